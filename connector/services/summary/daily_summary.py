"""The daily summary: the large incidents by GACC, and new incidents and acres by dispatch center and unit."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from connector.config.settings import Settings
from connector.rules.routing import GACCS, gacc_code
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.errors import InvalidError
from connector.services.permissions import Principal
from connector.services.summary.activity import activity
from connector.services.summary.large_incidents import LargeIncidents, large_incidents
from connector.services.summary.views import Summary
from connector.services.transactions import read_transaction
from connector.store.queries.summary import fetch_nesting

NATION = "NICC"


def daily_summary(
    context: ServiceContext,
    principal: Principal,
    day: date | None = None,
    gacc: str | None = None,
    *,
    national: bool = False,
) -> Summary:
    """Build the summary. With `national`, it also lists fires known only through their national filing."""
    principal.require("read")
    day, area = day_and_area(context.settings, day, gacc)
    clearance = Clearance.of(context.settings, principal)
    with read_transaction(context) as uow:
        return build_summary(uow.session.connection(), clearance, day, area, national=national)[0]


def build_summary(
    connection: Connection, clearance: Clearance, day: date, area: str | None, *, national: bool
) -> tuple[Summary, LargeIncidents]:
    nesting = fetch_nesting(connection, day)
    table = large_incidents(connection, clearance, day, area, nesting, national=national)
    started = activity(connection, clearance, day, area, nesting)
    return {
        "day": day.isoformat(),
        "gacc": area,
        "areas": table.areas,
        "totals": table.totals,
        "activity": started,
    }, table


def day_and_area(settings: Settings, day: date | None, gacc: str | None) -> tuple[date, str | None]:
    """Check a day and a GACC's name. The day is by default today, and the national center means all areas."""
    area = gacc_code(gacc) if gacc else None
    if gacc and area is None:
        raise InvalidError(f"{gacc[:40]!r} is not a GACC. Choose from {', '.join(GACCS)}.")
    area = None if area == NATION else area
    day = day or local_now(settings, area).date()
    if not 1900 <= day.year <= 2200:
        raise InvalidError(f"The day must be in the years 1900 to 2200, not {day}.")
    return day, area


def local_now(settings: Settings, area: str | None) -> datetime:
    """Return the time in the zone of the area's reporting deadline."""
    return datetime.now(ZoneInfo(settings.clock_for(area).deadline_zone))
