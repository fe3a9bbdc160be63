"""Checks the brief and the daily burned acres of a replayed month against the IRWIN records themselves.

`python -m benchmarks.brief [FOLDER]`, where FOLDER is a site that `benchmarks.season --keep` left.
"""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from benchmarks.figures import Row, print_rows, row
from benchmarks.season import Fire, irwin_id_of, mornings, replay
from tests.support.sites import Site

_DAY = date(2022, 8, 20)
_FIRST, _LAST = date(2022, 8, 3), date(2022, 8, 31)


def figures(site: Site) -> Iterator[Row]:
    snapshots = [[feature["properties"] for feature in features] for _, features in mornings(30, None)]
    incidents = {incident["irwin_id"]: incident for incident in site.items("/incidents")}
    ended: dict[date, set[str]] = {}
    for fire in (fire for fires in snapshots for fire in fires if fire["ICS209ReportForTimePeriodTo"]):
        incident = incidents.get(irwin_id_of(fire), {"id": irwin_id_of(fire), "time_zone": None})
        end = datetime.fromtimestamp(fire["ICS209ReportForTimePeriodTo"] / 1000, UTC)
        ended.setdefault(end.astimezone(ZoneInfo(incident["time_zone"] or "UTC")).date(), set()).add(
            incident["id"]
        )
    month = [_FIRST + timedelta(days=step) for step in range((_LAST - _FIRST).days + 1)]
    listed = {
        day: {
            line["incident_id"]
            for area in site.get(f"/brief?day={day}&national=true")["areas"]
            for line in area["incidents"]
        }
        for day in month
    }
    for name, days in (("20 August", [_DAY]), ("each day of the month", month)):
        found = sum(len(ended.get(day, set()) & listed[day]) for day in days)
        wanted = sum(len(ended.get(day, ())) for day in days)
        work = f"Fires whose period ended on {name} that its brief lists"
        yield row(
            work, f"{found} of {wanted}", "", f"{found / wanted:.1%}", "at least 95%", found >= 0.95 * wanted
        )
    yield from _burned_acres(site, snapshots)


def _burned_acres(site: Site, snapshots: list[list[Fire]]) -> Iterator[Row]:
    days = [date(2022, 1, 1) + timedelta(days=step) for step in range((_LAST - date(2022, 1, 1)).days + 1)]
    totals = {day: site.get(f"/summary?day={day}")["activity"]["totals"][0] for day in days}
    # Some fires of the spring come back into the layer in August. Their first size there is no growth.
    first_seen = {
        irwin_id_of(fire): fire for fires in reversed(snapshots) for fire in fires if fire["DailyAcres"]
    }
    began = datetime(2022, 8, 2, 6, tzinfo=UTC).timestamp() * 1000  # midnight, Mountain time
    older = [fire for fire in first_seen.values() if fire["FireDiscoveryDateTime"] < began]
    growth = _wildfire_acres(snapshots) - _wildfire_acres([older])
    for work, since, expected, baseline, tolerance in (
        ("Acres burned since 1 January", days[0], totals[_LAST]["year_acres"], "the year's acres", 0.0001),
        # The first snapshot was saved on the morning of 2 August.
        ("Acres burned from 2 to 31 August", date(2022, 8, 2), growth, "growth in the records", 0.05),
    ):
        burned = sum(total["day_burned_acres"] for day, total in totals.items() if day >= since)
        ratio = burned / expected
        target = f"within {tolerance:.2%}"
        yield row(
            work,
            f"{burned:,.0f}",
            f"{expected:,.0f}, {baseline}",
            f"{ratio:.2%}",
            target,
            abs(ratio - 1) <= tolerance,
        )


def _wildfire_acres(snapshots: list[list[Fire]]) -> float:
    """Add each wildfire's last size, and what a complex has beyond its fires."""
    latest = {
        irwin_id_of(fire): fire for fires in snapshots for fire in fires if fire["DailyAcres"] is not None
    }
    total = 0.0
    for key, fire in latest.items():
        if fire["IncidentTypeCategory"] == "WF":
            total += fire["DailyAcres"]
        elif fire["IncidentTypeCategory"] == "CX":
            members = (
                one for one in latest.values() if one["IsCpxChild"] and key in (one["CpxID"] or "").lower()
            )
            total += max(0, fire["DailyAcres"] - sum(one["DailyAcres"] for one in members))
    return total


def measure(kept: Path | None = None) -> Iterator[Row]:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        if kept is None:
            replay(Path(scratch), "import")
        with closing(Site(kept or Path(scratch))) as site:
            yield from figures(site)


if __name__ == "__main__":
    print_rows(measure(Path(sys.argv[1]) if sys.argv[1:] else None))
