"""Reads the incidents' histories for one day's summary. Sizes are in hundredths of an acre."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, func, select, true

from connector.rules.history.sizes import Size
from connector.rules.history.ties import Tied
from connector.rules.nested_fires import Nesting
from connector.rules.summary_line import LONGEST_LISTED
from connector.store.queries.paging import without_index
from connector.store.queries.visibility import Visibility
from connector.store.tables import Incident, IncidentDay, IncidentKey

Group = tuple[str, ...]  # GACC, dispatch center, unit, kind; empty where unknown
Fire = Any  # a row of `_FIRES`
Figures = Sequence[float]  # incidents, those of them with a size, and their size

_BATCH = 5000
_PLACE = (Incident.state, Incident.gacc, Incident.dispatch_center)
_GROUP = (Incident.gacc, Incident.dispatch_center, Incident.unit, Incident.kind)
_FIRES = select(
    *(Incident.id, Incident.started_on, Incident.centiacres, Incident.cause, Incident.ownership, *_GROUP),
    *(Incident.was_sensitive, Incident.likely_duplicate_ids),
)


def group_of(fire: Fire) -> Group:
    return tuple(getattr(fire, column.key) or "" for column in _GROUP)


def listed_incidents(visibility: Visibility, gacc: str | None) -> ColumnElement[bool]:
    """Select the incidents that this reader's table may name. An exercise has no `kind`."""
    is_unplaced = and_(*(column.is_(None) for column in _PLACE))
    return (visibility.places(*_PLACE) | (is_unplaced & visibility.incidents())) & _real_in(gacc)


def counted_incidents(visibility: Visibility, gacc: str | None) -> ColumnElement[bool]:
    """Select the incidents that count in this reader's tables of new incidents and acres."""
    return visibility.places(*_PLACE) & visibility.details_shown() & _real_in(gacc)


def _real_in(gacc: str | None) -> ColumnElement[bool]:
    in_area = without_index(Incident.gacc) == gacc if gacc else true()
    return Incident.kind.is_not(None) & without_index(Incident.merged_into).is_(None) & in_area


def fetch_lines(
    connection: Connection, day: date, listed: ColumnElement[bool], *, national: bool
) -> Sequence[Any]:
    """Return the approved reports, or else the national filings, that stand on the day."""
    form_id, line, listed_to = (
        (IncidentDay.filing_id, IncidentDay.filing_line, IncidentDay.filing_listed_to)
        if national
        else (IncidentDay.report_id, IncidentDay.line, IncidentDay.listed_to)
    )
    query = (
        select(form_id.label("form_id"), line.label("line"), IncidentDay.incident_id)
        .add_columns(Incident.gacc, Incident.sensitive, Incident.closes_at, Incident.time_zone)
        .join(Incident, Incident.id == IncidentDay.incident_id)
        .where(listed_to.between(day, day + LONGEST_LISTED), IncidentDay.day <= day, listed)
    )
    return connection.execute(query).all()


def fetch_nesting(connection: Connection, day: date) -> Nesting:
    """Return the ties of the incidents that may still have burned on the day, whoever may see them."""
    query = select(
        Incident.id, Incident.gacc, Incident.state, Incident.unit, Incident.started_on, Incident.ties
    )
    # A fire of the year before may still grow, or report.
    is_recent = Incident.started_on.between(date(day.year - 1, 1, 1), date(day.year + 1, 12, 31))
    has_ties = Incident.ties.is_not(None)
    tied = {
        row.id: Tied._make(row)
        for started in (is_recent, Incident.started_on.is_(None))
        for row in connection.execute(query.where(has_ties, started))
    }
    named = {fire.id: burned["parent"] for fire in tied.values() if (burned := fire.ties["burned_into"])}
    # Each id of a merged duplicate is among the keys of the incident that took it in.
    by_key = select(IncidentKey.key, IncidentKey.incident_id).where(IncidentKey.key.in_(named.values()))
    ids = {row.key: row.incident_id for row in connection.execute(by_key)} if named else {}
    return Nesting(tied, {fire_id: ids.get(key, key) for fire_id, key in named.items()})


def fetch_fires(connection: Connection, ids: Iterable[str], counted: ColumnElement[bool]) -> dict[str, Fire]:
    return {fire.id: fire for fire in _in_batches(connection, _FIRES.where(counted), Incident.id, ids)}


def fetch_sizes(connection: Connection, ids: Iterable[str]) -> dict[str, dict[date, Size]]:
    query = select(IncidentDay.incident_id, IncidentDay.day, IncidentDay.size).order_by(IncidentDay.day)
    query = query.where(IncidentDay.size.is_not(None))
    sizes: dict[str, dict[date, Size]] = defaultdict(dict)
    for incident_id, day, size in _in_batches(connection, query, IncidentDay.incident_id, ids):
        sizes[incident_id][day] = size
    return sizes


def fetch_growth(connection: Connection, day: date) -> dict[str, dict[str, float]]:
    """Return the growth by owner of each incident whose size was given on the day."""
    query = select(IncidentDay.incident_id, IncidentDay.growth).where(IncidentDay.size.is_not(None))
    return {key: growth or {} for key, growth in connection.execute(query.where(IncidentDay.day == day))}


def fetch_started(connection: Connection, day: date, counted: ColumnElement[bool]) -> Sequence[Fire]:
    return connection.execute(_FIRES.where(Incident.started_on == day, counted)).all()


def fetch_likely_duplicates(
    connection: Connection, day: date, counted: ColumnElement[bool]
) -> Sequence[Fire]:
    """Return the incidents of this year and the last that have a likely duplicate."""
    started = Incident.started_on.between(date(day.year - 1, 1, 1), day)
    return connection.execute(
        _FIRES.where(Incident.likely_duplicate_ids.is_not(None), started, counted)
    ).all()


def count_year(connection: Connection, day: date, counted: ColumnElement[bool]) -> dict[Group, Figures]:
    """Count the incidents that started from New Year through the day."""
    size = Incident.centiacres
    query = select(*_GROUP, func.count(), func.count(size), func.sum(size)).group_by(*_GROUP)
    found = connection.execute(query.where(Incident.started_on.between(date(day.year, 1, 1), day), counted))
    return {
        tuple(part or "" for part in group): (count, sized, total or 0)
        for *group, count, sized, total in found
    }


def count_undated(connection: Connection, counted: ColumnElement[bool]) -> int:
    return connection.scalar(select(func.count()).where(Incident.started_on.is_(None), counted)) or 0


def count_withheld(connection: Connection, visibility: Visibility, day: date) -> int:
    """Count the whole year and every area, so that asking by day or area finds no withheld start or place."""
    if visibility.sensitive:
        return 0
    in_year = Incident.started_on.between(date(day.year, 1, 1), date(day.year, 12, 31))
    hidden = counted_incidents(visibility._replace(sensitive=True), None) & Incident.sensitive
    return connection.scalar(select(func.count()).where(in_year, hidden)) or 0


def _in_batches(connection: Connection, query: Any, column: Any, ids: Iterable[str]) -> list[Any]:
    listed = sorted(ids)
    return [
        row
        for start in range(0, len(listed), _BATCH)
        for row in connection.execute(query.where(column.in_(listed[start : start + _BATCH])))
    ]
