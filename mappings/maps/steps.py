"""Filling one field of one record, from its bound rules."""

from typing import Any

from mappings.maps.binding import Bound, Record, bind
from mappings.maps.columns import Columns
from mappings.maps.model import EXTENSIONS, POSITION, Target
from mappings.maps.reading import Reading
from mappings.values.dates import DateOrder
from mappings.values.readers import SIZE_UNITS
from mappings.values.text import UnreadableValueError, is_empty

_COMPOUND = frozenset({*SIZE_UNITS, POSITION, EXTENSIONS})
CONSTANTS = ("value", "default")


def applies(bound: Bound, record: Record, reading: Reading) -> bool:
    rule = bound.rule
    if rule.only_with and rule.only_with not in reading.values:
        return False
    if rule.only_without and rule.only_without in reading.values:
        return False
    return bound.test is None or bound.test(record)


class Step:
    __slots__ = ("bounds", "compound", "late", "path")

    def __init__(self, path: str, bounds: list[Bound]) -> None:
        self.path = path
        self.bounds = bounds
        self.compound = path in _COMPOUND
        self.late = any(bound.rule.only_with or bound.rule.only_without for bound in bounds)

    def fill(self, record: Record, reading: Reading) -> None:
        failure = None
        for bound in self.bounds:
            column = bound.only
            if column is not None:
                typed = record[column]
                if typed is None or typed == "":
                    continue
            if (bound.test or self.late) and not applies(bound, record, reading):
                continue
            if column is None:
                typed, column = gather(bound, record, reading)
                if typed is None:
                    continue
            try:
                value = bound.read(typed)
            except UnreadableValueError as error:
                failure = failure or (typed, error, column)
                # Another column's value must not hide one that cannot be read. A position is the exception:
                # its later rules exist for exports whose first pair is not in degrees.
                if self.path == POSITION:
                    continue
                break
            if value is not None:
                self._store(bound, value, typed, column, reading)
                return
        if failure:
            reading.fault(self.path, *failure)

    def _store(self, bound: Bound, value: Any, typed: Any, column: str, reading: Reading) -> None:
        path = self.path
        if self.compound:
            if bound.rule.unit and not value.unit:
                value = value._replace(unit=bound.rule.unit)
            reading.put_compound(path, value, typed, column)
        else:
            reading.values[path] = value
            reading.columns[path] = column
            if bound.kind in ("time", "date"):
                reading.moments.append((path, bound.kind, typed, bound.rule.time_zone))
        if bound.rule.source == "default":
            reading.defaults.update(one for one, origin in reading.columns.items() if origin == column)


def gather(bound: Bound, record: Record, reading: Reading) -> tuple[Any, str]:
    if bound.rule.source in CONSTANTS:
        return bound.rule.constant, bound.origin
    cells, columns = bound.cells(record)
    if not columns:
        return None, ""
    for names, cell in zip(bound.parts, cells, strict=True):
        if len(names) > 1:
            reading.unused += (name for name in names if record[name] != cell and not is_empty(record[name]))
    return cells[0] if bound.rule.source == "from" else cells, " + ".join(map(str, columns))


def bind_step(target: Target, columns: Columns, order: DateOrder | None, number: str = "") -> Step | None:
    bounds = [bound for rule in target.rules if (bound := bind(target.field, rule, columns, order, number))]
    return Step(target.field.path, bounds) if bounds else None
