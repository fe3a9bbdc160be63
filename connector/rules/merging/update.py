"""What is news in a source's record, compared with what that record said before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from connector.rules.merging.sheet import DEFAULT_COLUMN, Entry, Stamp
from mappings.ics209 import Problem, Values
from mappings.maps import Mapped

# A feed's version and period describe a 209 that was filed elsewhere, not the next one here.
_OF_AN_EARLIER_REPORT = ("report_version", "report_number", "reported_elsewhere", "period.from", "period.to")
# Dispatch systems blank these by accident, and a fire never stops having them.
_NEVER_WITHDRAWN_BY_A_FEED = ("size.value", "size.unit", "cost_to_date", "incident_name", "incident_number")


@dataclass
class Update:
    stamp: Stamp
    entries: dict[str, Entry]
    changed: list[str]
    repeated: list[str] = field(default_factory=list)  # said again for a new period, so they fill gaps
    withdrawn: list[str] = field(default_factory=list)
    problems: Sequence[Problem] = ()
    superseded: bool = False  # a later version of this record has been seen

    @property
    def is_news(self) -> bool:
        return bool(self.changed or self.withdrawn or self.problems)


@dataclass
class Said:
    """All that one source record has said so far."""

    values: Values = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)
    at: float = float("-inf")


def take_news(
    said: Said, mapped: Mapped, fields: Mapping[str, Any], stamp: Stamp, *, reported_here: bool
) -> Update:
    """The update that this version of the record makes. `said` is brought up to date."""
    is_report = mapped.kind == "209"
    entries = {
        path: Entry(value, stamp, DEFAULT_COLUMN if path in mapped.defaults else mapped.columns.get(path))
        for path, value in mapped.values.items()
        if not (reported_here and path in _OF_AN_EARLIER_REPORT and _is_stale(mapped, path))
    }
    if mapped.kind == "incident":
        # A feed knows the incident's area. Who gets the report is for routing to propose.
        entries.pop("sent_to", None)
    changed = [path for path, entry in entries.items() if said.values.get(path) != entry.value]
    if stamp.at < said.at:
        return _superseded(said, entries, changed, stamp)
    unread = {problem.field: problem.typed for problem in mapped.problems}
    update = Update(stamp, entries, changed)
    update.problems = [
        problem for problem in mapped.problems if said.unread.get(problem.field) != problem.typed
    ]
    if is_report and ("period.to" in changed or "period.from" in changed):
        update.repeated = [path for path in entries if path not in changed]
    # A column that is left out says nothing; only one that is there and empty takes a value back.
    update.withdrawn = [
        path
        for path, column in said.columns.items()
        if path not in mapped.values
        and path not in unread
        and _is_blank(fields, column)
        and (is_report or path not in _NEVER_WITHDRAWN_BY_A_FEED)
    ]
    for path in update.withdrawn:
        for remembered in (said.values, said.columns, said.unread):
            remembered.pop(path, None)
    for path in mapped.values:
        if said.unread.pop(path, None) is not None and path in entries and path not in changed:
            changed.append(path)
    said.values.update(mapped.values)
    said.columns.update(mapped.columns)
    said.columns.update((problem.field, problem.column or problem.field) for problem in mapped.problems)
    said.unread.update(unread)
    said.at = stamp.at
    return update


def _is_stale(mapped: Mapped, path: str) -> bool:
    return mapped.kind == "incident" or path in mapped.defaults


def _superseded(said: Said, entries: dict[str, Entry], changed: list[str], stamp: Stamp) -> Update:
    # Only what this record never spoke of can still fill a gap, such as a perimeter's note.
    unheard = [path for path in changed if path not in said.values]
    differing = [path for path in changed if path in said.values]
    return Update(stamp, entries, differing, repeated=unheard, superseded=True)


def _is_blank(fields: Mapping[str, Any], column: str) -> bool:
    if column not in fields:
        return False
    value = fields[column]
    return value is None or value == [] or (isinstance(value, str) and not value.strip())
