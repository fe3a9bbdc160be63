"""Work that the passing of time brings."""

from datetime import UTC, datetime, timedelta
from itertools import takewhile
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, delete, func, select, update

from connector.services.alerts import raise_alert
from connector.services.approval import settle
from connector.services.change import SYSTEM, changing
from connector.services.service import Service, changed_at
from connector.services.source_updates import draft_if_owed
from connector.store.tables import Alert, Delivery, Incident, Marker, Message, MessagePart, Report

_BATCH = 100
_PURGED_UP_TO = "purged_up_to"


def verify_waiting(service: Service) -> None:
    """Reports whose findings something outside them has put in doubt."""
    waiting = select(Report.incident_id).where(Report.verify_at.is_not(None)).limit(_BATCH)
    while not service.stopping.is_set():
        with changing(service) as change:
            incident_ids = set(change.session.scalars(waiting))
            for incident in filter(None, map(change.book.incident, incident_ids)):
                settle(change, incident)
        if not incident_ids:
            return


def open_owed_drafts(service: Service) -> None:
    with changing(service) as change:
        ripe = select(Incident.id).where(Incident.opens_draft_at <= change.now).limit(_BATCH)
        for incident in filter(None, map(change.book.incident, change.session.scalars(ripe).all())):
            draft_if_owed(change, incident, SYSTEM)


def alert_on_deadlines(service: Service) -> None:
    with changing(service) as change:
        for incident in change.session.scalars(
            select(Incident).where(Incident.alerts_at <= change.now).limit(_BATCH)
        ):
            incident.alerts_at = None
            if incident.due_at is None:
                continue
            overdue = incident.due_at <= change.now
            deadline = incident.due_at.astimezone(ZoneInfo(incident.time_zone or "UTC"))
            message = (
                f"The {incident.owed_report} 209 for {incident.name} ({incident.number}) "
                f"{'is overdue: it was due' if overdue else 'is due'} by {deadline:%Y-%m-%d %H:%M %Z}."
            )
            about = f"{incident.id}:{incident.due_at.isoformat()}"
            raise_alert(change, "overdue" if overdue else "due", about, message, incident.id)
            if not overdue:
                incident.alerts_at = incident.due_at


def oldest_waiting(connection: Connection) -> dict[str, datetime]:
    """For each stage with work in it, since when its oldest piece has waited."""
    first_message = select(func.min(Message.id)).where(Message.status == "pending").scalar_subquery()
    queries = {
        "ingest": select(Message.received_at).where(Message.id == first_message),
        "route": select(func.min(Report.route_at)).where(Report.route_at.is_not(None)),
        "deliver": select(func.min(Delivery.queued_at)).where(Delivery.status == "pending"),
    }
    return {stage: since for stage, query in queries.items() if (since := connection.scalar(query))}


def alert_on_backlog(service: Service) -> None:
    """Once for each backlog: it is a new one only when all that waited at the last alert has gone."""
    minutes = service.settings.alerts.backlog_minutes
    cutoff = datetime.now(UTC) - timedelta(minutes=minutes)
    with service.database.engine.connect() as connection:
        old = {}
        for stage, since in oldest_waiting(connection).items():
            of_stage = Alert.key.between(f"backlog:{stage}:", f"backlog:{stage};")
            if since < cutoff and not connection.scalar(
                select(Alert.id).where(of_stage, Alert.raised_at >= since)
            ):
                old[stage] = since
    if old:
        with changing(service) as change:
            for stage, since in old.items():
                message = f"A backlog: work has waited to {stage} since {since:%Y-%m-%d %H:%M} UTC."
                raise_alert(change, "backlog", f"{stage}:{since.isoformat()}", message)


def alert_on_changed_files(service: Service) -> None:
    for file, read_at in service.files_read.items():
        if (now := changed_at(file)) != read_at:
            with changing(service) as change:
                raise_alert(
                    change,
                    "restart",
                    f"{file.name}:{now}",
                    f"{file.name} has changed. Restart the service to use it.",
                )
            service.files_read[file] = now


def purge_messages(service: Service) -> None:
    """Removes the bytes of old messages, but never of one that failed or had a record rejected."""
    now = datetime.now(UTC)
    cutoff = now - timedelta(days=service.settings.message_retention_days or 0)
    with service.database.read() as session:
        done = session.scalar(select(Marker.value).where(Marker.name == _PURGED_UP_TO)) or ""
        columns = (Message.id, Message.received_at, Message.status, Message.counts)
        rows = session.execute(select(*columns).where(Message.id > done).order_by(Message.id).limit(1)).all()
        if rows and rows[0].received_at < cutoff:
            rows = session.execute(
                select(*columns).where(Message.id > done).order_by(Message.id).limit(1000)
            ).all()
    old = list(takewhile(lambda row: row.received_at < cutoff and row.status != "pending", rows))
    if not old:
        return
    purged = [row.id for row in old if row.status == "processed" and not (row.counts or {}).get("rejected")]
    with service.database.write() as session:
        # Not one that has been replayed meanwhile, which needs its bytes.
        purged = list(
            session.scalars(select(Message.id).where(Message.id.in_(purged), Message.status == "processed"))
        )
        session.execute(delete(MessagePart).where(MessagePart.message_id.in_(purged)))
        session.execute(update(Message).where(Message.id.in_(purged)).values(body=None, purged_at=now))
        session.merge(Marker(name=_PURGED_UP_TO, value=old[-1].id))
