"""The strict marshmallow schema of the format `ics209/1`, built from the table of fields.

It checks shape only. A wrong figure, such as 140 percent, loads and becomes a finding.
"""

import math
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from marshmallow import Schema, fields, validate

from mappings.ics209.blocks import BLOCKS
from mappings.ics209.codes import FUEL_MODELS
from mappings.ics209.fields import FIELDS, Field

SCHEMA_NAME = "ics209/1"


class _Number(fields.Float):
    """Keeps 1250 an integer, and takes neither text nor a boolean."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.make_error("invalid")
        if abs(value) > 1e18 or not math.isfinite(value):
            raise self.make_error("too_large")
        return value

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> Any:
        return value


class _Time(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        moment: datetime = _AWARE_TIME.deserialize(value)
        return moment.isoformat()


class _Date(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        day: date = _DATE.deserialize(value)
        return day.isoformat()


_AWARE_TIME = fields.AwareDateTime()
_DATE = fields.Date()
_NUMBERS = ("number", "percent", "money", "latitude", "longitude")


def _marshmallow_field(field: Field) -> fields.Field[Any]:
    where = f"Block {field.block} ({BLOCKS[field.block].title}): " if field.block else ""
    about = {"description": where + field.label}
    listed = validate.OneOf(list(field.codes)) if field.codes and not field.free_text else None
    match field.kind:
        case kind if kind in _NUMBERS:
            return _Number(metadata=about)
        case "integer":
            return fields.Integer(strict=True, metadata=about)
        case "boolean":
            return fields.Boolean(truthy={True}, falsy={False}, metadata=about)
        case "time":
            return _Time(metadata=about | {"format": "date-time"})
        case "date":
            return _Date(metadata=about | {"format": "date"})
        case "codes":
            return fields.List(fields.String(validate=listed), metadata=about)
        case "fuel_models":
            model = fields.Integer(strict=True, validate=validate.OneOf(list(FUEL_MODELS)))
            return fields.List(model, metadata=about)
        case "rows":
            row = _group(field.path, ((column.path, column) for column in field.columns))
            return fields.List(fields.Nested(row), metadata=about)
        case _:
            return fields.String(validate=listed, metadata=about)


def _members(name: str, children: Iterable[tuple[str, Field]]) -> dict[str, fields.Field[Any]]:
    tree: dict[str, list[tuple[str, Field]]] = {}
    for path, field in children:
        first, _, rest = path.partition(".")
        tree.setdefault(first, []).append((rest, field))
    return {
        first: fields.Nested(_group(f"{name}.{first}", below))
        if below[0][0]
        else _marshmallow_field(below[0][1])
        for first, below in tree.items()
    }


def _group(path: str, children: Iterable[tuple[str, Field]]) -> type[Schema]:
    name = "".join(word.capitalize() for word in path.replace(".", "_").split("_"))
    return Schema.from_dict({**_members(path, children)}, name=name)


FormSchema: type[Schema] = Schema.from_dict(
    {
        **_members("", FIELDS.items()),
        "schema": fields.String(validate=validate.Equal(SCHEMA_NAME), metadata={"description": "The format"}),
        "extensions": fields.Dict(
            keys=fields.String(), metadata={"description": "A profile's own blocks, by their label"}
        ),
    },
    name="FormSchema",
)
