"""What a GACC user decides for the brief: the preparedness level and the order of the day's incidents."""

from collections.abc import Sequence
from datetime import UTC, date, datetime

from sqlalchemy import and_, func, select
from sqlalchemy.orm import Session

from connector.services.context import ServiceContext
from connector.services.errors import ForbiddenError, InvalidError
from connector.services.permissions import Principal
from connector.services.summary.daily_summary import NATION, day_and_area
from connector.store.tables import Incident, PreparednessLevel, PriorityList

LEVELS = range(1, 6)


def coordinates(principal: Principal, gacc: str | None) -> bool:
    """Tell whether the principal may decide for a whole area. None is the nation."""
    return principal.may("coordinate") and (not principal.scope or (gacc or NATION) in principal.scope)


def set_preparedness_level(
    context: ServiceContext, principal: Principal, gacc: str, level: int, day: date | None = None
) -> None:
    """Set an area's level from a day on, until the next day that has one. NICC's is the national level."""
    day, area = _permitted(context, principal, day, gacc)
    if level not in LEVELS:
        raise InvalidError("A preparedness level is a whole number from 1 to 5.")
    with context.database.write() as session:
        session.merge(
            PreparednessLevel(
                gacc=area or NATION, day=day, level=level, set_by=principal.name, set_at=datetime.now(UTC)
            )
        )


def set_priorities(
    context: ServiceContext,
    principal: Principal,
    gacc: str,
    incident_ids: Sequence[str],
    day: date | None = None,
) -> None:
    """Replace an area's priority list for one day. The most urgent comes first; an empty list clears it."""
    day, area = _permitted(context, principal, day, gacc)
    if area is None:
        raise InvalidError("Priorities are set for one area at a time. Name its GACC.")
    if len(set(incident_ids)) < len(incident_ids):
        raise InvalidError("An incident is in the list twice.")
    with context.database.write() as session:
        of_area = select(Incident.id).where(Incident.gacc == area, Incident.merged_into.is_(None))
        known = set(session.scalars(of_area.where(Incident.id.in_(incident_ids))))
        if unknown := next((key for key in incident_ids if key not in known), None):
            raise InvalidError(f"{unknown[:40]!r} is not the id of an incident in {area}.")
        session.merge(
            PriorityList(
                day=day,
                gacc=area,
                incident_ids=list(incident_ids),
                set_by=principal.name,
                set_at=datetime.now(UTC),
            )
        )


def preparedness_levels(session: Session, day: date) -> dict[str, int]:
    """Return the level that each area had on a day."""
    table = PreparednessLevel
    latest = select(table.gacc, func.max(table.day).label("day")).where(table.day <= day).group_by(table.gacc)
    days = latest.subquery()
    query = select(table).join(days, and_(table.gacc == days.c.gacc, table.day == days.c.day))
    return {row.gacc: row.level for row in session.scalars(query)}


def priorities(session: Session, day: date) -> dict[tuple[str | None, str], int]:
    """Return the day's places, from 1, by area and incident id."""
    return {
        (row.gacc, incident_id): place
        for row in session.scalars(select(PriorityList).where(PriorityList.day == day))
        for place, incident_id in enumerate(row.incident_ids, start=1)
    }


def _permitted(
    context: ServiceContext, principal: Principal, day: date | None, gacc: str
) -> tuple[date, str | None]:
    principal.require("coordinate")
    if not gacc:
        raise InvalidError(f"Name the GACC, or {NATION} for the nation.")
    day, area = day_and_area(context.settings, day, gacc)
    if not coordinates(principal, area):
        raise ForbiddenError(f"Your scope does not include the whole of {area or 'the nation'}.")
    return day, area
