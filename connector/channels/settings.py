"""Kinds of setting that several channels take."""

import ssl
from typing import Any

from marshmallow import ValidationError, fields, validate


class OneOrMore(fields.List[str]):
    """A list, or its only member written bare."""

    def __init__(self, member: fields.String, **kwargs: Any) -> None:
        super().__init__(member, validate=validate.Length(min=1, error="Give at least one."), **kwargs)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[str | None]:
        return super()._deserialize([value] if isinstance(value, str) else value, attr, data, **kwargs)


def timeout_setting(default: float) -> fields.Float:
    # A delivery's lease lasts 60 seconds, after which another worker would send it again.
    return fields.Float(load_default=default, validate=validate.Range(0, 50, min_inclusive=False))


def ca_file_setting() -> fields.String:
    return fields.String(load_default=None, validate=_check_ca_file)


def _check_ca_file(path: str) -> None:
    try:
        ssl.create_default_context(cafile=path)
    except (OSError, ValueError) as error:
        raise ValidationError(f"{path} is not a readable file of PEM certificates.") from error
