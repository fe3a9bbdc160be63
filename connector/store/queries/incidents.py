"""Filters, sorts and pages the lists of incidents."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, exists, or_, select
from sqlalchemy.orm import Session, defer

from connector.rules.identity import number_key
from connector.rules.routing import gacc_code
from connector.store.queries.incident_search import matching, sensitive_matches
from connector.store.queries.paging import QueryError, fetch_page, without_index
from connector.store.queries.visibility import Visibility
from connector.store.tables import Incident, SourceRecord

SORTS = {
    "name": Incident.name,
    "unit": Incident.unit,
    "number": Incident.number,
    "period": Incident.working_period_to,
    "version": Incident.working_version,
    "type": Incident.type,
    "acres": Incident.working_acres,
    "due": Incident.due_at,
    "updated": Incident.updated_at,
}
_PUBLIC_SORTS = ("name", "number", "period", "version", "due", "updated", "status")
UNLISTED_COLUMNS = tuple(
    defer(column)
    for column in (
        Incident.sheet,
        Incident.facts,
        Incident.keys,
        Incident.words,
        Incident.sizes,
        Incident.ties,
    )
)

IncidentPage = tuple[Sequence[Incident], str | None]


@dataclass(frozen=True)
class IncidentFilter:
    number: str | None = None
    q: str | None = None
    state: str | None = None
    gacc: str | None = None
    active: bool | None = None
    source: str | None = None
    wfdss: bool | None = None
    reported: bool | None = None
    drafted: bool | None = None
    dispatch_center: str | None = None
    quiet: bool | None = None
    likely_duplicate: bool | None = None


def is_active(now: datetime) -> ColumnElement[bool]:
    return or_(Incident.closes_at.is_(None), Incident.closes_at > now)


def is_quiet(now: datetime) -> ColumnElement[bool]:
    return Incident.quiet_at.is_not(None) & (Incident.quiet_at <= now)


def is_due(now: datetime, *, quiet: bool = False) -> ColumnElement[bool]:
    """Select the incidents on the due list, or with `quiet` those that have dropped off it."""
    return (
        Incident.due_at.is_not(None)
        & (Incident.owed_from <= now)
        & (is_quiet(now) if quiet else ~is_quiet(now))
    )


def is_surely_due(now: datetime) -> ColumnElement[bool]:
    """Select the incidents on the due list, without those that only may owe a report."""
    return is_due(now) & Incident.due_is_certain.is_(True)


def select_incidents(
    session: Session,
    visibility: Visibility,
    wanted: IncidentFilter,
    now: datetime,
    *,
    reads_all: bool = False,
) -> Select[Any]:
    """Select the visible incidents that fit a filter. A withheld value matches nothing.

    Pass `reads_all` when the index of active or of due incidents should lead the query, not that of a place.
    """
    query = select(Incident).where(Incident.merged_into.is_(None), visibility.incidents())
    if details := _detail_conditions(wanted, reads_all):
        query = query.where(*details, visibility.details_shown())
    if wanted.number:
        query = query.where(Incident.number_key == number_key(wanted.number))
    if wanted.source:
        query = query.where(
            exists().where(SourceRecord.incident_id == Incident.id, SourceRecord.source == wanted.source)
        )
    if wanted.q:
        narrowed = bool(visibility.scope or wanted.state or wanted.gacc or wanted.dispatch_center)
        found = matching(session, wanted.q, reads_all=reads_all, narrowed=narrowed)
        query = query.where(found)
        if not visibility.sensitive:
            by_name = Incident.id.in_(sensitive_matches(session, wanted.q, found))
            query = query.where(visibility.details_shown() | by_name)
    conditions = (
        (wanted.active, is_active(now)),
        (wanted.quiet, is_quiet(now)),
        (wanted.reported, Incident.report_count > 0),
        (wanted.drafted, Incident.draft_id.is_not(None)),
    )
    return query.where(*(test if choice else ~test for choice, test in conditions if choice is not None))


def sort_order(visibility: Visibility, sort: str, column: Any) -> Any:
    """Return the ORDER BY term for a sort's name, which a leading minus makes descending."""
    if sort.removeprefix("-") not in _PUBLIC_SORTS:
        column = visibility.detail(column)
    return (column.desc() if sort.startswith("-") else column.asc()).nulls_last()


def fetch_incidents(
    session: Session,
    visibility: Visibility,
    wanted: IncidentFilter,
    now: datetime,
    sort: str | None,
    limit: int,
    after: str | None,
) -> IncidentPage:
    """Return one page of incidents: the newest first, unless `sort` is one of `SORTS`."""
    query = select_incidents(session, visibility, wanted, now, reads_all=bool(sort and wanted.active))
    if not sort:
        return fetch_page(session, query.options(*UNLISTED_COLUMNS), Incident.id, limit, after)
    order = sort_order(visibility, sort, SORTS[sort.removeprefix("-")])
    return _fetch_by_offset(session, query.order_by(order, Incident.id), limit, after)


def fetch_due(
    session: Session,
    visibility: Visibility,
    wanted: IncidentFilter,
    now: datetime,
    limit: int,
    after: str | None,
) -> IncidentPage:
    """Return one page of the incidents that owe a report, the earliest deadline first."""
    query = select_incidents(session, visibility, wanted, now, reads_all=True).where(
        is_due(now, quiet=bool(wanted.quiet))
    )
    return _fetch_by_offset(session, query.order_by(Incident.due_at, Incident.id), limit, after)


def _detail_conditions(wanted: IncidentFilter, reads_all: bool) -> list[Any]:
    """Return the conditions on values that a sensitive incident withholds."""
    state, gacc = (
        without_index(column) if reads_all else column for column in (Incident.state, Incident.gacc)
    )
    conditions = []
    if wanted.state:
        conditions.append(state == wanted.state.upper())
    if wanted.gacc:
        conditions.append(gacc == (gacc_code(wanted.gacc) or wanted.gacc))
    if wanted.dispatch_center:
        conditions.append(Incident.dispatch_center == wanted.dispatch_center.strip().upper().replace("-", ""))
    if wanted.likely_duplicate is not None:
        conditions.append(Incident.likely_duplicate_ids.is_not(None) == wanted.likely_duplicate)
    if wanted.wfdss is not None:
        conditions.append(Incident.wfdss == wanted.wfdss)
    return conditions


def _fetch_by_offset(session: Session, query: Select[Any], limit: int, after: str | None) -> IncidentPage:
    if after and not (after.isascii() and after.isdigit() and len(after) < 10):
        raise QueryError("`after` must come from the `next` link of the page before.")
    offset = int(after or 0)
    # Only ids are sorted, which an index can give without the rows.
    page = query.with_only_columns(Incident.id).offset(offset).limit(limit + 1)
    ids = session.connection().scalars(page).all()
    found = session.scalars(select(Incident).options(*UNLISTED_COLUMNS).where(Incident.id.in_(ids[:limit])))
    by_id = {incident.id: incident for incident in found}
    return [by_id[key] for key in ids[:limit]], str(offset + limit) if len(ids) > limit else None


def fetch_dispatch_centers(session: Session, visibility: Visibility) -> Sequence[str]:
    """Return the dispatch centers that have had an incident in the reader's scope."""
    query = select(Incident.dispatch_center).where(
        visibility.places(Incident.state, Incident.gacc, Incident.dispatch_center),
        visibility.details_shown(),
        Incident.dispatch_center.is_not(None),
        Incident.merged_into.is_(None),
        Incident.kind.is_not(None),
    )
    return sorted(filter(None, session.scalars(query.distinct())))
