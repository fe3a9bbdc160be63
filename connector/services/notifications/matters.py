"""Finds the matters that users should be told of, from how things stand now.

The same search is made again as an e-mail is sent, so one about a matter that has been settled stays unsent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import defer

from connector.rules.review_records import Request, Review
from connector.services.delivery.routing import DISMISSED
from connector.services.unit_of_work import UnitOfWork
from connector.store.ids import id_at
from connector.store.queries.incidents import UNLISTED_COLUMNS, is_due
from connector.store.tables import Delivery, Incident, Report
from connector.store.tables.deliveries import REJECTED

Kind = Literal["submitted", "held", "returned", "correction_requested", "reminded", "due", "undelivered"]

RECENT = timedelta(days=7)
"""Nobody is told of a matter that is older than this."""

LATE_DELIVERY = timedelta(minutes=30)
"""A delivery that is still being retried after this long counts as not delivered."""

# The deadline of an incident whose reports come from another site is for that site's people.
_IS_REPORTED_HERE = ~select(Report.id).where(Report.id == Incident.last_report_id, Report.relayed).exists()


@dataclass(frozen=True)
class Matter:
    key: str
    """Is the same for as long as the matter lasts, and different when it arises again."""
    incident: Incident
    report: Report | None = None
    delivery: Delivery | None = None
    said: Request | Review | None = None


def find_matters(uow: UnitOfWork, kind: Kind) -> list[Matter]:
    return list(_FINDERS[kind](uow))


def _reports(*conditions: ColumnElement[bool]) -> Select[Report, Incident]:
    return (
        select(Report, Incident)
        .join(Incident, Incident.id == Report.incident_id)
        .where(*conditions)
        .options(defer(Report.form), defer(Report.sheet), defer(Report.findings), *UNLISTED_COLUMNS)
        .order_by(Report.id)
    )


def _is_recent(uow: UnitOfWork, said: Request | Review) -> bool:
    return datetime.fromisoformat(said["at"]) > uow.now - RECENT


def _in_review(uow: UnitOfWork, status: str, waits_for: str) -> Iterator[Matter]:
    for report, incident in uow.session.execute(_reports(Report.waits_for == waits_for)):
        if (review := report.review) and review["status"] == status and _is_recent(uow, review):
            yield Matter(f"{status}:{report.id}:{review['at']}", incident, report, said=review)


def _held(uow: UnitOfWork) -> Iterator[Matter]:
    query = _reports(Report.state == "held", Report.created_at > uow.now - RECENT)
    for report, incident in uow.session.execute(query):
        yield Matter(f"held:{report.id}", incident, report)


def _correction_requested(uow: UnitOfWork) -> Iterator[Matter]:
    for report, incident in uow.session.execute(_reports(Report.waits_for == "preparer")):
        if report.state == "approved" and (request := report.request) and _is_recent(uow, request):
            yield Matter(f"correction_requested:{report.id}:{request['at']}", incident, report, said=request)


def _owing(uow: UnitOfWork, *conditions: ColumnElement[bool]) -> Iterator[Incident]:
    query = select(Incident).where(is_due(uow.now), _IS_REPORTED_HERE, *conditions)
    yield from uow.session.scalars(query.options(*UNLISTED_COLUMNS).order_by(Incident.due_at, Incident.id))


def _reminded(uow: UnitOfWork) -> Iterator[Matter]:
    for incident in _owing(uow, Incident.reminder.is_not(None)):
        if (reminder := incident.reminder) and _is_recent(uow, reminder):
            yield Matter(f"reminded:{incident.id}:{reminder['at']}", incident, said=reminder)


def _due(uow: UnitOfWork) -> Iterator[Matter]:
    notice = timedelta(minutes=uow.settings.alerts.due_minutes)
    # The operators' digest goes first: it waits for imports and polls, and gathers an hour's deadlines.
    is_in_digest = Incident.alerts_at.is_(None) | (Incident.alerts_at >= Incident.due_at)
    is_near = Incident.due_at.between(uow.now - min(notice, RECENT), uow.now + notice)
    for incident in _owing(uow, is_near, is_in_digest, Incident.due_is_certain.is_(True)):
        yield Matter(f"due:{incident.id}:{incident.due_at}", incident)


def _undelivered(uow: UnitOfWork) -> Iterator[Matter]:
    since = uow.now - RECENT
    has_failed = Delivery.status.in_(("failed", "unroutable")) & (Delivery.cause != DISMISSED)
    is_late = (Delivery.status == "pending") & (Delivery.queued_at < uow.now - LATE_DELIVERY)
    query = (
        _reports(has_failed | is_late | (Delivery.cause == REJECTED), Report.corrected_by_id.is_(None))
        .add_columns(Delivery)
        .join(Delivery, Delivery.report_id == Report.id)
        # By id, which follows time, so that a season's deliveries are not read.
        .where(Delivery.id > id_at("dlv", int(since.timestamp() * 1_000_000)))
    )
    for report, incident, delivery in uow.session.execute(query):
        key = f"undelivered:{delivery.id}:{delivery.status}:{delivery.queued_at.isoformat()}"
        yield Matter(key, incident, report, delivery)


_FINDERS: dict[Kind, Callable[[UnitOfWork], Iterator[Matter]]] = {
    "submitted": lambda uow: _in_review(uow, "submitted", "approver"),
    "held": _held,
    "returned": lambda uow: _in_review(uow, "returned", "preparer"),
    "correction_requested": _correction_requested,
    "reminded": _reminded,
    "due": _due,
    "undelivered": _undelivered,
}
