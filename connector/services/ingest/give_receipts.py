"""Tells a sender what became of its pushes, and passes on the requests and reminders that wait for it."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, defer

from connector.config.settings import SourceSettings
from connector.rules.review_records import Remark
from connector.rules.times import parse_iso
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.lifecycle.verification import blocking_findings
from connector.services.permissions import Principal
from connector.services.reports.comments import short_comment
from connector.services.reports.requests import store_declining
from connector.services.transactions import write_transaction
from connector.store.columns import Json
from connector.store.tables import Incident, Message, Outcome, Report

_REQUESTS_LAST_FOR = timedelta(days=30)
_MAX_REQUESTS = 200
_FINDINGS_QUOTED = 3
_UNKNOWN = (
    "The receiver has no record of this delivery. It may have restored a backup, so retry the delivery."
)


def give_receipts(
    context: ServiceContext, source: SourceSettings, sender: Principal | None, delivery_ids: Sequence[str]
) -> Json:
    """Return a receipt for each push that has been processed. `sender` is None for a signed question."""
    now, clearance = datetime.now(UTC), Clearance(context.settings, source=source.name)
    own = _senders_own(source, sender)
    with context.database.read() as session:
        receipts = {one: _receipt(one, "rejected", _UNKNOWN, now) for one in delivery_ids}
        pushes = (
            select(Message, Outcome, Report)
            .outerjoin(Outcome, (Outcome.message_id == Message.id) & (Outcome.number == 1))
            .outerjoin(Report, Report.id == Outcome.report_id)
            .where(Message.source == source.name, Message.webhook_id.in_(delivery_ids))
            .options(defer(Message.body), defer(Report.sheet))
        )
        for message, outcome, report in session.execute(pushes):
            delivery_id = message.webhook_id or ""
            if message.status == "pending":
                del receipts[delivery_id]
            else:
                receipts[delivery_id] = _receipt_for(session, clearance, message, outcome, report)
        receipts |= _requests(session, source, own, now - _REQUESTS_LAST_FOR)
        return {"receipts": list(receipts.values()), "reminders": _reminders(session, source, own)}


def take_declines(
    context: ServiceContext, source: SourceSettings, sender: Principal | None, declined: Sequence[Json]
) -> list[str]:
    """Store a sender's reasons for making no correction, and return the ids of their deliveries."""
    if not declined:
        return []
    by_delivery = {one["delivery_id"]: one for one in declined}
    query = (
        select(Message.webhook_id, Report)
        .join(Message, Message.id == Report.message_id)
        .where(
            Message.source == source.name, Message.webhook_id.in_(by_delivery), *_senders_own(source, sender)
        )
    )
    with write_transaction(context) as uow:
        found = uow.session.execute(query).all()
        for delivery_id, report in found:
            given, request, incident = (
                by_delivery[delivery_id],
                report.request,
                uow.incidents.get(report.incident_id),
            )
            if (
                incident
                and request
                and "declined" not in request
                and parse_iso(request["at"]) == given["requested_at"]
            ):
                by = f"{given['by'][:100]} at {source.name}"
                answer: Remark = {
                    "by": by,
                    "at": given["at"].isoformat(),
                    "comment": short_comment(given["reason"]),
                }
                store_declining(uow, incident, report, by, answer)
        return [delivery_id for delivery_id, _ in found if delivery_id]


def _senders_own(source: SourceSettings, sender: Principal | None) -> list[ColumnElement[bool]]:
    # A token that is not tied to this source may share it with other senders.
    return [Message.sender_id == sender.id] if sender and source.name not in sender.sources else []


def _receipt(delivery_id: str | None, status: str, reason: str | None, at: datetime | str) -> Json:
    return {
        "delivery_id": delivery_id,
        "status": status,
        "reason": reason,
        "at": at,
        "settled": status == "accepted",
    }


def _receipt_for(
    session: Session, clearance: Clearance, message: Message, outcome: Outcome | None, report: Report | None
) -> Json:
    own_id, at = message.webhook_id, message.processed_at or message.received_at
    if report is None:
        deleted = "A person at the receiver deleted it." if outcome and outcome.report_id else None
        reason = deleted or (outcome and outcome.detail) or message.error or "No report was made from it."
        return _receipt(own_id, "rejected", reason, at)
    if report.state == "approved":
        return _receipt(own_id, "accepted", None, report.approved_at or at)
    if report.state != "held":
        return _receipt(own_id, "held", "It is a draft there, until a person approves it.", at)
    incident = session.get_one(Incident, report.incident_id)
    # A finding that names another of the receiver's incidents is no business of the sender's.
    blocking = [one for one in blocking_findings(report) if "places" not in one.get("quotes", {})]
    messages = [one["message"] for one in clearance.findings(incident, report, blocking[:_FINDINGS_QUOTED])]
    return _receipt(own_id, "held", " ".join(messages) or "It waits for a person to accept it.", at)


def _requests(
    session: Session, source: SourceSettings, own: list[ColumnElement[bool]], since: datetime
) -> dict[str, Json]:
    """Return a receipt for each of the source's reports whose correction has been asked for."""
    query = (
        select(Message.webhook_id, Report.request, Report.state)
        .join(Message, Message.id == Report.message_id)
        .where(
            Report.request.is_not(None), Report.source == source.name, Report.corrected_by_id.is_(None), *own
        )
        .order_by(Report.id.desc())
    )
    return {
        delivery_id: _receipt(delivery_id, "correction_requested", request["comment"], request["at"])
        | {"by": request["by"], "settled": state == "approved"}
        for delivery_id, request, state in session.execute(query.limit(_MAX_REQUESTS))
        if delivery_id
        and request
        and "declined" not in request
        and datetime.fromisoformat(request["at"]) > since
    }


def _reminders(session: Session, source: SourceSettings, own: list[ColumnElement[bool]]) -> list[Json]:
    query = (
        select(Message.webhook_id, Incident.reminder)
        .join_from(Incident, Report, Report.id == Incident.last_report_id)
        .join(Message, Message.id == Report.message_id)
        .where(Incident.reminder.is_not(None), Message.source == source.name, *own)
        .order_by(Incident.id.desc())
    )
    return [
        {"delivery_id": delivery_id, **reminder}
        for delivery_id, reminder in session.execute(query.limit(_MAX_REQUESTS))
        if delivery_id and reminder
    ]
