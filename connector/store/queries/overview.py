"""The queries behind the console's list of incidents."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, case, func, select, true
from sqlalchemy.orm import Session, defer

from connector.store.columns import Json
from connector.store.queries.incidents import (
    SORTS,
    UNLISTED_COLUMNS,
    IncidentFilter,
    is_active,
    is_due,
    is_quiet,
    select_incidents,
    sort_order,
)
from connector.store.queries.visibility import Visibility
from connector.store.tables import Delivery, Incident, Report
from connector.store.tables.deliveries import REJECTED

VIEWS = ("reporting", "due", "unapproved", "duplicates", "quiet", "active", "all")
ROWS_PER_PAGE = 50
_MAX_POINTS = 1000

_HAS_HELD_REPORT = Incident.id.in_(select(Report.incident_id).where(Report.state == "held"))
_HAS_CORRECTION = Incident.id.in_(select(Report.incident_id).where(Report.state == "correction"))
_ORDERS: dict[str, Any] = SORTS | {
    "name": func.lower(Incident.name),
    "status": case(
        (_HAS_HELD_REPORT, 0), (Incident.draft_id.is_not(None), 1), (Incident.report_count > 0, 2)
    ),
}
SORTABLE = tuple(_ORDERS)


class OverviewRows(NamedTuple):
    incidents: Sequence[Incident]
    counts: dict[str, int]  # the size of each view
    points: list[Json]  # the places of this view's largest incidents


def fetch_overview(
    session: Session,
    visibility: Visibility,
    wanted: IncidentFilter,
    now: datetime,
    view: str,
    sort: str,
    page: int,
) -> OverviewRows:
    conditions = _conditions(visibility, now)
    found = select_incidents(session, visibility, wanted, now)
    shown = found.where(conditions[view])
    order = sort_order(visibility, sort, _ORDERS[sort.removeprefix("-")])
    largest = (sort_order(visibility, "-acres", Incident.working_acres), Incident.id)
    rows = shown.options(*UNLISTED_COLUMNS).order_by(order, *largest)
    marks = (
        Incident.id,
        Incident.name,
        Incident.working_latitude.label("latitude"),
        Incident.working_longitude.label("longitude"),
        Incident.working_acres.label("acres"),
    )
    points = shown.with_only_columns(*marks, conditions["due"].label("due"), Incident.report_count).where(
        Incident.working_latitude.is_not(None),
        Incident.working_longitude.is_not(None),
        visibility.details_shown(),
    )
    counts = found.with_only_columns(*(func.count(case((conditions[name], 1))) for name in VIEWS))
    return OverviewRows(
        session.scalars(rows.offset((page - 1) * ROWS_PER_PAGE).limit(ROWS_PER_PAGE)).all(),
        dict(zip(VIEWS, session.execute(counts.select_from(Incident)).one(), strict=True)),
        [dict(row) for row in session.execute(points.order_by(*largest).limit(_MAX_POINTS)).mappings()],
    )


def fetch_current_reports(session: Session, incidents: Sequence[Incident]) -> Sequence[Report]:
    """Return each incident's draft, or else its last report, and its held reports. The newest come first."""
    ids = [incident.id for incident in incidents]
    latest = [incident.draft_id or incident.last_report_id for incident in incidents]
    wanted = Report.id.in_(latest) | (Report.incident_id.in_(ids) & (Report.state == "held"))
    return session.scalars(
        select(Report).options(defer(Report.sheet)).where(wanted).order_by(Report.id.desc())
    ).all()


def fetch_undelivered_ids(session: Session, incidents: Sequence[Incident]) -> set[str]:
    """Return the ids of the incidents with an undismissed delivery that is failed, unroutable or rejected."""
    query = select(Delivery.incident_id).where(
        Delivery.incident_id.in_([incident.id for incident in incidents]),
        Delivery.status.in_(["failed", "unroutable"]) | (Delivery.cause == REJECTED),
        Delivery.cause.is_distinct_from("dismissed"),
    )
    return set(session.scalars(query))


def _conditions(visibility: Visibility, now: datetime) -> dict[str, ColumnElement[bool]]:
    # A draft that nobody has touched is no report waiting for approval.
    unapproved = (
        (Incident.draft_id.is_not(None) & Incident.draft_is_automatic.is_not(True))
        | _HAS_HELD_REPORT
        | _HAS_CORRECTION
    )
    will_report = Incident.due_at.is_not(None) & Incident.national.is_not(None) & ~is_quiet(now)
    return {
        "reporting": is_due(now) | unapproved | will_report | (is_active(now) & (Incident.report_count > 0)),
        "due": is_due(now),
        "unapproved": unapproved,
        "duplicates": Incident.likely_duplicate_ids.is_not(None) & visibility.details_shown(),
        "quiet": is_quiet(now),
        "active": is_active(now),
        "all": true(),
    }
