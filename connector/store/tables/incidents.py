"""Incidents, their reports, and the trail behind them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Connection, Index, UniqueConstraint, event, inspect, text
from sqlalchemy.orm import Mapped, Session, mapped_column

from connector.rules.clock.national import NationalFiling
from connector.rules.facts import IncidentFacts
from connector.rules.review_records import Correction, Request, Review
from connector.rules.scope import Jurisdiction
from connector.store.columns import Base, Json, refers_to


def partial_index(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    return Index(name, *columns, unique=unique, sqlite_where=text(where), postgresql_where=text(where))


def _where_set(table: str, column: str) -> Index:
    return partial_index(f"ix_{table}_{column}", column, "id", where=f"{column} IS NOT NULL")


class Incident(Base):
    __tablename__ = "incidents"
    __table_args__ = (
        Index(None, "state", "id"),
        Index(None, "gacc", "id"),
        # All that the active incidents are filtered or sorted by, so that only a page of rows is read.
        Index(
            "ix_incidents_listed",
            *("closes_at", "id", "merged_into", "state", "gacc", "dispatch_center"),
            *(
                "name",
                "unit",
                "number",
                "period_to",
                "report_version",
                "type",
                "acres",
                "due_at",
                "updated_at",
            ),
        ),
        partial_index("ix_incidents_complexes", "started_on", where="is_complex"),
        Index(
            "ix_incidents_counted",
            *("started_on", "counted_gacc", "counted_center", "counted_unit", "kind", "counted_state"),
            *("sensitive", "merged_into", "centiacres"),
        ),
        _where_set("incidents", "due_at"),
        _where_set("incidents", "opens_draft_at"),
        _where_set("incidents", "alerts_at"),
        _where_set("incidents", "review_at"),
        _where_set("incidents", "burned_into"),
        partial_index("ix_incidents_reminded", "id", where="reminder IS NOT NULL"),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    origin: Mapped[str]  # the source whose numbering a local number belongs to
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime]
    known_as_of: Mapped[datetime]
    merged_into: Mapped[str | None]
    draft_id: Mapped[str | None]
    last_report_id: Mapped[str | None]
    report_count: Mapped[int]
    reopened: Mapped[bool]
    joined_complex_id: Mapped[str | None]
    creator_scope: Mapped[str | None]  # who may see it while its place is unknown
    burned_into: Mapped[str | None]  # the id or IRWIN id of the fire that it merged with on the ground
    burned_into_at: Mapped[datetime | None]
    draft_is_automatic: Mapped[bool | None]  # a feed opened its draft, and no person has touched it
    national: Mapped[NationalFiling | None] = mapped_column(JSON(none_as_null=True))
    reminder: Mapped[Request | None] = mapped_column(JSON(none_as_null=True))  # until the next report
    likely_duplicate_ids: Mapped[list[str] | None]
    # Copies of what the sheet or the draft says, for lists.
    name: Mapped[str | None]
    number: Mapped[str | None]
    number_key: Mapped[str | None] = mapped_column(index=True)
    irwin_id: Mapped[str | None]
    year: Mapped[int | None]
    type: Mapped[str | None]
    state: Mapped[str | None]
    gacc: Mapped[str | None]
    dispatch_center: Mapped[str | None]
    unit: Mapped[str | None]
    time_zone: Mapped[str | None]
    started_at: Mapped[datetime | None]
    period_to: Mapped[datetime | None]
    report_version: Mapped[str | None]
    acres: Mapped[float | None]
    percent_contained: Mapped[float | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    is_complex: Mapped[bool]
    complex_key: Mapped[str | None]  # the id or IRWIN id of the complex that it is part of
    exercise: Mapped[bool]
    sensitive: Mapped[bool]
    wfdss: Mapped[bool]
    closes_at: Mapped[datetime | None]
    # For the summary, as sources and approved reports have it, whatever a draft says.
    counted_state: Mapped[str | None]
    counted_gacc: Mapped[str | None]
    counted_center: Mapped[str | None]
    counted_unit: Mapped[str | None]
    kind: Mapped[str | None]  # null for an exercise
    started_on: Mapped[date | None]  # in its own zone
    centiacres: Mapped[float | None]
    lined_count: Mapped[int | None]  # how many of its reports have their line
    size_history: Mapped[Json | None]  # hundredths of an acre, by each local day that has a size
    lined_filing: Mapped[str | None]  # a digest of the national filing that the summary has stored
    # The reporting clock.
    owed_report: Mapped[str | None]
    owed_reason: Mapped[str | None]
    owed_from: Mapped[datetime | None]
    due_at: Mapped[datetime | None]
    opens_draft_at: Mapped[datetime | None]
    alerts_at: Mapped[datetime | None]
    quiet_at: Mapped[datetime | None]  # when it leaves the due list for lack of news
    review_at: Mapped[datetime | None]  # when the passing of time next calls for a refresh
    deadline_basis: Mapped[
        str | None
    ]  # a digest of what its deadline follows from; null in first-release rows
    keys: Mapped[list[str]]
    words: Mapped[list[str]]
    facts: Mapped[IncidentFacts] = mapped_column(JSON(none_as_null=True))
    sheet: Mapped[Json]  # the last approved report carried forward, and all that sources have said since

    @property
    def jurisdiction(self) -> Jurisdiction:
        return Jurisdiction(self.state, self.gacc, self.dispatch_center, self.creator_scope)


class IncidentKey(Base):
    __tablename__ = "incident_keys"
    __table_args__ = ({"sqlite_with_rowid": False},)

    key: Mapped[str] = mapped_column(primary_key=True)
    incident_id: Mapped[str] = mapped_column(primary_key=True)


class IncidentWord(Base):
    __tablename__ = "incident_words"
    __table_args__ = ({"sqlite_with_rowid": False},)

    word: Mapped[str] = mapped_column(primary_key=True)
    incident_id: Mapped[str] = mapped_column(primary_key=True)


class Tally(Base):
    """The incidents that started in one place, from New Year to the end of a month.

    Unknown text is empty. Those with no start are under December of the year 0.
    """

    __tablename__ = "tallies"
    __table_args__ = ({"sqlite_with_rowid": False},)

    year: Mapped[int] = mapped_column(primary_key=True)
    month: Mapped[int] = mapped_column(primary_key=True)
    gacc: Mapped[str] = mapped_column(primary_key=True)
    dispatch_center: Mapped[str] = mapped_column(primary_key=True)
    unit: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    state: Mapped[str] = mapped_column(primary_key=True)
    sensitive: Mapped[bool] = mapped_column(primary_key=True)
    incidents: Mapped[int]
    sized: Mapped[int]
    centiacres: Mapped[float]


TALLIED = (
    *("merged_into", "started_on", "centiacres", "sensitive"),
    *("counted_gacc", "counted_center", "counted_unit", "kind", "counted_state"),
)
_TALLY_KEY = [column.name for column in Tally.__table__.primary_key]
_TALLY_COLUMNS = Tally.__table__.columns.keys()
_ADD_TO_TALLY = text(
    f"WITH months (number) AS (VALUES {', '.join(f'({month})' for month in range(1, 13))}) "
    f"INSERT INTO tallies ({', '.join(_TALLY_COLUMNS)}) "
    f"SELECT :year, number, :{', :'.join(_TALLY_COLUMNS[2:])} FROM months WHERE number >= :month "
    f"ON CONFLICT ({', '.join(_TALLY_KEY)}) DO UPDATE SET "
    + ", ".join(f"{name} = tallies.{name} + excluded.{name}" for name in ("incidents", "sized", "centiacres"))
)


def add_to_tallies(connection: Connection, changes: Iterable[tuple[int, Sequence[Any]]]) -> None:
    """Add incidents to the tallies, or take them out. Each change is 1 or -1, and the `TALLIED` columns."""
    sums: dict[tuple[Any, ...], tuple[int, int, float]] = defaultdict(lambda: (0, 0, 0.0))
    for sign, (merged_into, day, size, sensitive, gacc, center, unit, kind, state) in changes:
        if kind and not merged_into:
            year, month = (day.year, day.month) if day else (0, 12)
            key = (year, month, gacc or "", center or "", unit or "", kind, state or "", bool(sensitive))
            incidents, sized, total = sums[key]
            sums[key] = (incidents + sign, sized + sign * (size is not None), total + sign * (size or 0))
    if sums:
        rows = [dict(zip(_TALLY_COLUMNS, key + added, strict=True)) for key, added in sums.items()]
        connection.execute(_ADD_TO_TALLY, rows)


@event.listens_for(Session, "before_flush")
def _keep_tallies(session: Session, *_: Any) -> None:
    """Update the tallies at every flush, so that no way of changing an incident can miss them."""
    changes = []
    for incident in (*session.new, *session.dirty):
        if isinstance(incident, Incident):
            state = inspect(incident)
            if len(state.unmodified_intersection(TALLIED)) == len(TALLIED):
                continue
            before, now = [None] * len(TALLIED), [getattr(incident, name) for name in TALLIED]
            if state.persistent:
                before = [next(iter(state.attrs[name].history.non_added()), None) for name in TALLIED]
            if before != now:
                changes += [(-1, before), (1, now)]
    if changes:
        add_to_tallies(session.connection(), changes)


class SourceRecord(Base):
    """The latest that one source has said under one record key."""

    __tablename__ = "source_records"
    __table_args__ = (
        Index(None, "source", "digest"),
        partial_index("ix_source_records_write_back_at", "write_back_at", where="write_back_at IS NOT NULL"),
    )

    source: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    own_key: Mapped[str | None]  # where to write the status back to
    incident_id: Mapped[str] = mapped_column(refers_to("incidents.id"), index=True)
    report_id: Mapped[str | None]
    digest: Mapped[str | None]
    write_back_at: Mapped[datetime | None]
    written_back: Mapped[str | None]
    said: Mapped[Json]


class Report(Base):
    __tablename__ = "reports"
    __table_args__ = (
        UniqueConstraint("incident_id", "sequence"),
        Index(None, "state", "id"),
        partial_index("ix_reports_listed", "listed_to", "listed_from", where="listed_to IS NOT NULL"),
        partial_index("uq_reports_one_draft", "incident_id", where="state = 'draft'", unique=True),
        _where_set("reports", "verify_at"),
        _where_set("reports", "route_at"),
        _where_set("reports", "waits_for"),
        partial_index("ix_reports_requested", "source", "id", where="request IS NOT NULL"),
        partial_index(
            "ix_reports_sender_report_id", "sender_report_id", where="sender_report_id IS NOT NULL"
        ),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    incident_id: Mapped[str] = mapped_column(refers_to("incidents.id"))
    # draft, correction (a draft that corrects an approved report), held (a trusted source's) or approved
    state: Mapped[str]
    revision: Mapped[int]
    sequence: Mapped[int | None]  # the order in which the incident's reports were approved
    position: Mapped[float | None]  # its place by period, if it is a correction or came late
    corrects_id: Mapped[str | None]
    corrected_by_id: Mapped[str | None]
    correction: Mapped[Correction | None] = mapped_column(JSON(none_as_null=True))
    review: Mapped[Review | None] = mapped_column(JSON(none_as_null=True))
    request: Mapped[Request | None] = mapped_column(JSON(none_as_null=True))  # a GACC's, for a correction
    waits_for: Mapped[str | None]  # approver or preparer, while either has something to do about it
    sender_report_id: Mapped[str | None]  # its id at the instance that relayed it
    source: Mapped[str | None]  # set if it is stored as sent
    record_key: Mapped[str | None]
    message_id: Mapped[str | None]
    digest: Mapped[str | None]
    relayed: Mapped[bool]  # by another instance
    withheld: Mapped[bool]  # which left its sensitive blocks out
    period_to: Mapped[datetime | None]
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime]
    approved_at: Mapped[datetime | None]
    approver: Mapped[str | None]
    verify_at: Mapped[datetime | None]
    route_at: Mapped[datetime | None]
    listed_from: Mapped[date | None]  # the days on which it stands in the summary
    listed_to: Mapped[date | None]
    line: Mapped[Json | None]  # and what it says there
    acknowledged: Mapped[Json]
    findings: Mapped[list[Json]]
    notes: Mapped[list[Json] | None]
    national_status: Mapped[str | None]  # whether SIT-209 shows it: waiting, seen, differs or missing
    national_differences: Mapped[list[Json] | None]
    sensitive_blocks: Mapped[list[str] | None]  # its added blocks that are withheld; null if not recorded
    form: Mapped[Json]
    sheet: Mapped[Json]

    @property
    def place(self) -> float:
        """Where it stands among the incident's approved reports, in order of period."""
        return self.position if self.position is not None else self.sequence or math.inf


