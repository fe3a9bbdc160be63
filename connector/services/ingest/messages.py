"""Lists stored messages with what became of their records, and replays them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, BinaryIO, NotRequired, TypedDict, cast

from sqlalchemy import Select, delete, or_, select, union, update
from sqlalchemy.orm import Session, defer

from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.errors import ConflictError, NotFoundError
from connector.services.ingest.pushes import permitted_source
from connector.services.permissions import Principal
from connector.services.serializers.reports import finding_views
from connector.store.columns import Json
from connector.store.message_store import open_body
from connector.store.queries.incident_search import is_common
from connector.store.queries.incidents import UNLISTED_COLUMNS, IncidentFilter, select_incidents
from connector.store.queries.paging import ResultPage, fetch_page, without_index
from connector.store.tables import Incident, Marker, Message, Outcome, Report

STATUSES = ("pending", "processed", "failed")
RECORDS_IN_A_LIST = 20
PURGED_UP_TO = "purged_up_to"
"""The marker that holds the id of the last message that retention has looked at."""


class NoticeView(TypedDict):
    severity: str
    where: str
    text: str


class RecordView(TypedDict):
    record: int
    where: str
    outcome: str
    error: NotRequired[str | None]  # for a rejected record
    detail: NotRequired[str | None]  # for any other
    incident_id: str | None
    report_id: str | None
    report_state: str | None
    findings: list[Json]


class MessageView(TypedDict):
    id: str
    source: str
    via: str
    webhook_id: str | None
    name: str | None
    media_type: str | None
    size: int
    status: str
    error: str | None
    received_at: datetime
    processed_at: datetime | None
    counts: dict[str, int]
    unused_columns: list[str]
    notices: list[NoticeView]
    records: list[RecordView]


@dataclass(frozen=True)
class MessageFilter:
    source: str | None = None
    status: str | None = None
    since: datetime | None = None
    incident_id: str | None = None
    q: str | None = None  # a message's or webhook's id, or words of an incident's name or number


def list_messages(
    context: ServiceContext,
    principal: Principal,
    wanted: MessageFilter,
    *,
    limit: int = 50,
    after: str | None = None,
) -> ResultPage[MessageView]:
    """List messages, each with its first few records."""
    with context.database.read() as session:
        query = _filtered(context, session, principal, wanted).options(defer(Message.body))
        messages, following = fetch_page(session, query, Message.id, limit, after)
        return ResultPage(_views(context, session, principal, messages, 0, RECORDS_IN_A_LIST), following)


def get_message(
    context: ServiceContext,
    principal: Principal,
    message_id: str,
    *,
    skip: int = 0,
    records: int | None = None,
) -> MessageView:
    with context.database.read() as session:
        message = _visible(context, session, principal, message_id)
        most = records or context.settings.limits.request_records
        return _views(context, session, principal, [message], skip, most)[0]


def raw_message(context: ServiceContext, principal: Principal, message_id: str) -> tuple[Message, BinaryIO]:
    with context.database.read() as session:
        message = _visible(context, session, principal, message_id)
    _require_bytes(message)
    return message, open_body(context.database, message)


def replay(context: ServiceContext, principal: Principal, message_id: str) -> MessageView:
    """Queue a message to be read again with today's maps. It never overwrites newer values."""
    principal.require("retry")
    with context.database.read() as session:
        _require_bytes(_visible(context, session, principal, message_id))
    _reset(context, principal, select(Message).where(Message.id == message_id))
    return get_message(context, principal, message_id)


def replay_all(context: ServiceContext, principal: Principal, wanted: MessageFilter) -> list[str]:
    """Replay the messages that fit and still have their bytes. Return their ids, oldest first."""
    principal.require("retry")
    with context.database.read() as session:
        query = _filtered(context, session, principal, wanted)
    return _reset(context, principal, query.where(Message.purged_at.is_(None)))


def _reset(context: ServiceContext, principal: Principal, query: Select[Any]) -> list[str]:
    with context.database.transaction() as connection:
        found = connection.execute(
            query.with_only_columns(Message.id, Message.source).order_by(Message.id)
        ).all()
        for source in {source for _, source in found}:
            permitted_source(context, principal, source)
        fresh = {"status": "pending", "tries": 0, "records_done": 0, "lane": Message.source}
        fresh["replayed_at"] = datetime.now(UTC)
        emptied = dict.fromkeys(("error", "counts", "unused_columns", "notices", "processed_at"))
        for message_id, _ in found:
            connection.execute(delete(Outcome).where(Outcome.message_id == message_id))
            connection.execute(update(Message).where(Message.id == message_id).values(fresh | emptied))
        if found:
            # Retention may have passed these while they were failed, so it must look at them again.
            before_first = found[0].id[:-1]
            passed = update(Marker).where(Marker.name == PURGED_UP_TO, Marker.value > before_first)
            connection.execute(passed.values(value=before_first))
    for source in {source for _, source in found}:
        context.enqueue("ingest", source)
    return [message_id for message_id, _ in found]


