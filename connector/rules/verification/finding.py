"""What verification tells a person."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Quotes:
    """What a finding's message, suggestion and fix may reveal: everything that its check read."""

    fields: frozenset[str] = frozenset()  # paths read in this report; a source's fact is "facts.NAME"
    earlier_reports: frozenset[int] = frozenset()  # positions in `Context.history`
    earlier_fields: frozenset[str] = frozenset()  # paths read in those reports
    any_report: bool = False  # values of any of the incident's reports
    other_incident: bool = False


@dataclass(frozen=True)
class Finding:
    """An error, a warning or a note on one field.

    `id` changes only with the value in question, which is what voids an acknowledgement. `block` is the
    profile's number. `fix` carries out the suggestion: values by path, where None clears one.
    """

    id: str
    code: str
    severity: Severity
    block: int | None
    field: str
    message: str
    suggestion: str | None = None
    fix: dict[str, Any] | None = None
    quotes: Quotes = Quotes()

    def as_json(self) -> dict[str, Any]:
        """Return the public shape, which leaves out `quotes`."""
        return {name: deepcopy(value) for name, value in vars(self).items() if name != "quotes"}


@dataclass(frozen=True)
class Verification:
    """The result of one run. Errors and warnings hold a report back; notes do not."""

    findings: list[Finding]
    notes: list[Finding]
