"""Raises one alert that lists what is due, rather than one for each incident."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, select

from connector.services.alerts import raise_alert
from connector.services.context import ServiceContext
from connector.services.transactions import read_transaction, write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.queries.incidents import UNLISTED_COLUMNS, is_surely_due
from connector.store.tables import Alert, Incident, Message, SourceState

_MAX_LINES = 40
_BETWEEN_DIGESTS = timedelta(hours=1)
_LONGEST_WAIT_FOR_INGEST = timedelta(minutes=15)


def send_due_digest(context: ServiceContext) -> None:
    """Raise a digest if an incident has come close to its deadline, or passed it, since the last one."""
    with read_transaction(context) as uow:
        if _must_wait(uow):
            return
    with write_transaction(context) as uow:
        if _must_wait(uow):
            return
        ripe = _incidents(uow, Incident.alerts_at <= uow.now)
        soon = uow.now + timedelta(minutes=uow.settings.alerts.due_minutes)
        listed = _incidents(uow, is_surely_due(uow.now) & (Incident.due_at <= soon))
        news = [incident for incident in listed if incident in ripe]
        for incident in ripe:
            incident.alerts_at = incident.due_at if incident.due_at and incident.due_at > uow.now else None
        if news:
            kind = "overdue" if any(_is_overdue(incident, uow.now) for incident in news) else "due"
            only = listed[0].id if len(listed) == 1 else None
            raise_alert(uow, kind, f"digest:{uow.now.isoformat()}", _text(listed, news, uow.now), only)


def _incidents(uow: UnitOfWork, condition: ColumnElement[bool]) -> Sequence[Incident]:
    query = (
        select(Incident)
        .options(*UNLISTED_COLUMNS)
        .where(condition)
        .order_by(Incident.due_at.desc(), Incident.id)
    )
    return uow.session.scalars(query).all()


def _must_wait(uow: UnitOfWork) -> bool:
    """Tell whether to wait: while an import or poll is still being read, or so soon after a like digest."""
    reading = select(Message.id).where(
        Message.status == "pending", Message.received_at > uow.now - _LONGEST_WAIT_FOR_INGEST
    )
    # After a restart the first poll may show that a report has been filed meanwhile.
    polling = select(SourceState.source).where(
        SourceState.source.in_(uow.context.clients),
        SourceState.failures == 0,
        SourceState.next_poll_at < uow.now,
    )
    late = select(Incident.id).where(Incident.alerts_at <= uow.now, Incident.due_at <= uow.now)
    kind = "overdue" if uow.session.scalar(late.limit(1)) else "due"
    recent = Alert.key.between(f"{kind}:digest:{(uow.now - _BETWEEN_DIGESTS).isoformat()}", f"{kind}:digest;")
    return any(
        uow.session.scalar(query.limit(1)) for query in (reading, polling, select(Alert.id).where(recent))
    )


def _is_overdue(incident: Incident, now: datetime) -> bool:
    return incident.due_at is not None and incident.due_at <= now


def _text(listed: Sequence[Incident], news: Sequence[Incident], now: datetime) -> str:
    """Write the digest. It holds names, numbers and deadlines alone, which no incident withholds."""
    lines = []
    for incident in (*news, *(incident for incident in listed if incident not in news)):
        zone = ZoneInfo(incident.time_zone or "UTC")
        deadline = f"{(incident.due_at or now).astimezone(zone):%Y-%m-%d %H:%M %Z}"
        name = f"{incident.name or 'an unnamed incident'}{f' ({incident.number})' if incident.number else ''}"
        state = "is overdue: it was due" if _is_overdue(incident, now) else "is due"
        lines.append(f"The {incident.owed_report} 209 for {name} {state} by {deadline}.")
    if len(lines) == 1:
        return lines[0]
    overdue = sum(_is_overdue(incident, now) for incident in listed)
    more = [f"The due list has {len(lines) - _MAX_LINES:,} more."] if len(lines) > _MAX_LINES else []
    return "\n".join(
        [f"Reports overdue: {overdue:,}. Due soon: {len(lines) - overdue:,}.", *lines[:_MAX_LINES], *more]
    )
