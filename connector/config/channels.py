"""The `channels` lists of the recipients and of `[alerts]`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from connector.channels import Channel, load_channel
from connector.channels.settings import MAX_TIMEOUT_SECONDS
from connector.config.network import inherited_settings
from connector.config.schema import ChannelSchema
from connector.config.settings import ChannelDefaults, ChannelSettings
from connector.config.validation import (
    ConfigError,
    check_keys,
    keys_of,
    load_table,
    resolve_paths,
    suggestion,
)
from connector.rules.hashing import digest_of
from mappings.formats import FORMATS

_NOT_A_DESTINATION = re.compile("password|secret|token|key|timeout")


def read_channel_defaults(
    folder: Path, smtp: Mapping[str, Any], network: Mapping[str, Any]
) -> ChannelDefaults:
    if smtp:
        check_keys(smtp, keys_of(load_channel("email").settings()), "smtp")
    return ChannelDefaults(folder, smtp, network)


def read_channels(
    tables: Sequence[dict[str, Any]], defaults: ChannelDefaults, where: str
) -> dict[str, ChannelSettings]:
    channels: dict[str, ChannelSettings] = {}
    types: Counter[str] = Counter()
    keys: Counter[str] = Counter()
    for position, table in enumerate(tables, start=1):
        channel = _read_channel(table, defaults, f"{where}[{position}]")
        types[channel.type] += 1
        keys[channel.key] += 1
        name = channel.name or _numbered(channel.type, types[channel.type])
        if name in channels:
            raise ConfigError(f"{where}[{position}].name: two channels are named {name!r}.")
        channels[name] = replace(channel, name=name, key=_numbered(channel.key, keys[channel.key]))
    return channels


def _numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name}-{number}"


def _read_channel(table: dict[str, Any], defaults: ChannelDefaults, where: str) -> ChannelSettings:
    """Read one channel. Its name is empty unless the table gives one."""
    if "type" not in table:
        raise ConfigError(f"{where}.type: say which kind of channel this is, such as webhook or email.")
    try:
        channel_class = load_channel(str(table["type"]))
    except LookupError as error:
        raise ConfigError(f"{where}.type: {error.args[0]}") from None
    schema, own_schema = ChannelSchema(), channel_class.settings()
    common = load_table(schema, table, where, others=keys_of(own_schema))
    if common["type"] == "email":
        table = {**defaults.smtp, **table}
    own = load_table(own_schema, table, where, others=keys_of(schema))
    chosen_format = common["format"] or channel_class.default_format
    if chosen_format not in FORMATS:
        raise ConfigError(f"{where}.format: unknown format. {suggestion(chosen_format, FORMATS)}")
    inherited = inherited_settings(defaults.network, own_schema, table)
    if "timeout_seconds" in inherited:
        inherited["timeout_seconds"] = min(inherited["timeout_seconds"], MAX_TIMEOUT_SECONDS)
    return ChannelSettings(
        name=common["name"] or "",
        key=common["name"] or f"{common['type']}:{_destination_digest(channel_class, own, chosen_format)}",
        type=common["type"],
        format=chosen_format,
        channel_class=channel_class,
        settings=resolve_paths(defaults.folder, own) | inherited,
    )


def _destination_digest(channel_class: type[Channel], settings: Mapping[str, Any], format: str) -> str:
    """Digest where a channel sends, and in what format. It is stored, so no password goes into it.

    It starts with a digest of the server alone, so that a changed address can be told from an added one.
    """
    keys = channel_class.destination_keys or sorted(
        key for key in settings if not _NOT_A_DESTINATION.search(key)
    )
    destination = "\n".join([format, *(f"{key}={settings.get(key)}" for key in keys)])
    without_login = re.sub(r"(?<=://)[^/\s]*@", "", destination)
    servers = " ".join(re.findall(r"(?<=://)[^/?\s]*", without_login))
    return f"{digest_of(servers)[:8]}:{digest_of(without_login)[:12]}"
