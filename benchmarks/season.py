"""Replays a month of IRWIN, a morning at a time with the clock set, and scores what the due list says.

`python -m benchmarks.season [import|poll] [--days N] [--gacc CODE] [--keep FOLDER]`
"""

import argparse
import gzip
import io
import json
import logging
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from operator import itemgetter
from pathlib import Path
from typing import Any

import time_machine

from benchmarks.figures import Row, print_rows, row
from connector.services.ingest.file_imports import import_file
from connector.services.lifecycle.rebuild import find_differences
from connector.services.permissions import OPERATOR
from tests.support.arcgis_standin import ArcGisStandIn
from tests.support.sites import Site

SEASON = Path(__file__).resolve().parents[2] / "shared" / "data" / "season"
_SILENT = timedelta(days=12)
_FOLLOWED_MORNINGS = 5

Fire = dict[str, Any]


def mornings(days: int, gacc: str | None) -> Iterator[tuple[datetime, list[dict[str, Any]]]]:
    """Yield the time at which each snapshot was saved, and its features."""
    for file in sorted(SEASON.glob("2*.geojson.gz"))[:days]:
        features = json.loads(gzip.decompress(file.read_bytes()))["features"]
        saved_at = datetime.strptime(file.name.partition(".")[0], "%Y-%m-%dT%H%M%z")
        yield saved_at, [feature for feature in features if gacc in (None, feature["properties"]["GACC"])]


def replay(folder: Path, mode: str, days: int = 30, gacc: str | None = None) -> Counter[str]:
    """Return the counts that the figures are made of."""
    counts: Counter[str] = Counter()
    latest: dict[str, Fire] = {}
    due_yesterday: set[str] | None = None
    seen: list[dict[str, Fire]] = []
    chased: list[list[Fire]] = []
    with ExitStack() as stack:
        layer = stack.enter_context(ArcGisStandIn())
        clock = stack.enter_context(time_machine.travel(next(mornings(1, gacc))[0]))
        polled = f'[sources.irwin]\nurl = "{layer.url}"\n' if mode == "poll" else ""
        site = stack.enter_context(closing(Site(folder, configuration=polled)))
        for now, features in mornings(days, gacc):
            clock.move_to(now)
            _bring_in(site, layer, mode, features)
            today = {irwin_id_of(feature["properties"]): feature["properties"] for feature in features}
            if due_yesterday is not None:
                filers = [key for key, fire in today.items() if _has_filed_an_update(latest.get(key), fire)]
                counts.update(updates=len(filers), foreseen=len(due_yesterday.intersection(filers)))
            latest |= today
            due = site.items("/due")
            due_yesterday = {item["irwin_id"] for item in due}
            overdue = [latest[item["irwin_id"]] for item in due if item["overdue"]]
            counts.update(overdue=len(overdue), false=sum(_is_false_alarm(fire, now) for fire in overdue))
            counts.update(may_owe=sum(not item["certain"] for item in due))
            late = [key for key, fire in today.items() if _has_missed_a_day(fire, now)]
            counts.update(late=len(late), late_overdue=len(set(late) & set(map(irwin_id_of, overdue))))
            seen.append(today)
            chased.append(overdue)
        for morning, fires in enumerate(chased[:-_FOLLOWED_MORNINGS], start=1):
            following = seen[morning : morning + _FOLLOWED_MORNINGS]
            counts.update(
                followed=len(fires), led_to_filing=sum(_files_in(fire, following) for fire in fires)
            )
        counts.update(drifted=len(list(find_differences(site.context))))
        drafts = [latest[incident["irwin_id"]] for incident in site.items("/incidents?drafted=true")]
        counts.update(drafts=len(drafts), dead_drafts=sum(_is_over(fire, now) for fire in drafts))
        counts.update(last_due=len(due), last_overdue=len(overdue), alerts=len(site.items("/alerts")))
    return counts