def _filtered(
    context: ServiceContext, session: Session, principal: Principal, wanted: MessageFilter
) -> Select[Any]:
    principal.require("read_messages")
    query = select(Message)
    if principal.role == "source" or principal.scope:
        # Raw bytes may speak of any place, so a scope narrows them to the account's own.
        own_sources = principal.sources if principal.role == "source" else ()
        query = query.where(or_(Message.sender_id == principal.id, Message.source.in_(own_sources)))
    if wanted.source:
        query = query.where(Message.source == wanted.source)
    if wanted.status:
        status = (
            without_index(Message.status) if wanted.status == "processed" else Message.status
        )  # nearly all
        query = query.where(status == wanted.status)
    if wanted.since:
        query = query.where(Message.received_at >= wanted.since)
    if wanted.incident_id:
        query = query.where(
            Message.id.in_(select(Outcome.message_id).where(Outcome.incident_id == wanted.incident_id))
        )
    if wanted.q:
        visibility = Clearance.of(context.settings, principal).visibility
        found = select_incidents(session, visibility, IncidentFilter(q=wanted.q), datetime.now(UTC))
        incidents = found.with_only_columns(Incident.id)
        named = or_(*(column == wanted.q for column in (Message.id, Message.webhook_id, Message.name)))
        if is_common(session, wanted.q):
            # Not EXISTS, for which PostgreSQL would first collect every match.
            own = incidents.where(Incident.id == Outcome.incident_id, Outcome.message_id == Message.id)
            query = query.where(named | own.limit(1).scalar_subquery().is_not(None))
        else:
            # A union, since for OR PostgreSQL would read every message.
            about = select(Outcome.message_id).where(Outcome.incident_id.in_(incidents))
            query = query.where(Message.id.in_(union(about, select(Message.id).where(named).correlate(None))))
    return query


def _visible(context: ServiceContext, session: Session, principal: Principal, message_id: str) -> Message:
    message: Message | None = session.scalar(
        _filtered(context, session, principal, MessageFilter()).where(Message.id == message_id)
    )
    if message is None:
        raise NotFoundError("There is no such message, or it is not yours to read.")
    return message


def _require_bytes(message: Message) -> None:
    if message.purged_at:
        raise ConflictError(
            f"Its content was removed on {message.purged_at:%Y-%m-%d} (retention.message_days)."
        )


def _views(
    context: ServiceContext,
    session: Session,
    principal: Principal,
    messages: Sequence[Message],
    skip: int,
    most: int,
) -> list[MessageView]:
    sources = {message.id: message.source for message in messages}
    outcomes = session.scalars(
        select(Outcome)
        .where(Outcome.message_id.in_(sources), Outcome.number.between(skip + 1, skip + most))
        .order_by(Outcome.message_id, Outcome.number)
    ).all()
    query = select(Report).where(Report.id.in_({outcome.report_id for outcome in outcomes}))
    query = query.options(defer(Report.form), defer(Report.sheet))  # loaded only for an uncleared sender
    named = select(Incident).where(Incident.id.in_({outcome.incident_id for outcome in outcomes}))
    incidents = {incident.id: incident for incident in session.scalars(named.options(*UNLISTED_COLUMNS))}
    reports = {report.id: report for report in session.scalars(query)}
    records = defaultdict(list)
    for outcome in outcomes:
        clearance = Clearance.of(context.settings, principal, sources[outcome.message_id])
        incident, report = incidents.get(outcome.incident_id or ""), reports.get(outcome.report_id or "")
        # An incident may have moved out of the sender's scope since.
        if incident and report and clearance.sees(incident):
            view = _record_view(outcome, report, finding_views(clearance, incident, report, report.findings))
        else:
            view = _record_view(outcome, None, [])
        records[outcome.message_id].append(view)
    return [_message_view(message, records[message.id]) for message in messages]


def _message_view(message: Message, records: list[RecordView]) -> MessageView:
    return MessageView(
        id=message.id,
        source=message.source,
        via=message.via,
        webhook_id=message.webhook_id,
        name=message.name,
        media_type=message.media_type,
        size=message.size,
        status=message.status,
        error=message.error,
        received_at=message.received_at,
        processed_at=message.processed_at,
        counts={"read": message.records_done, **(message.counts or {})},
        unused_columns=message.unused_columns or [],
        notices=cast(list[NoticeView], message.notices or []),
        records=records,
    )


def _record_view(outcome: Outcome, report: Report | None, findings: list[Json]) -> RecordView:
    """Describe a record with its report's present state and findings, so that a sender sees why it waits."""
    view = RecordView(
        record=outcome.number,
        where=outcome.where,
        outcome=outcome.outcome,
        incident_id=outcome.incident_id,
        report_id=report.id if report else None,
        report_state=report.state if report else None,
        findings=findings,
    )
    view["error" if outcome.outcome == "rejected" else "detail"] = outcome.detail
    return view
