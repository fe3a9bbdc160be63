"""Works out which fires started or grew on a day, and by how much."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, cast

from sqlalchemy import ColumnElement, select, union
from sqlalchemy.orm import Session

from connector.rules.burned_acres import FIRST_SIZE_DELAY, Fire, Part, cause_of, growth_on
from connector.rules.merging.sourced_values import SourcedValues
from connector.services.clearance import Clearance
from connector.store.queries.fire_groups import GROUP, FireGroups, Group, group_of
from connector.store.tables import Incident, SizeDay

_BATCH = 5000


class Growth(NamedTuple):
    group: Group
    ownership: str | None
    cause: str
    is_new: bool
    centiacres: float


class _Details(NamedTuple):
    group: Group
    ownership: str | None
    cause: str
    shows_growth: bool


def daily_growth(
    session: Session, clearance: Clearance, day: date, counted: ColumnElement[bool], groups: FireGroups
) -> list[Growth]:
    """Return an entry for each of the `counted` incidents that started or changed its size on the day."""
    parts: dict[str, list[Part]] = defaultdict(list)
    largest_members = {}
    for whole, members in groups.complexes:
        parts[whole.id] += (Part(member.id) for member in members)
        largest_members[whole.id] = max(members, key=lambda member: (member.centiacres or 0, member.id)).id
    for fire, parent, merged_on in groups.merges:
        parts[parent.id].append(Part(fire.id, merged_on))
    candidates = union(
        select(SizeDay.incident_id).where(SizeDay.day == day),
        select(Incident.id).where(Incident.started_on.between(day - FIRST_SIZE_DELAY, day)),
    )
    wholes = (*(whole for whole, _ in groups.complexes), *(parent for _, parent, _ in groups.merges))
    changed = {whole.id for whole in wholes if day.isoformat() in (whole.size_history or ())}
    fires = _fetch_fires(
        session, _with_relatives(changed.union(session.scalars(candidates)), parts), day, counted
    )
    growth = growth_on(day, fires, parts)
    new = {key for key, fire in fires.items() if fire.started_on == day and key not in largest_members}
    wanted = new | {key for key, change in growth.items() if change}
    details = _fetch_details(session, clearance, wanted | {largest_members.get(key, key) for key in wanted})
    entries = []
    for key in wanted:
        # A complex has no cause of its own, so its acres go with those of its largest fire.
        own, largest = details[key], details[largest_members.get(key, key)]
        change = growth[key] if own.shows_growth else 0
        entries.append(Growth(own.group, largest.ownership, largest.cause, key in new, change))
    return entries


def _with_relatives(keys: set[str], parts: dict[str, list[Part]]) -> set[str]:
    """Add every fire that includes one of these or is included in one, at any remove."""
    families = [{whole, *(part.id for part in its_parts)} for whole, its_parts in parts.items()]
    while touched := [family for family in families if family & keys and not family <= keys]:
        keys = keys.union(*touched)
    return keys


def _batches(keys: Iterable[str]) -> list[list[str]]:
    listed = sorted(keys)
    return [listed[start : start + _BATCH] for start in range(0, len(listed), _BATCH)]


def _fetch_fires(
    session: Session, keys: set[str], day: date, counted: ColumnElement[bool]
) -> dict[str, Fire]:
    query = select(Incident.id, Incident.started_on, Incident.size_history, Incident.centiacres).where(
        counted
    )
    return {
        # An incident that the first release stored has only its latest size.
        key: Fire(started_on, history or {started_on.isoformat(): size})
        for some in _batches(keys)
        for key, started_on, history, size in session.execute(query.where(Incident.id.in_(some)))
        if started_on and started_on <= day
    }


def _fetch_details(session: Session, clearance: Clearance, keys: set[str]) -> dict[str, _Details]:
    query = select(Incident.id, Incident.sheet, Incident.facts, Incident.sensitive, *GROUP)
    details = {}
    for some in _batches(keys):
        for incident in session.connection().execute(query.where(Incident.id.in_(some))):
            values = SourcedValues.values_in(incident.sheet)
            is_fire = incident.kind != "other"  # a flood has a size, but burns nothing
            details[incident.id] = _Details(
                group_of(incident),
                values.get("location.ownership"),
                cause_of(values),
                is_fire and clearance.sees_past_values(cast(Incident, incident)),
            )
    return details