class Event(Base):
    """Something that another program may follow. Writers take turns, so the ids are in commit order.

    An id is a time in microseconds, so that none is used again after a backup is restored.
    """

    __tablename__ = "events"

    id: Mapped[int] = mapped_column(BigInteger, primary_key=True, autoincrement=False)
    type: Mapped[str]
    at: Mapped[datetime]
    incident_id: Mapped[str]
    report_id: Mapped[str | None]
    delivery_id: Mapped[str | None]


class JournalEntry(Base):
    __tablename__ = "journal"
    __table_args__ = (Index(None, "incident_id", "id"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    incident_id: Mapped[str] = mapped_column(refers_to("incidents.id"))
    report_id: Mapped[str | None]
    message_id: Mapped[str | None]
    at: Mapped[datetime]
    actor: Mapped[str]
    actor_id: Mapped[str | None]  # null for a source or the service itself
    action: Mapped[str]
    note: Mapped[str | None]
    changes: Mapped[list[Json]]
    undo_point: Mapped[Json | None]


class Attachment(Base):
    """An ICS 205 to 208 record, as it came."""

    __tablename__ = "attachments"

    id: Mapped[str] = mapped_column(primary_key=True)
    incident_id: Mapped[str] = mapped_column(refers_to("incidents.id"), index=True)
    kind: Mapped[str]
    source: Mapped[str]
    message_id: Mapped[str]
    received_at: Mapped[datetime]
    record: Mapped[Json]
