"""New incidents and their acres, by dispatch center and unit, for a day and for its year."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from connector.rules.identity import member_key
from connector.rules.tallies import KINDS, LISTS_MEMBER, named_complex_key
from connector.store.columns import Json
from connector.store.tables import Incident, IncidentKey

Group = tuple[Any, ...]  # GACC, dispatch center, unit, kind
Figures = Sequence[Any]  # incidents, those of them with a size, hundredths of an acre

_GROUP = (Incident.gacc, Incident.dispatch_center, Incident.unit, Incident.kind)
_COUNTED = (Incident.merged_into.is_(None), Incident.kind.is_not(None))


def activity(connection: Connection, day: date, visible: ColumnElement[bool], *, cleared: bool) -> Json:
    shown = visible if cleared else visible & ~Incident.sensitive
    first = date(day.year, 1, 1)
    year, today = _between(connection, first, day, shown), _between(connection, day, day, shown)
    for started_on, group, figures in _complex_corrections(connection, first, day, shown):
        for tally in (year, today) if started_on == day else (year,):
            tally[group] = [a + b for a, b in zip(tally[group], figures, strict=True)]
    units = []
    centers: dict[Group, list[float]] = defaultdict(lambda: [0] * 6)
    totals: dict[str, list[float]] = {kind: [0] * 6 for kind in KINDS}
    for group in sorted(year, key=lambda group: [part or "~" for part in group]):
        gacc, center, unit, kind = group
        both = [*today.get(group, (0, 0, 0)), *year[group]]
        if any(both):
            units.append({"gacc": gacc, "dispatch_center": center, "unit": unit, "kind": kind} | _row(*both))
            for sums in (centers[gacc, center, kind], totals[kind]):
                sums[:] = [a + b for a, b in zip(sums, both, strict=True)]
    count = select(func.count()).select_from(Incident).where(*_COUNTED, visible)
    hidden = count.where(Incident.sensitive, Incident.started_on.between(first, day))
    return {
        "units": units,
        "dispatch_centers": [
            {"gacc": gacc, "dispatch_center": center, "kind": kind} | _row(*sums)
            for (gacc, center, kind), sums in centers.items()
        ],
        "totals": [{"kind": kind} | _row(*sums) for kind, sums in totals.items()],
        "undated": connection.scalar(count.where(Incident.started_on.is_(None))),
        "withheld": 0 if cleared else connection.scalar(hidden),
    }


def _between(
    connection: Connection, first: date, last: date, shown: ColumnElement[bool]
) -> dict[Group, Figures]:
    size = Incident.centiacres
    query = select(*_GROUP, func.count(), func.count(size), func.coalesce(func.sum(size), 0))
    query = query.where(*_COUNTED, Incident.started_on.between(first, last), shown).group_by(*_GROUP)
    return {row[:4]: row[4:] for row in connection.execute(query).all()}


def _complex_corrections(
    connection: Connection, first: date, last: date, shown: ColumnElement[bool]
) -> Iterator[tuple[date, Group, Figures]]:
    """A complex is not one more fire, and adds only the acres that its known members do not explain."""
    query = select(Incident.id, Incident.irwin_id, Incident.name, Incident.keys, Incident.started_on)
    query = query.add_columns(Incident.centiacres, *_GROUP).where(*_COUNTED, shown)
    complexes = connection.execute(
        query.where(Incident.is_complex, Incident.started_on.between(first, last))
    ).all()
    owners: dict[str, str] = {}
    for found in complexes:
        keys = [member_key(known) for known in (found.id, found.irwin_id) if known]
        keys += (key.removeprefix(LISTS_MEMBER) for key in found[3] if key.startswith(LISTS_MEMBER))
        owners |= dict.fromkeys((*keys, named_complex_key(found.gacc, found.name or "")), found.id)
    members: dict[str, dict[str, float]] = defaultdict(dict)
    of_members = (
        select(IncidentKey.key, Incident.id, Incident.centiacres, Incident.started_on)
        .join(Incident, Incident.id == IncidentKey.incident_id)
        .where(IncidentKey.key.in_(owners), *_COUNTED, ~Incident.is_complex, shown)
    )
    for key, member_id, size, started_on in connection.execute(of_members).all() if owners else ():
        # Numbers and names come round again each year.
        if started_on and (started_on.year == first.year or key.startswith(member_key(""))):
            members[owners[key]][member_id] = size or 0
    for found in complexes:
        if sizes := members.get(found.id):
            size, explained = found.centiacres, sum(sizes.values())
            yield found.started_on, found[-4:], (-1, -(size is not None), -min(size or 0, explained))


def _row(
    count: float, sized: float, size: float, year_count: float, year_sized: float, year_size: float
) -> Json:
    return {
        "day_incidents": count,
        "day_acres": size / 100 if sized or size or not count else None,
        "day_unsized": count - sized,
        "year_incidents": year_count,
        "year_acres": year_size / 100 if year_sized or year_size or not year_count else None,
        "year_unsized": year_count - year_sized,
    }
