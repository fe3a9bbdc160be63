"""Finds the work that is due and starts it. Every worker runs this twice a second."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, bindparam, exists, select
from sqlalchemy.orm import defer

from connector.services.context import ServiceContext
from connector.services.ingest.polling import is_due
from connector.services.jobs.due_digest import send_due_digest
from connector.services.jobs.operator_alerts import alert_on_backlog, alert_on_changed_files
from connector.services.jobs.retention import purge_messages
from connector.services.jobs.timed_refresh import review_incidents
from connector.services.lifecycle.rebuild import finish_upgrade
from connector.services.notifications.queueing import queue_notifications
from connector.services.summary.brief_mailing import briefs_are_due
from connector.store.tables import (
    Alert,
    Delivery,
    Incident,
    Message,
    Notification,
    ReceiptChannel,
    Report,
    SourceRecord,
    SourceState,
)

_NOW = bindparam("now", type_=Alert.send_at.type)
_ANYTHING_DUE = select(
    exists().where(Message.status == "pending").label("ingest"),
    exists().where(Report.verify_at.is_not(None)).label("verify"),
    exists().where(Report.route_at.is_not(None)).label("route"),
    exists().where(Delivery.status == "pending").label("deliver"),
    exists().where(SourceRecord.write_back_at <= _NOW).label("write_back"),
    exists().where(Alert.send_at <= _NOW).label("alert"),
    exists().where(Notification.send_at <= _NOW).label("notify"),
    exists().where(ReceiptChannel.ask_at <= _NOW).label("receipts"),
    exists().where(Incident.alerts_at <= _NOW).label("deadlines"),
)


def sweep(context: ServiceContext) -> None:
    """Start whatever is due. The name is that of its Celery task."""
    finish_upgrade(context)
    now = datetime.now(UTC)
    with context.database.engine.connect() as connection:
        due = connection.execute(_ANYTHING_DUE, {"now": now}).one()
        _enqueue_waiting(context, connection, due, now)
    for task in ("verify", "route", "alert", "notify"):
        if getattr(due, task):
            context.enqueue(task)
    _enqueue_due_polls(context, now)
    if briefs_are_due(context):
        context.enqueue("brief")
    review_incidents(context)
    if due.deadlines:
        send_due_digest(context)
    if due.ingest or due.route or due.deliver:
        alert_on_backlog(context)
    queue_notifications(context)
    alert_on_changed_files(context)
    if context.settings.message_retention_days:
        purge_messages(context)


def _enqueue_waiting(context: ServiceContext, connection: Connection, due: Any, now: datetime) -> None:
    if due.ingest:
        for queue in connection.scalars(select(Message.lane).where(Message.status == "pending").distinct()):
            context.enqueue("ingest", queue)
    if due.deliver:
        queues = select(Delivery.recipient, Delivery.channel).distinct()
        for recipient, channel in connection.execute(
            queues.where(Delivery.status == "pending", Delivery.next_attempt_at <= now)
        ):
            context.enqueue("deliver", recipient, channel or "")
    if due.receipts:
        channels = select(ReceiptChannel.recipient, ReceiptChannel.channel_key)
        for recipient, key in connection.execute(channels.where(ReceiptChannel.ask_at <= now)):
            context.enqueue("receipts", recipient, key)
    if due.write_back:
        for name in connection.scalars(
            select(SourceRecord.source).where(SourceRecord.write_back_at <= now).distinct()
        ):
            context.enqueue("write_back", name)


def _enqueue_due_polls(context: ServiceContext, now: datetime) -> None:
    if not context.clients:
        return
    with context.database.read() as session:
        states = {
            state.source: state
            for state in session.scalars(select(SourceState).options(defer(SourceState.cursor)))
        }
    for name in context.clients:
        if is_due(context.settings.sources[name], states.get(name), now):
            context.enqueue("poll", name)
