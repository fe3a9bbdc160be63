"""Lists deliveries, and retries, redirects or dismisses those that did not arrive."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypedDict

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from connector.config.validation import suggestion
from connector.rules.review_records import Receipt
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.delivery.meaning import meaning_of_delivered
from connector.services.delivery.routing import DISMISSED, match_channels, reroute, set_dismissed, set_pending
from connector.services.errors import ConflictError, InvalidError
from connector.services.permissions import Principal
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.queries.paging import ResultPage, fetch_page, without_index
from connector.store.tables import Attempt, Delivery, Incident, Report
from connector.store.tables.deliveries import REJECTED

STATUSES = ("pending", "delivered", "failed", "unroutable", DISMISSED)
"""What can be listed and counted. A dismissed delivery is stored and shown as `failed`, with that cause."""
NOT_DISMISSED = Delivery.cause.is_distinct_from(DISMISSED)


class AttemptView(TypedDict):
    at: datetime
    delivered: bool
    cause: str | None
    detail: str | None


class DeliveryView(TypedDict):
    id: str
    report_id: str
    incident_id: str
    incident_name: str | None
    recipient: str
    channel: str | None
    role: str
    reason: str | None
    status: str
    cause: str | None
    error: str | None
    created_at: datetime
    next_attempt_at: datetime | None
    delivered_at: datetime | None
    receipt: Receipt | None
    meaning: str | None  # what "delivered" proves for this delivery
    attempts: list[AttemptView]


class UndeliveredCount(TypedDict):
    status: str
    recipient: str
    cause: str | None
    count: int


@dataclass(frozen=True)
class DeliveryFilter:
    status: str | None = None
    recipient: str | None = None
    cause: str | None = None
    report_id: str | None = None
    incident_id: str | None = None


def list_deliveries(
    context: ServiceContext,
    principal: Principal,
    wanted: DeliveryFilter,
    *,
    limit: int = 50,
    after: str | None = None,
) -> ResultPage[DeliveryView]:
    principal.require("read")
    clearance = Clearance.of(context.settings, principal)
    with context.database.read() as session:
        deliveries, following = fetch_page(session, _filtered(clearance, wanted), Delivery.id, limit, after)
        return ResultPage(_views(session, clearance, deliveries), following)


def get_delivery(context: ServiceContext, principal: Principal, delivery_id: str) -> DeliveryView:
    principal.require("read")
    clearance = Clearance.of(context.settings, principal)
    with context.database.read() as session:
        return _views(session, clearance, [_visible(session, clearance, delivery_id)])[0]


def count_undelivered(context: ServiceContext, principal: Principal) -> list[UndeliveredCount]:
    """Count the deliveries that have not arrived or were rejected, by status, recipient and cause."""
    principal.require("read")
    columns = (Delivery.status, Delivery.recipient, Delivery.cause)
    query = _filtered(Clearance.of(context.settings, principal), DeliveryFilter())
    counted = query.with_only_columns(*columns, func.count()).group_by(*columns).order_by(*columns)
    # Two queries, so that each can use its index.
    conditions = (
        Delivery.status.in_(["pending", "failed", "unroutable"]) & NOT_DISMISSED,
        Delivery.awaits_receipt.is_not(None) & (Delivery.cause == REJECTED),
    )
    with context.database.read() as session:
        return [
            UndeliveredCount(status=status, recipient=recipient, cause=cause, count=count)
            for condition in conditions
            for status, recipient, cause, count in session.execute(counted.where(condition))
        ]


def retry(
    context: ServiceContext, principal: Principal, delivery_id: str, recipient: str | None = None
) -> DeliveryView:
    """Queue a delivery again. `recipient` redirects an unroutable one, because Block 15 cannot change."""
    principal.require("retry")
    with write_transaction(context) as uow:
        delivery = _visible(uow.session, uow.clearance(principal), delivery_id)
        if delivery.status == "delivered" and delivery.cause != REJECTED:
            raise ConflictError("This delivery has already arrived.")
        if recipient:
            _redirect(uow, principal, delivery, recipient)
        _requeue(uow, [delivery])
        if delivery.status == "unroutable":
            raise ConflictError(f"It still has nowhere to go. {delivery.error}")
        return _views(uow.session, uow.clearance(principal), [delivery])[0]


def retry_all(context: ServiceContext, principal: Principal, wanted: DeliveryFilter) -> int:
    """Queue the deliveries that fit again, and return how many now wait.

    Unless the filter names a status, these are the ones that have failed or are being refused.
    """
    principal.require("retry")
    query = _filtered(Clearance.of(context.settings, principal), wanted)
    if not wanted.status:
        query = query.where(
            (Delivery.status == "failed") | ((Delivery.status == "pending") & Delivery.refused)
        )
    with write_transaction(context) as uow:
        may_retry = (Delivery.status != "delivered") | (Delivery.cause == REJECTED)
        deliveries = uow.session.scalars(query.where(may_retry, NOT_DISMISSED)).all()
        _requeue(uow, deliveries)
        return sum(delivery.status == "pending" for delivery in deliveries)


def dismiss(context: ServiceContext, principal: Principal, delivery_id: str) -> DeliveryView:
    """Give up a delivery that nobody needs. It stays on record, but no longer counts as failed."""
    principal.require("retry")
    with write_transaction(context) as uow:
        delivery = _visible(uow.session, uow.clearance(principal), delivery_id)
        if delivery.status in ("delivered", "pending") and not delivery.cause:
            raise ConflictError(
                "Only a delivery that is unroutable, rejected or has had a failed attempt can be dismissed."
            )
        set_dismissed(uow, delivery, f"{principal.name} dismissed it.")
        incident = uow.get_incident(principal, delivery.incident_id)
        uow.add_journal_entry(
            incident, principal, "dismissed", report_id=delivery.report_id, note=f"To {delivery.recipient}"
        )
        return _views(uow.session, uow.clearance(principal), [delivery])[0]


def _requeue(uow: UnitOfWork, deliveries: Sequence[Delivery]) -> None:
    routed = [delivery for delivery in deliveries if delivery.channel is not None]
    unrouted = [delivery for delivery in deliveries if delivery.channel is None]
    for delivery in routed:
        set_pending(uow, delivery)
    match_channels(uow, routed)
    for delivery in unrouted:
        delivery.status = "unroutable"
    for report_id in {delivery.report_id for delivery in unrouted}:
        reroute(uow, uow.session.get_one(Report, report_id))
        uow.session.flush()


def _redirect(uow: UnitOfWork, principal: Principal, delivery: Delivery, typed: str) -> None:
    if delivery.channel is not None:
        raise ConflictError("Only an unroutable delivery can be given another recipient.")
    reachable = {name: known.recipient for name, known in uow.settings.recipients.items() if known.channels}
    name = uow.directory.resolve(typed).primary
    if name is None or name not in reachable:
        raise InvalidError(f"No recipient named {typed!r} has a channel. {suggestion(typed, reachable)}")
    if uow.session.get_one(Report, delivery.report_id).form.get("exercise") and not reachable[name].exercises:
        raise InvalidError(f"This report is an exercise, and {name} does not take exercises.")
    delivery.reason = f"{principal.name} sent it here in place of {delivery.recipient}."
    delivery.recipient, delivery.role = name, "redirected"
    delivery.cleared = reachable[name].sensitive is not False
    incident = uow.get_incident(principal, delivery.incident_id)
    uow.add_journal_entry(
        incident, principal, "redirected", report_id=delivery.report_id, note=delivery.reason
    )


def _filtered(clearance: Clearance, wanted: DeliveryFilter) -> Select[Any]:
    conditions = [
        getattr(Delivery, key) == value for key, value in vars(wanted).items() if value and key != "status"
    ]
    if wanted.status == "delivered":
        # Nearly all have arrived, so the index of statuses would only cause a sort of the whole table.
        conditions.append(without_index(Delivery.status) == "delivered")
    elif wanted.status == DISMISSED:
        conditions += [Delivery.status == "failed", Delivery.cause == DISMISSED]
    elif wanted.status:
        conditions += [Delivery.status == wanted.status, *([] if wanted.cause else [NOT_DISMISSED])]
    query = select(Delivery).where(*conditions)
    if clearance.scope:
        query = query.join(Incident, Incident.id == Delivery.incident_id).where(
            clearance.visibility.incidents()
        )
    return query


def _visible(session: Session, clearance: Clearance, delivery_id: str) -> Delivery:
    delivery = session.get(Delivery, delivery_id)
    clearance.require_in_scope(session.get(Incident, delivery.incident_id) if delivery else None, "delivery")
    assert delivery is not None
    return delivery


def _receipt(clearance: Clearance, receipt: Receipt | None) -> Receipt | None:
    # The receiver's reason may quote the report.
    return receipt | {"reason": clearance.sensitive_only(receipt["reason"])} if receipt else None


def _views(session: Session, clearance: Clearance, deliveries: Sequence[Delivery]) -> list[DeliveryView]:
    attempts: dict[str, list[AttemptView]] = defaultdict(list)
    query = select(Attempt).where(Attempt.delivery_id.in_([delivery.id for delivery in deliveries]))
    for attempt in session.scalars(query.order_by(Attempt.id)):
        # A recipient's reply may quote the report.
        detail = clearance.sensitive_only(attempt.detail)
        attempts[attempt.delivery_id].append(
            {"at": attempt.at, "delivered": attempt.cause is None, "cause": attempt.cause, "detail": detail}
        )
    named = select(Incident.id, Incident.name).where(
        Incident.id.in_({sent.incident_id for sent in deliveries})
    )
    names = {row.id: row.name for row in session.execute(named)}
    return [
        DeliveryView(
            id=delivery.id,
            report_id=delivery.report_id,
            incident_id=delivery.incident_id,
            incident_name=names[delivery.incident_id],
            recipient=delivery.recipient,
            channel=delivery.channel,
            role=delivery.role,
            reason=clearance.sensitive_only(delivery.reason),
            status=delivery.status,
            cause=delivery.cause,
            error=clearance.sensitive_only(delivery.error) or delivery.cause,
            created_at=delivery.created_at,
            next_attempt_at=delivery.next_attempt_at,
            delivered_at=delivery.delivered_at,
            receipt=_receipt(clearance, delivery.receipt),
            meaning=meaning_of_delivered(clearance.settings, delivery),
            attempts=attempts[delivery.id],
        )
        for delivery in deliveries
    ]
