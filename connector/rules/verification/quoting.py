"""Finds out what a finding may quote, by running its check on a report that records every value read.

No check declares what it quotes, so none can forget to. Asking whether a field is filled in is not a read.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

from connector.rules.verification.check import Check, CheckedReport
from connector.rules.verification.context import Context
from connector.rules.verification.finding import Quotes

_Item = TypeVar("_Item")

# Any other attribute of the context, including one added later, is taken to describe another incident.
_HARMLESS_CONTEXT = frozenset(
    {"profile", "now", "awaits_person", "reported_elsewhere", "directory", "is_live_draft", "is_delivered"}
    | {"opening_totals"}
)
_HARMLESS_ATTRIBUTES = frozenset({"field", "code", "reason", "left_out"})


class _RecordingDict(dict[str, Any]):
    """A form, or part of one, that reports the path of each value taken from it."""

    def __init__(self, values: Mapping[str, Any], record: Callable[[str], None], prefix: str = "") -> None:
        super().__init__(values)
        self._record, self._prefix = record, prefix

    def __getitem__(self, key: str) -> Any:
        value = super().__getitem__(key)
        if isinstance(value, dict):
            return _RecordingDict(value, self._record, f"{self._prefix}{key}.")
        self._record(self._prefix + key)
        return value

    def __iter__(self) -> Iterator[str]:
        # Overriding this makes `dict(...)` and `{**...}` copy through `__getitem__`.
        return super().__iter__()

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401 (this is `get`)

    def items(self) -> Any:
        return [(key, self[key]) for key in self]

    def values(self) -> Any:
        return [self[key] for key in self]


class _RecordingItem:
    """A problem or an alternative that reports its field when its content is read."""

    def __init__(self, item: Any, record: Callable[[str], None]) -> None:
        self._item, self._record = item, record

    def __getattr__(self, name: str) -> Any:
        if name not in _HARMLESS_ATTRIBUTES:
            self._record(self._item.field)
        return getattr(self._item, name)


class _RecordingContext:
    def __init__(self, context: Context, report: "_RecordingReport") -> None:
        self._context, self._report = context, report
        self.history = [
            _RecordingDict(form, partial(report.record_earlier, position))
            for position, form in enumerate(context.history)
        ]
        self.problems = [_RecordingItem(problem, report.record) for problem in context.problems]
        self.alternatives = [_RecordingItem(other, report.record) for other in context.alternatives]
        self.facts = _RecordingDict(context.facts, report.record, "facts.")

    def __getattr__(self, name: str) -> Any:
        if name == "filed_nationally_until":
            self._report.record("period.to")
        elif name == "copied":
            self._report.quotes = replace(self._report.quotes, any_report=True)
        elif name not in _HARMLESS_CONTEXT:
            self._report.quotes = replace(self._report.quotes, other_incident=True)
        return getattr(self._context, name)


class _RecordingReport(CheckedReport):
    def __init__(self, report: CheckedReport) -> None:
        self.quotes = Quotes()
        self.form = _RecordingDict(report.form, self.record)
        self.values = _RecordingDict(report.values, self.record)
        self.times = _RecordingDict(report.times, self.record)
        self.context = cast(Context, _RecordingContext(report.context, self))

    def record(self, path: str) -> None:
        if path not in self.quotes.fields:
            self.quotes = replace(self.quotes, fields=self.quotes.fields | {path})

    def record_earlier(self, position: int, path: str) -> None:
        self.quotes = replace(
            self.quotes,
            earlier_reports=self.quotes.earlier_reports | {position},
            earlier_fields=self.quotes.earlier_fields | {path},
        )

    def separately(self, items: Iterable[_Item]) -> Iterator[_Item]:
        before = self.quotes
        for item in items:
            yield item
            self.quotes = before


def quotes_of(check: Check, report: CheckedReport) -> list[Quotes]:
    """Return, for each of the check's results in turn, what the check had read by then."""
    recording = _RecordingReport(report)
    return [recording.quotes for _ in check.run(recording)]
