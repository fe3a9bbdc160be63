"""What every record passes through: the limits on its size, and names that occur twice."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import orjson

from adapters.contract import BadRecord, LimitExceededError, Limits, Record

Records = Iterator[Record | BadRecord]

MOST_FIELDS = 5000
_MOST_VALUES = 100_000


@dataclass(frozen=True)
class SavedRecord(Record):
    facts: Mapping[str, Any] = field(default_factory=dict)
    key: str | None = None
    """These two are what its envelope says of it."""
    rivals: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Other ways to read its fields, each by the reason for the doubt."""


def as_saved(record: Record) -> SavedRecord:
    if isinstance(record, SavedRecord):
        return record
    return SavedRecord(record.fields, record.where, record.map_name)


class Twice:
    """Stands in for the value of a name that occurs twice, until `guarded` takes the two apart."""

    def __init__(self, first: Any, second: Any) -> None:
        self.values = (first, second)

    def __str__(self) -> str:
        return "{} or {}".format(*self.values)


def fields_from(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    fields = {}
    for name, value in pairs:
        earlier = fields.get(name)
        if earlier is None or earlier == "":
            fields[name] = value
        elif value not in (None, "", earlier) and not isinstance(earlier, Twice):
            fields[name] = Twice(earlier, value)
    return fields


def too_deep(limits: Limits) -> LimitExceededError:
    return LimitExceededError(
        f"the nesting is deeper than the limit of {limits.nesting_depth} levels (limits.nesting_depth)"
    )


def refuse_too_many(count: int, most: int = MOST_FIELDS) -> None:
    """Finding a map for each of a million names would hold a worker for minutes."""
    if count > most:
        raise LimitExceededError(f"a record has more fields than the limit of {most:,}")


def too_large(limits: Limits, what: str = "it is") -> LimitExceededError:
    return LimitExceededError(
        f"{what} larger than the limit of {limits.file_bytes:,} bytes (limits.file_bytes)"
    )


def _leaves(value: Any, name: str, depth: int, limits: Limits) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Twice):
        yield name, value
        for reading in value.values:
            yield from _leaves(reading, name, depth, limits)
    elif not isinstance(value, Mapping | list):
        yield name, value
    elif depth > limits.nesting_depth:
        raise too_deep(limits)
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(item, name, depth + 1, limits)
    else:
        refuse_too_many(len(value))
        for key, item in value.items():
            yield "a field name", key
            yield from _leaves(item, f"the field {str(key)[:80]!r}", depth + 1, limits)


def _reading(value: Any, which: int) -> Any:
    if isinstance(value, Twice):
        return _reading(value.values[which], which)
    if isinstance(value, Mapping):
        return {key: _reading(item, which) for key, item in value.items()}
    return [_reading(item, which) for item in value] if isinstance(value, list) else value


def first_reading(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _reading(value, 0) for name, value in fields.items()}


def _is_plainly_small(fields: Mapping[str, Any], limits: Limits) -> bool:
    """Several times quicker than looking at each value."""
    try:
        text = orjson.dumps(fields)
    except TypeError:
        return False
    return len(text) <= limits.text_bytes and text.count(b"{") + text.count(b"[") <= limits.nesting_depth


def _inspected(record: Record, limits: Limits) -> Record | BadRecord:
    doubled = False
    for count, (name, value) in enumerate(_leaves(record.fields, "", 1, limits)):
        refuse_too_many(count, _MOST_VALUES)
        doubled = doubled or isinstance(value, Twice)
        if isinstance(value, str) and len(value.encode(errors="replace")) > limits.text_bytes:
            cause = f"{name} is longer than the limit of {limits.text_bytes:,} bytes (limits.text_bytes)"
            return BadRecord(cause, record.where)
    if not doubled:
        return record
    rivals = {"it is given twice, with different values": _reading(record.fields, 1)}
    return replace(as_saved(record), fields=_reading(record.fields, 0), rivals=rivals)


def guarded(records: Iterable[Record | BadRecord], limits: Limits) -> Iterator[Record | BadRecord]:
    """A record with too long a text is a bad record, and the limit is raised once the others are out."""
    overlong: BadRecord | None = None
    try:
        for record in records:
            if isinstance(record, BadRecord) or _is_plainly_small(record.fields, limits):
                yield record
                continue
            inspected = _inspected(record, limits)
            if isinstance(inspected, BadRecord):
                overlong = overlong or inspected
            yield inspected
    except RecursionError:
        raise too_deep(limits) from None
    if overlong:
        raise LimitExceededError(": ".join(filter(None, (overlong.where, overlong.cause))))
