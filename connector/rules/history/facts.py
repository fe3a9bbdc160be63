"""What is stored of an incident's past. Nothing here is calculated, and no draft is among it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Literal, NamedTuple, NotRequired, TypedDict

from mappings.ics209 import Form, Values


class Lineage(TypedDict, total=False):
    """How a report related to the others when it was approved. It travels with the report, unchanged.

    An earlier release sent none, so a report that one relayed has only `record`.
    """

    record: str  # the incident record whose series of reports it belongs to
    records: list[str]  # that record, and the duplicates that had been merged with it
    approved_at: str
    first_version: str  # the id of the report that all versions for this period go back to
    first_submitted_at: str
    was_initial: bool  # a correction of an initial report is marked as an update
    follows: list[str]  # the first versions of the reports that its totals were added to
    added: list[str]  # the totals to date that are the total before plus this period's count
    stated: list[str]  # the totals to date that were given outright


@dataclass(frozen=True, eq=False)
class ReportFact:
    """An approved report."""

    id: str
    form: Form
    lineage: Lineage
    record_id: str  # the incident here that it was filed under
    sequence: int
    source: str | None = None  # the trusted source that sent it
    relayed: bool = False  # that source is another instance
    sender_id: str | None = None  # its id there
    corrects: str | None = None  # the id of its original, at the site that made the correction

    @property
    def record(self) -> str:
        return self.lineage.get("record", self.record_id)

    @cached_property
    def written(self) -> tuple[float, int, int]:
        """Sorts reports as their author approved them, whatever order they arrived in."""
        at = self.lineage.get("approved_at")
        seconds = datetime.fromisoformat(at).timestamp() if at else 0
        return seconds, self.form.get("report_number", 0), self.sequence


class SeenSize(TypedDict):
    """A size that a source showed."""

    at: str  # when its record was changed
    centiacres: float
    source: str
    filed_on: NotRequired[str]  # the day of the new national filing that came with it
    unapproved: NotRequired[bool]  # from a board, whose values are only a draft once reports are approved
    of_duplicate: NotRequired[bool]  # from a record that has been merged into this one


class Filing(NamedTuple):
    """A 209 filed in SIT-209, as far as IRWIN showed it."""

    id: str
    day: date
    form: Form


DecisionKind = Literal["complex", "burned_into"]


class Decision(TypedDict):
    """A fire has joined a complex or burned into another fire. With no parent and no name, that has ended."""

    id: str
    kind: DecisionKind
    parent: str | None  # an incident's id, or a key that leads to it
    name: str | None  # the parent's
    since: str | None  # None if it was already so when it was first seen
    decided_at: str


@dataclass(frozen=True)
class Facts:
    records: Sequence[str]  # the incident's id, then those of its merged duplicates, the preferred first
    reports: Sequence[ReportFact] = ()
    sizes: Sequence[SeenSize] = ()
    filings: Sequence[Filing] = ()
    decisions: Sequence[Decision] = ()
    known: Values = field(default_factory=dict)  # all that its sources say, for want of a report
    lasting: Values = field(default_factory=dict)  # what has no block, and outlives a report that omits it
    news: Values = field(default_factory=dict)  # what feeds have said since the last report
    renumbered: str | None = None  # the number that a person has given it since the last report
    senders_records: Sequence[Sequence[str]] = ()  # like `records`, for each sender that has merged some
    duplicate_marks: Sequence[str] = ()  # the identifiers of its merged duplicates
    duplicate_starts: Sequence[date] = ()
