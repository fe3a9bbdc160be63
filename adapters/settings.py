"""Settings that every live connection shares."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from marshmallow import Schema, ValidationError, fields, validate


def web_address(url: str) -> None:
    """The message never quotes the address, which may hold a password or token."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise ValidationError("must be an address that starts with https://")
    if "@" in parts.netloc or parts.query:
        raise ValidationError("must hold no user name, password or ?query; those have their own settings")


class _File(fields.Field[Path]):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Path:
        if not isinstance(value, str | Path):
            raise ValidationError("must be a file's path")
        return Path(value)


class Names(fields.List[str]):
    """A list of texts, or one text on its own."""

    def __init__(self, pattern: str = r".*\S", hint: str = "must not be empty", **options: Any) -> None:
        super().__init__(fields.String(validate=validate.Regexp(pattern, error=hint)), **options)

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> list[str | None]:
        return super()._deserialize([value] if isinstance(value, str) else value, attr, data, **kwargs)


class ConnectionSettings(Schema):
    url = fields.String(validate=web_address)
    username = fields.String()
    password = fields.String()
    timeout_seconds = fields.Float(load_default=60.0, validate=validate.Range(0, 3600, min_inclusive=False))
    ca_file = _File()
