"""Kinds of setting that several channels take."""

import os
from pathlib import Path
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


class FilePath(fields.Field[Path]):
    """A Path, which the configuration takes as relative to its own file."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Path:
        if not isinstance(value, str | Path) or not str(value) or "\0" in str(value):
            raise ValidationError("Must be a path.")
        return Path(os.path.expanduser(value))  # noqa: PTH111 (Path's own raises for an unknown user)
