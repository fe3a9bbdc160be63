"""Incidents, their reports, and the trail behind them."""

from datetime import date, datetime

from sqlalchemy import JSON, BigInteger, Index, UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column

from connector.rules.clock.national import NationalFiling
from connector.rules.facts import IncidentFacts, ToldTies
from connector.rules.history.facts import Decision, Lineage, SeenSize
from connector.rules.history.ties import Ties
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
        partial_index("ix_incidents_tied", "started_on", where="ties IS NOT NULL"),
        partial_index("ix_incidents_duplicated", "started_on", where="likely_duplicate_ids IS NOT NULL"),
        Index(
            "ix_incidents_counted",
            *("started_on", "gacc", "dispatch_center", "unit", "kind", "state"),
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
    report_count: Mapped[int]
    reopened: Mapped[bool]
    creator_scope: Mapped[str | None]  # who may see it while its place is unknown
    draft_is_automatic: Mapped[bool | None]  # a feed opened its draft, and no person has touched it
    national: Mapped[NationalFiling | None] = mapped_column(JSON(none_as_null=True))
    reminder: Mapped[Request | None] = mapped_column(JSON(none_as_null=True))  # until the next report
    wfdss: Mapped[bool]
    sizes: Mapped[list[SeenSize] | None] = mapped_column(JSON(none_as_null=True))
    decisions: Mapped[list[Decision] | None] = mapped_column(JSON(none_as_null=True))
    # Results of its history, whatever a draft says.
    last_report_id: Mapped[str | None]
    state: Mapped[str | None]
    gacc: Mapped[str | None]
    dispatch_center: Mapped[str | None]
    unit: Mapped[str | None]
    kind: Mapped[str | None]  # null for an exercise
    started_on: Mapped[date | None]  # in its own zone
    centiacres: Mapped[float | None]
    cause: Mapped[str | None]
    ownership: Mapped[str | None]
    sensitive: Mapped[bool]
    was_sensitive: Mapped[bool | None]  # some approved report of it is marked so
    ties: Mapped[Ties | None] = mapped_column(JSON(none_as_null=True))  # null if it has none
    complex_key: Mapped[str | None]  # the id of the complex that it is in, or else what is known of that
    burned_into: Mapped[str | None]  # the id or key of the fire that it merged with on the ground
    burned_into_at: Mapped[datetime | None]
    likely_duplicate_ids: Mapped[list[str] | None]
    closes_at: Mapped[datetime | None]
    # Which incident it is. These follow the draft only while no report or feed has told of it.
    name: Mapped[str | None]
    number: Mapped[str | None]
    number_key: Mapped[str | None] = mapped_column(index=True)
    irwin_id: Mapped[str | None]
    year: Mapped[int | None]
    type: Mapped[str | None]
    time_zone: Mapped[str | None]
    started_at: Mapped[datetime | None]
    exercise: Mapped[bool]
    # The draft's values, if there is one. They are only for lists.
    working_period_to: Mapped[datetime | None] = mapped_column("period_to")
    working_version: Mapped[str | None] = mapped_column("report_version")
    working_acres: Mapped[float | None] = mapped_column("acres")
    working_percent: Mapped[float | None] = mapped_column("percent_contained")
    working_latitude: Mapped[float | None] = mapped_column("latitude")
    working_longitude: Mapped[float | None] = mapped_column("longitude")
    working_is_complex: Mapped[bool] = mapped_column("is_complex")
    working_keys: Mapped[list[str] | None]  # those of `keys` that nothing settled gives
    # The reporting clock.
    owed_report: Mapped[str | None]
    owed_reason: Mapped[str | None]
    owed_from: Mapped[datetime | None]
    due_at: Mapped[datetime | None]
    due_is_certain: Mapped[bool | None]  # false if it only may owe the report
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
    record_id: Mapped[str | None]  # the incident that it was filed under, which a merge does not change
    lineage: Mapped[Lineage | None] = mapped_column(JSON(none_as_null=True))
    ties: Mapped[ToldTies | None] = mapped_column(JSON(none_as_null=True))  # what its recipients are told
    # Results of the incident's history.
    corrects_id: Mapped[str | None]
    corrected_by_id: Mapped[str | None]
    previous_id: Mapped[str | None]  # the report before it, by period
    in_force: Mapped[bool | None]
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
    acknowledged: Mapped[Json]
    findings: Mapped[list[Json]]
    notes: Mapped[list[Json] | None]
    national_status: Mapped[str | None]  # whether SIT-209 shows it: waiting, seen, differs or missing
    national_differences: Mapped[list[Json] | None]
    sensitive_blocks: Mapped[list[str] | None]  # its added blocks that are withheld; null if not recorded
    form: Mapped[Json]
    sheet: Mapped[Json]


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
