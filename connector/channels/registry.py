"""The installed channels."""

from functools import cache

from adapters.plug_ins import load_plug_in
from connector.channels.contract import Channel


@cache
def load_channel(name: str) -> type[Channel]:
    """Raises `LookupError` for one that is not installed or cannot be loaded."""
    channel: type[Channel] = load_plug_in("channel", name, Channel)
    return channel
