"""A report's values as they were given, each with its source. They are stored in the `sheet` column."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from mappings.ics209 import Problem, Values
from mappings.ics209.fields import TIME_PATHS

CompetingReason = Literal["typed", "older", "outranked", "collapse", "disagrees"]

DEFAULT_COLUMN = "default"
PROPOSED = "(proposed)"  # the source of a value that this service proposed
OF_A_DUPLICATE = " (merged record)"  # follows a source's name where its record is a merged duplicate's


def same_value(path: str, one: Any, other: Any) -> bool:
    """Tell whether two values are equal. Two sources may write one moment with different offsets."""
    if one != other and one and other and path in TIME_PATHS:
        return datetime.fromisoformat(one) == datetime.fromisoformat(other)
    return bool(one == other)


class Provenance(NamedTuple):
    """Who gave a value: a source or a person. `at` is in epoch seconds."""

    source: str
    at: float
    message_id: str | None = None
    typed: bool = False
    carried: bool = False

    @property
    def typed_in_this_report(self) -> bool:
        """Typed into this report, rather than carried forward from the last."""
        return self.typed and not self.carried

    def is_from(self, sources: Collection[str]) -> bool:
        return not self.typed and self.source.removesuffix(OF_A_DUPLICATE) in sources


class SourcedValue(NamedTuple):
    """A value of None is a field that a person emptied on purpose."""

    value: Any
    provenance: Provenance
    column: str | None = None


class CompetingValue(NamedTuple):
    entry: SourcedValue
    reason: CompetingReason


class UnreadableText(NamedTuple):
    problem: Problem
    source: str


@dataclass
class SourcedValues:
    entries: dict[str, SourcedValue] = field(default_factory=dict)
    alternatives: dict[tuple[str, str], CompetingValue] = field(default_factory=dict)  # by path and source
    unread: dict[str, UnreadableText] = field(default_factory=dict)

    def values(self) -> Values:
        return {path: entry.value for path, entry in self.entries.items() if entry.value is not None}

    def value(self, path: str) -> Any:
        entry = self.entries.get(path)
        return entry.value if entry else None

    def holds(self, path: str, value: Any) -> bool:
        return same_value(path, self.value(path), value)

    def add_alternative(self, path: str, entry: SourcedValue, reason: CompetingReason) -> None:
        self.alternatives[path, entry.provenance.source] = CompetingValue(entry, reason)

    def drop_agreeing_alternatives(self) -> None:
        self.alternatives = {
            key: alternative
            for key, alternative in self.alternatives.items()
            if not self.holds(key[0], alternative.entry.value)
        }

    def copy(self) -> "SourcedValues":
        return SourcedValues(dict(self.entries), dict(self.alternatives), dict(self.unread))

    def changes_since(self, before: "SourcedValues") -> list[dict[str, Any]]:
        old, new = before.values(), self.values()
        changed = [
            {"field": path, "old": old.get(path), "new": value}
            for path, value in new.items()
            if value != old.get(path)
        ]
        return changed + [
            {"field": path, "old": value, "new": None} for path, value in old.items() if path not in new
        ]

    def as_json(self) -> dict[str, Any]:
        # Most values share a stamp, so each stamp is written once.
        by_provenance: dict[Provenance, dict[str, Any]] = {}
        for path, (value, provenance, column) in self.entries.items():
            by_provenance.setdefault(provenance, {})[path] = [value, column]
        return {
            "entries": [[list(provenance), values] for provenance, values in by_provenance.items()],
            "offers": [
                [path, entry.value, list(entry.provenance), entry.column, reason]
                for (path, _), (entry, reason) in self.alternatives.items()
            ],
            "unread": [[asdict(problem), source] for problem, source in self.unread.values()],
        }

    @staticmethod
    def values_in(stored: dict[str, Any]) -> Values:
        """Return `from_json(stored).values()`, several times as fast."""
        return {
            path: value
            for _, values in stored["entries"]
            for path, (value, _) in values.items()
            if value is not None
        }

    @staticmethod
    def givers_in(stored: dict[str, Any]) -> dict[Provenance, Collection[str]]:
        """Return the paths of the stored values by their provenance, without reading the values."""
        return {Provenance(*parts): values for parts, values in stored["entries"]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "SourcedValues":
        sourced = cls()
        for parts, values in stored["entries"]:
            provenance = Provenance(*parts)
            sourced.entries.update(
                (path, SourcedValue(value, provenance, column)) for path, (value, column) in values.items()
            )
        for path, value, parts, column, reason in stored["offers"]:
            sourced.add_alternative(path, SourcedValue(value, Provenance(*parts), column), reason)
        for problem, source in stored["unread"]:
            sourced.unread[problem["field"]] = UnreadableText(Problem(**problem), source)
        return sourced
