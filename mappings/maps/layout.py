"""A map compiled for one set of columns."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mappings.ics209.fields import FIELDS
from mappings.maps.binding import bind
from mappings.maps.columns import Columns
from mappings.maps.groups import GroupStep
from mappings.maps.model import Definition, Target
from mappings.maps.reading import Reading
from mappings.maps.steps import Step, bind_step
from mappings.values.text import is_empty


def _bind(targets: Iterable[Target], definition: Definition, columns: Columns) -> Iterator[Step | GroupStep]:
    for target in targets:
        if target.field.kind == "rows":
            if (group := GroupStep(target, columns)).sources:
                yield group
        elif step := bind_step(target, columns, definition.date_order):
            yield step


def _not_always_read(steps: Iterable[Step | GroupStep]) -> set[str]:
    """Columns that only a fallback rule, or one that takes part of a cell, reads."""
    always: set[str] = set()
    sometimes: set[str] = set()
    for step in steps:
        for position, bound in enumerate(step.bounds if isinstance(step, Step) else ()):
            columns = (column for part in bound.parts for column in part)
            (sometimes if position or bound.rule.extract else always).update(columns)
    return sometimes - always


class Layout:
    def __init__(self, definition: Definition, columns: Columns) -> None:
        outside = {
            path: one for path, one in definition.targets.items() if path.startswith(("facts.", "record."))
        }
        inside = (one for path, one in definition.targets.items() if path not in outside)
        steps = list(_bind(inside, definition, columns))
        self.form_columns = len(columns.asked)
        steps += _bind(outside.values(), definition, columns)
        self.steps = sorted(steps, key=lambda step: step.late)
        self.outside = [step.path for step in steps if step.path in outside]
        self.skips = [
            bound for rule in definition.skips if (bound := bind(FIELDS["remarks"], rule, columns, None))
        ]
        spare = _not_always_read(steps)
        noticed = [
            name
            for name in columns.keys
            if (name in spare or name not in columns.asked) and not columns.matches(name, definition.ignore)
        ]
        self.unread = [name for name in noticed if name not in spare]
        self._spare = [name for name in noticed if name in spare]
        self.signs = [columns.find(sign) for sign in definition.signs if all(map(columns.has, sign))]

    def unused(self, record: Mapping[str, Any], reading: Reading) -> list[str]:
        unused = [name for name in self.unread if not is_empty(record[name])]
        if spare := [name for name in self._spare if not is_empty(record[name])]:
            origins = " + ".join(
                ("", *reading.columns.values(), *(one.column or "" for one in reading.problems), "")
            )
            unused += (name for name in spare if f" + {name} + " not in origins)
        return unused
