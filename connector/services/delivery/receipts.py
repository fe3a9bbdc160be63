"""Asks each receiver that offers receipts what became of the reports, and acts on its answer."""

import logging
from collections.abc import Iterable
from contextlib import closing
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, case, select

from connector.channels import DeliveryError
from connector.channels.receipts import MAX_DELIVERIES_PER_QUESTION
from connector.channels.webhook import WebhookChannel
from connector.rules.review_records import Receipt
from connector.services.alerts import raise_alert
from connector.services.context import ServiceContext, lease_name
from connector.services.delivery.routing import find_channel, is_cleared, report_title
from connector.services.lifecycle.history import last_counted_report
from connector.services.reports.comments import short_comment
from connector.services.reports.requests import store_reminder, store_request
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.ids import new_id
from connector.store.tables import Delivery, Incident, ReceiptChannel, Report
from connector.store.tables.deliveries import REJECTED

log = logging.getLogger(__name__)

# How long to wait between questions, by the age of the channel's last delivery. After that, nobody asks.
_INTERVALS = (
    (timedelta(minutes=1), timedelta(seconds=3)),
    (timedelta(days=8), timedelta(seconds=15)),
    (timedelta(days=30), timedelta(minutes=5)),
)


def expect_receipts(uow: UnitOfWork, deliveries: Iterable[Delivery]) -> None:
    """Have the channels of those deliveries that await a receipt asked soon."""
    soon = uow.now + _INTERVALS[0][1]
    for recipient, key in {(one.recipient, one.channel_key) for one in deliveries if one.awaits_receipt}:
        channel = uow.session.get(ReceiptChannel, (recipient, key))
        if channel is None:
            channel = ReceiptChannel(recipient=recipient, channel_key=key)
            uow.session.add(channel)
        channel.delivered_at, channel.ask_at = uow.now, min(channel.ask_at or soon, soon)


def collect_receipts(context: ServiceContext, recipient: str, key: str) -> None:
    """Ask one channel's receiver, if it is time to. A failure only delays the receipts."""
    with context.leases.hold(lease_name("receipts", recipient, key)) as held:
        if not held or (awaited := _awaited_if_due(context, recipient, key)) is None:
            return
        answer = _ask(context, recipient, key, awaited)
        with write_transaction(context) as uow:
            channel = uow.session.get_one(ReceiptChannel, (recipient, key))
            if answer is not None:
                _store_answer(uow, channel, answer)
            age = uow.now - channel.delivered_at
            channel.ask_at = next((uow.now + wait for limit, wait in _INTERVALS if age < limit), None)
            if find_channel(uow.settings, recipient, None, key) is None:
                channel.ask_at = None
            elif (
                answer is not None and age < _INTERVALS[0][0] and len(awaited) == MAX_DELIVERIES_PER_QUESTION
            ):
                channel.ask_at = uow.now + timedelta(seconds=1)


def _of_channel(recipient: str, key: str) -> ColumnElement[bool]:
    return (
        (Delivery.recipient == recipient) & (Delivery.channel_key == key) & (Delivery.status == "delivered")
    )


def _awaited_if_due(context: ServiceContext, recipient: str, key: str) -> list[str] | None:
    now = datetime.now(UTC)
    with context.database.read() as session:
        channel = session.get(ReceiptChannel, (recipient, key))
        if channel is None or channel.ask_at is None or channel.ask_at > now:
            return None
        awaited = select(Delivery.id).where(
            _of_channel(recipient, key),
            Delivery.awaits_receipt.is_not(None),
            Delivery.delivered_at > now - _INTERVALS[-1][0],
        )
        # Those with no receipt come first, so that many held reports cannot crowd them out.
        order = (case((Delivery.receipt.is_(None), 0), else_=1), Delivery.id.desc())
        return list(session.scalars(awaited.order_by(*order).limit(MAX_DELIVERIES_PER_QUESTION)))


def _ask(context: ServiceContext, recipient: str, key: str, delivery_ids: list[str]) -> Json | None:
    settings = find_channel(context.settings, recipient, None, key)
    if settings is None:
        return None
    try:
        with closing(settings.open()) as channel:
            if isinstance(channel, WebhookChannel):
                return channel.ask_for_receipts(
                    new_id("ask"), delivery_ids, _declined(context, recipient, key)
                )
    except DeliveryError as error:
        log.info("Receipts could not be collected (%s)", error.cause, extra={"recipient": recipient})
    return None