def _bring_in(site: Site, layer: ArcGisStandIn, mode: str, features: list[dict[str, Any]]) -> None:
    if mode == "poll":
        layer.current = [
            feature["properties"] | dict(zip("xy", feature["geometry"]["coordinates"], strict=False))
            for feature in features
        ]
        site.work()  # the poll is due, since a day has passed
    else:
        body = json.dumps({"type": "FeatureCollection", "features": features}).encode()
        import_file(site.context, OPERATOR, "irwin", "morning.geojson", io.BytesIO(body))
    site.work()


def irwin_id_of(fire: Fire) -> str:
    return fire["IrwinID"].strip("{}").lower()


def _time(fire: Fire, field: str) -> datetime:
    return datetime.fromtimestamp((fire[field] or 0) / 1000, UTC)


def _has_filed_an_update(before: Fire | None, fire: Fire) -> bool:
    period = "ICS209ReportForTimePeriodTo"
    return before is not None and fire["ICS209ReportStatus"] == "U" and fire[period] != before[period]


def _files_in(fire: Fire, snapshots: list[dict[str, Fire]]) -> bool:
    """Tell whether any of the snapshots shows a 209 of the fire other than its present one."""
    later = (snapshot[key] for snapshot in snapshots if (key := irwin_id_of(fire)) in snapshot)
    filing = itemgetter("ICS209ReportStatus", "ICS209ReportForTimePeriodTo")
    return any(one["ICS209ReportStatus"] and filing(one) != filing(fire) for one in later)


def _has_missed_a_day(fire: Fire, now: datetime) -> bool:
    """Tell whether an uncontained fire under full suppression last filed a daily report two days ago."""
    start, end = (_time(fire, f"ICS209ReportForTimePeriod{part}") for part in ("From", "To"))
    is_daily = fire["FireStrategyFullSuppPercent"] and end - start <= timedelta(days=2)
    is_burning = fire["ICS209ReportStatus"] in ("I", "U") and not fire["ContainmentDateTime"]
    return bool(is_daily and is_burning and timedelta(hours=32) < now - end < timedelta(hours=52))


def _is_over(fire: Fire, now: datetime) -> bool:
    return fire["ICS209ReportStatus"] == "F" or now - _time(fire, "ModifiedOnDateTime_dt") >= _SILENT


def _is_false_alarm(fire: Fire, now: datetime) -> bool:
    return _is_over(fire, now) or now - _time(fire, "ICS209ReportForTimePeriodTo") <= timedelta(hours=24)


def figures(mode: str, counts: Counter[str]) -> Iterator[Row]:
    for work, part, whole, limit, at_most in (
        ("Overdue items that are false", "false", "overdue", 0.02, True),
        ("Overdue items that led to a filing", "led_to_filing", "followed", 0.55, False),
        ("Daily filers that missed a day and were overdue", "late_overdue", "late", 0.95, False),
        ("Updates that were on the due list", "foreseen", "updates", 0.85, False),
        ("Open drafts of fires that are over", "dead_drafts", "drafts", 0.1, True),
    ):
        share = counts[part] / max(counts[whole], 1)
        target = f"at {'most' if at_most else 'least'} {limit:.0%}"
        is_met = share <= limit if at_most else share >= limit
        yield row(
            f"{work}, by {mode}", f"{counts[part]} of {counts[whole]}", "", f"{share:.1%}", target, is_met
        )
    yield row(
        f"Results that have drifted, by {mode}", str(counts["drifted"]), "", "", "none", not counts["drifted"]
    )


def measure() -> Iterator[Row]:
    logging.disable(logging.WARNING)
    for mode in ("import", "poll"):
        with tempfile.TemporaryDirectory() as folder:
            yield from figures(mode, replay(Path(folder), mode))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["import", "poll"], nargs="?", default="import")
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--gacc")
    parser.add_argument("--keep", type=Path, help="Leave the site in this folder.")
    given = parser.parse_args()
    logging.disable(logging.WARNING)  # each digest is logged
    with tempfile.TemporaryDirectory() as scratch:
        counted = replay(given.keep or Path(scratch), given.mode, given.days, given.gacc)
    print_rows(figures(given.mode, counted))
    print(f"On the last morning {counted['last_due']} were due, {counted['last_overdue']} of them overdue.")
    print(f"There were {counted['alerts']} alerts in all, and {counted['may_owe']} items that only may owe.")
