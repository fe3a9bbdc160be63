"""The large-incident table for one day, by GACC."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple, cast

from sqlalchemy import Connection

from connector.rules.incident_kind import is_wildfire
from connector.rules.nested_fires import Nesting, fold_into_parents
from connector.rules.routing import GACCS
from connector.rules.summary_line import NO_CHANGES, Line, local_day
from connector.services.clearance import Clearance
from connector.services.summary.views import Area, Figures, SummaryRow, Totals
from connector.store.queries.summary import fetch_lines, listed_incidents

SUMMED = tuple(Figures.__annotations__)


class LargeIncidents(NamedTuple):
    areas: list[Area]  # those that have incidents
    totals: Totals
    notes: dict[str, Line]  # what the brief needs of each line, by incident id


def large_incidents(
    connection: Connection,
    clearance: Clearance,
    day: date,
    area: str | None,
    nesting: Nesting,
    *,
    national: bool,
) -> LargeIncidents:
    """Return the table. With `national`, it also has the filings in SIT-209 that no report here covers."""
    listed = listed_incidents(clearance.visibility, area)
    standing = {
        found.incident_id: _row(clearance, day, found, "local")
        for found in fetch_lines(connection, day, listed, national=False)
    }
    for found in fetch_lines(connection, day, listed, national=True) if national else ():
        # Many fires never get a final report, and are simply declared contained or out in IRWIN.
        has_ended = found.closes_at and local_day(found.closes_at, found.time_zone) <= day
        if not has_ended or day.isoformat() <= found.line["notes"]["period_day"]:
            standing[found.incident_id] = _row(clearance, day, found, "national")
    # A withheld line has no area, so asking for one area does not find it.
    rows = [row for row in standing.values() if not area or row["gacc"] == area]
    moved = fold_into_parents(rows, nesting)
    rows.sort(key=lambda row: (-(row["acres"] or 0), row["incident_id"]))
    notes = {row["incident_id"]: row.pop("notes") for row in rows}
    by_area: dict[str | None, list[Line]] = defaultdict(list)
    for row in rows:
        by_area[row["gacc"]].append(row)
    areas: list[Area] = [
        {
            "gacc": gacc,
            "name": area_name(clearance, gacc),
            "incidents": cast(list[SummaryRow], lines),
            "totals": _totals(lines, moved.get(gacc, 0)),
        }
        for gacc, lines in sorted(by_area.items(), key=lambda area: area[0] or "~")
    ]
    return LargeIncidents(areas, _totals(rows, sum(moved.values())), notes)


def area_name(clearance: Clearance, gacc: str | None) -> str:
    return GACCS.get(gacc or "", "Area not known" if clearance.sensitive else "Area not known or withheld")


def _row(clearance: Clearance, day: date, found: Any, origin: str) -> Line:
    line = found.line | {"gacc": found.gacc, "notes": found.line["notes"] | {"form_id": found.form_id}}
    age, report_id = (
        (day - date.fromisoformat(line["reported_on"])).days,
        found.form_id if origin == "local" else None,
    )
    return (
        clearance.summary_line(line, found.sensitive)
        | {"incident_id": found.incident_id, "report_id": report_id, "age_days": age, "counted_in": None}
        | {"origin": origin, "new": line["new"] and not age}
        | (NO_CHANGES if age else {})
    )


def _totals(rows: Sequence[Line], moved: float) -> Totals:
    counted = [row for row in rows if row["counted_in"] is None]
    figures = cast(Figures, {name: sum_reported(row[name] for row in counted) for name in SUMMED})
    if moved:
        figures["acres_change"] = round((figures["acres_change"] or 0) - moved, 2)
    return {
        "incidents": len(counted),
        "new": sum(row["new"] for row in counted),
        "withheld": sum(row["withheld"] for row in counted),
        "wildfire_acres": sum_reported(row["acres"] for row in counted if is_wildfire(row)),
        **figures,
    }


def sum_reported(figures: Iterable[float | None]) -> float | None:
    """Add the figures, or return None where nobody reported one."""
    reported = [figure for figure in figures if figure is not None]
    return round(sum(reported), 2) if reported else None