def _declined(context: ServiceContext, recipient: str, key: str) -> list[Json]:
    """Return the receiver's requests that have been declined here, until its receipt shows that it knows."""
    query = (
        select(Delivery, Report.request)
        .join(Report, Report.id == Delivery.report_id)
        .where(Report.request.is_not(None), Delivery.receipt.is_not(None), _of_channel(recipient, key))
        .where(Delivery.delivered_at > datetime.now(UTC) - _INTERVALS[-1][0])
    )
    with context.database.read() as session:
        found = session.execute(query).all()
    declined: list[Json] = []
    for delivery, request in found:
        answer, receipt = request.get("declined") if request else None, delivery.receipt
        is_waiting = receipt is not None and receipt["status"] == "correction_requested"
        if request and answer and receipt and is_waiting and receipt["at"] == request["at"]:
            # The reason may quote any block.
            reason = answer["comment"] if is_cleared(context.settings, delivery) else None
            about = {"delivery_id": delivery.id, "requested_at": request["at"]}
            declined.append({**about, "by": answer["by"], "at": answer["at"], "reason": reason})
    return declined[:MAX_DELIVERIES_PER_QUESTION]


def _store_answer(uow: UnitOfWork, channel: ReceiptChannel, answer: Json) -> None:
    named = {given["delivery_id"] for given in (*answer["receipts"], *answer["reminders"])}
    # A receiver may speak only of what was delivered to it.
    query = select(Delivery).where(
        Delivery.id.in_(named), _of_channel(channel.recipient, channel.channel_key)
    )
    deliveries = {delivery.id: delivery for delivery in uow.session.scalars(query)} if named else {}
    for kind, store in (("receipts", _store_receipt), ("reminders", _store_reminder)):
        for given in answer[kind]:
            if delivery := deliveries.get(given["delivery_id"]):
                store(uow, delivery, given)


def _store_receipt(uow: UnitOfWork, delivery: Delivery, given: Json) -> None:
    receipt: Receipt = {
        "status": given["status"],
        "reason": short_comment(given["reason"]),
        "at": given["at"].isoformat(),
    }
    old, status = delivery.receipt, receipt["status"]
    delivery.awaits_receipt = None if given["settled"] else True
    is_same = old is not None and (old["status"], old["reason"]) == (status, receipt["reason"])
    if receipt == old or (is_same and status != "correction_requested"):
        return
    delivery.receipt, delivery.cause = receipt, REJECTED if status == "rejected" else None
    uow.add_event("delivery.receipt", delivery.incident_id, delivery.report_id, delivery.id)
    if status == "rejected" or (old and old["status"] == "rejected"):
        uow.changed_status.add(delivery.incident_id)
    if status == "rejected":
        title = report_title(uow.session.get_one(Report, delivery.report_id))
        # Alerts reach people who are not cleared, and the reason may quote the report.
        message = f"{title} was rejected by {delivery.recipient}. The report's page gives the reason."
        occasion = f"{delivery.id}:{delivery.queued_at.isoformat()}"
        raise_alert(uow, "rejected", occasion, message, delivery.incident_id)
    elif status == "correction_requested":
        report, by = uow.session.get_one(Report, delivery.report_id), _asker(delivery, given)
        incident = _incident(uow, report)
        store_request(
            uow, incident, report, by, {"by": by, "at": receipt["at"], "comment": receipt["reason"]}
        )
        message = f"{delivery.recipient} asks for a correction. {report_title(report)} shows its comment."
        raise_alert(uow, "correction_requested", f"{delivery.id}:{receipt['at']}", message, incident.id)


def _store_reminder(uow: UnitOfWork, delivery: Delivery, given: Json) -> None:
    if delivery.reminded_at == given["at"]:
        return
    delivery.reminded_at, by = given["at"], _asker(delivery, given)
    incident = _incident(uow, uow.session.get_one(Report, delivery.report_id))
    # A later report answers the reminder, whether it was approved here or filed in SIT-209.
    last = last_counted_report(uow, incident) or {}
    is_answered = last.get("filed_nationally") and not (incident.owed_from and incident.owed_from <= uow.now)
    if incident.last_report_id == delivery.report_id and not is_answered:
        at = given["at"].isoformat()
        store_reminder(uow, incident, by, {"by": by, "at": at, "comment": short_comment(given["comment"])})
        message = f"{delivery.recipient} is waiting for the next report on {incident.name}."
        raise_alert(uow, "reminded", f"{delivery.id}:{at}", message, incident.id)


def _incident(uow: UnitOfWork, report: Report) -> Incident:
    incident = uow.incidents.get(report.incident_id)
    assert incident is not None
    return incident


def _asker(delivery: Delivery, given: Json) -> str:
    return f"{given['by'][:100]} at {delivery.recipient}" if given["by"] else delivery.recipient
