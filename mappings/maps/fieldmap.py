"""A loaded map, which compiles itself once for each set of columns that it meets."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mappings.ics209.fields import FIELDS
from mappings.maps.binding import Bound, bind
from mappings.maps.canonical import GROUPS, read_form
from mappings.maps.columns import Columns, column_key, flattened, names_in
from mappings.maps.groups import GroupStep
from mappings.maps.mapped import Mapped
from mappings.maps.model import EXTENSIONS, FORM_NUMBER, KEY, KEY_WITHIN, MODIFIED_AT, Definition
from mappings.maps.reading import Reading
from mappings.maps.steps import Step, applies, bind_step
from mappings.values.local_zones import zone_of_place
from mappings.values.text import is_empty, storable

_MOST_LAYOUTS = 512
_FORM_NUMBER = re.compile(r"(ics)?\W{0,3}(?:form)?[\W_]{0,3}(2[0-9]{2})(?![0-9])", re.I)


@dataclass(frozen=True)
class _Layout:
    steps: list[Step | GroupStep]
    outside: list[str]  # the paths of facts and of the record's own properties
    skips: list[Bound]
    unread: list[str]
    form_columns: int
    other_forms: list[tuple["FieldMap", list[tuple[str, ...]]]]


class FieldMap:
    def __init__(
        self, name: str, fingerprint: str, definition: Definition, load: Callable[[str], "FieldMap"]
    ) -> None:
        self.name = name
        self.fingerprint = fingerprint
        self.definition = definition
        self._load = load
        self._layouts: dict[tuple[str, ...], _Layout] = {}

    def __repr__(self) -> str:
        return f"FieldMap({self.name!r})"

    def apply(
        self, record: Mapping[str, Any], time_zone: str | None = None, incident_zone: str | None = None
    ) -> Mapped:
        """A time with no zone is read in the map's zone, else `time_zone`, else the incident's own."""
        if self.definition.canonical:
            return read_form(record, time_zone, incident_zone)
        record = flattened(record)
        layout = self._layout(tuple(record))
        mapped, form = self._read(layout, record, time_zone, incident_zone)
        if self.definition.other_forms:
            return self._hand_over(layout, record, mapped, form, time_zone, incident_zone)
        return mapped

    def fit(self, columns: Iterable[str]) -> tuple[bool, int]:
        """Whether the columns bear this map's signs, and how many of them feed the form."""
        names = tuple(columns)
        if self.definition.canonical:
            known = sum(
                name in FIELDS or name in GROUPS or str(name).startswith(EXTENSIONS) for name in names
            )
            return "schema" in names or known == len(names), known
        return bool(self._signs(self._columns(names))), self._layout(names).form_columns

    @cached_property
    def _known(self) -> frozenset[str]:
        rules = (rule for target in self.definition.targets.values() for rule in target.rules)
        return frozenset(column_key(name) for rule in rules for name in names_in(rule))

    def _columns(self, names: tuple[str, ...]) -> Columns:
        return Columns(names, self._known, self.definition.prefixes)

    def _signs(self, columns: Columns) -> list[tuple[str, ...]]:
        return [columns.find(sign) for sign in self.definition.signs if all(map(columns.has, sign))]

    def _layout(self, names: tuple[str, ...]) -> _Layout:
        layout = self._layouts.get(names)
        if layout is None:
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            layout = self._layouts[names] = self._compile(names)
        return layout

    def _bind(self, columns: Columns, paths: Iterable[str]) -> list[Step | GroupStep]:
        steps: list[Step | GroupStep] = []
        for path in paths:
            target = self.definition.targets[path]
            if target.field.kind == "rows":
                if (table := GroupStep(target, columns)).sources:
                    steps.append(table)
            elif step := bind_step(target, columns, self.definition.date_order):
                steps.append(step)
        return steps

    def _compile(self, names: tuple[str, ...]) -> _Layout:
        definition, columns = self.definition, self._columns(names)
        outside = [path for path in definition.targets if path.startswith(("facts.", "record."))]
        steps = self._bind(columns, (path for path in definition.targets if path not in outside))
        form_columns = len(columns.asked)
        steps += self._bind(columns, outside)
        skips = [
            bound for rule in definition.skips if (bound := bind(FIELDS["remarks"], rule, columns, None))
        ]
        others = [self._load(name) for name in definition.other_forms if name != self.name]
        return _Layout(
            sorted(steps, key=lambda step: step.late),
            [step.path for step in steps if step.path in outside],
            skips,
            [
                name
                for name in names
                if name not in columns.asked and not columns.matches(name, definition.ignore)
            ],
            form_columns,
            [(other, other._signs(other._columns(names))) for other in others],
        )

    def _read(
        self, layout: _Layout, record: Mapping[str, Any], time_zone: str | None, incident_zone: str | None
    ) -> tuple[Mapped, str | None]:
        reading = Reading()
        for step in layout.steps:
            step.fill(record, reading)
        skipped = next((skip.rule.constant for skip in layout.skips if applies(skip, record, reading)), None)
        if self.definition.zone_from_state and not incident_zone:
            _add_zone_of_place(reading)
        mapped = reading.finish(self.definition.time_zone, time_zone, incident_zone)
        outside = {path: mapped.values.pop(path) for path in layout.outside if mapped.columns.pop(path, None)}
        if mapped.defaults:
            mapped.defaults = frozenset(path for path in mapped.defaults if path in mapped.values)
        mapped.unused += (name for name in layout.unread if not is_empty(record[name]))
        if mapped.unused:
            mapped.unused = [storable(str(name)) for name in dict.fromkeys(mapped.unused)]
        mapped.kind, mapped.skipped = self.definition.kind, skipped
        mapped.modified_at = outside.get(MODIFIED_AT)
        mapped.facts = {path[6:]: value for path, value in outside.items() if path.startswith("facts.")}
        if KEY in outside:
            mapped.key = f"{outside[KEY_WITHIN]}/{outside[KEY]}" if KEY_WITHIN in outside else outside[KEY]
        return mapped, outside.get(FORM_NUMBER)

    def _hand_over(
        self,
        layout: _Layout,
        record: Mapping[str, Any],
        mapped: Mapped,
        form: str | None,
        time_zone: str | None,
        incident_zone: str | None,
    ) -> Mapped:
        """One board or file may hold several ICS forms, told apart by their number or their own columns."""
        numbered = _FORM_NUMBER.match(form or "")
        if numbered:
            if numbered[2] == self.definition.form_number:
                return mapped
            other = next(
                (one for one, _ in layout.other_forms if one.definition.form_number == numbered[2]), None
            )
            if other is None and numbered[1]:
                mapped.skipped = f"it is an ICS {numbered[2]}, which this service does not keep"
        else:
            other = self._form_by_columns(layout, record, mapped)
        if other is None:
            return mapped
        zone = self.definition.time_zone or time_zone
        handed, _ = other._read(other._layout(tuple(record)), record, zone, incident_zone)
        # A site's map knows its own names for the incident and the record, which the other map does not.
        for path in ("incident_name", "incident_number"):
            if path in mapped.values and path not in handed.values:
                handed.values[path], handed.columns[path] = mapped.values[path], mapped.columns[path]
                handed.unused = [name for name in handed.unused if name != mapped.columns[path]]
        handed.key, handed.modified_at = mapped.key or handed.key, mapped.modified_at or handed.modified_at
        handed.skipped = mapped.skipped or handed.skipped
        return handed

    def _form_by_columns(
        self, layout: _Layout, record: Mapping[str, Any], mapped: Mapped
    ) -> "FieldMap | None":
        if "report_version" in mapped.values:
            return None
        best, unused = None, len(mapped.unused)
        for other, signs in layout.other_forms:
            if any(not any(is_empty(record[name]) for name in sign) for sign in signs):
                # A 209 with one stray column of another form is still a 209: that form would leave more unread.
                unread = sum(not is_empty(record[name]) for name in other._layout(tuple(record)).unread)
                if unread < unused:
                    best, unused = other, unread
        return best


def _add_zone_of_place(reading: Reading) -> None:
    values = reading.values
    if "time_zone" in values or "location.latitude" in values or "location.state" not in values:
        return
    if zone := zone_of_place(values["location.state"], values.get("location.county")):
        reading.put("time_zone", zone, reading.columns["location.state"])
        reading.defaults.add("time_zone")
