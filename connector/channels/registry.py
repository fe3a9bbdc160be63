"""Finds channels, built-in and outside alike, by their entry points."""

from functools import cache
from importlib.metadata import entry_points

from connector.channels.contract import Channel

_GROUP = "ics209.channels"


def channel_types() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


@cache
def load_channel(name: str) -> type[Channel]:
    points = entry_points(group=_GROUP)
    if name not in points.names:
        raise LookupError(f'there is no channel of type "{name}"; installed: {", ".join(channel_types())}')
    try:
        channel = points[name].load()
    except Exception as error:
        raise LookupError(f'the channel "{name}" is installed but cannot be loaded: {error}') from error
    if not (isinstance(channel, type) and issubclass(channel, Channel)):
        raise LookupError(f'the plug-in "{name}" ({points[name].value}) is not a subclass of Channel')
    return channel
