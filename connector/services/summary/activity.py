"""The tables of new incidents and burned acres: by unit, by dispatch center, and by ownership and cause."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from sqlalchemy import ColumnElement, Connection

from connector.rules.incident_kind import KINDS
from connector.rules.nested_fires import Nesting
from connector.services.clearance import Clearance
from connector.services.summary.burned_acres import Growth, daily_growth
from connector.services.summary.views import Activity, ActivityRow, CauseRow, LikelyDuplicates
from connector.store.queries import summary as queries
from connector.store.queries.summary import Figures, Fire, Group, group_of

_NO_FIGURES = (0, 0, 0.0)


def activity(
    connection: Connection, clearance: Clearance, day: date, gacc: str | None, nesting: Nesting
) -> Activity:
    counted = queries.counted_incidents(clearance.visibility, gacc)
    tied = queries.fetch_fires(connection, {*nesting.tied, *nesting.burned_into.values()}, counted)
    tied = {key: fire for key, fire in tied.items() if fire.started_on and fire.started_on <= day}
    members = {
        key: fires
        for key, ids in nesting.members().items()
        if key in tied and (fires := [tied[one] for one in ids if one in tied])
    }
    started, year = (
        queries.fetch_started(connection, day, counted),
        queries.count_year(connection, day, counted),
    )
    today: dict[Group, Figures] = {}
    for fire in started:
        _add(today, fire, (1, fire.centiacres is not None, fire.centiacres or 0))
    for fire, twice in _counted_twice(day, nesting.parts_now(day, tied), tied, members):
        for counts in (year, today) if fire.started_on == day else (year,):
            _add(counts, fire, [-figure for figure in twice])
    growth = daily_growth(connection, clearance, day, counted, nesting, members)
    growth += (
        Growth(fire, fire.ownership, fire.cause, True, 0) for fire in started if fire.id not in members
    )
    burned: dict[Group, float] = defaultdict(float)
    for entry in growth:
        burned[group_of(entry.fire)] += entry.centiacres
    units = {
        group: (*today.get(group, _NO_FIGURES), *year.get(group, _NO_FIGURES), burned.get(group, 0))
        for group in sorted(year.keys() | burned.keys())
    }
    units = {group: figures for group, figures in units.items() if any(figures)}
    centers: dict[Group, list[Figures]] = defaultdict(list)
    kinds: dict[str, list[Figures]] = {kind: [] for kind in KINDS}
    for (area, center, _, kind), figures in units.items():
        centers[area, center, "", kind].append(figures)
        kinds[kind].append(figures)
    return {
        "units": [_row(group, [figures]) for group, figures in units.items()],
        "dispatch_centers": [_row(group, rows) for group, rows in sorted(centers.items())],
        "totals": [_row(("", "", "", kind), rows) for kind, rows in kinds.items()],
        "causes": _by_cause(growth),
        "undated": queries.count_undated(connection, counted),
        "withheld": queries.count_withheld(connection, clearance.visibility, day),
        "likely_duplicates": _likely_duplicates(connection, day, counted, growth),
    }


def _add(counts: dict[Group, Figures], fire: Fire, figures: Figures) -> None:
    before = counts.get(group_of(fire), _NO_FIGURES)
    counts[group_of(fire)] = [old + new for old, new in zip(before, figures, strict=True)]


def _counted_twice(
    day: date, parts: Mapping[str, list[str]], fires: Mapping[str, Fire], members: Mapping[str, list[Fire]]
) -> Iterator[tuple[Fire, Figures]]:
    """Yield what to subtract from this year's counts. A complex is no extra fire, and acres count once."""

    def of_parts(key: str) -> float:
        return sum(max(fires[part].centiacres or 0, of_parts(part)) for part in parts.get(key, ()))

    for key in parts.keys() | members.keys():
        whole, is_complex = fires[key], key in members
        if whole.started_on.year == day.year:
            twice = min(whole.centiacres or 0, of_parts(key))
            yield whole, (is_complex, is_complex and whole.centiacres is not None, twice)


def _likely_duplicates(
    connection: Connection, day: date, counted: ColumnElement[bool], growth: Sequence[Growth]
) -> LikelyDuplicates:
    """Add up the wildfires that are probably a second record of another, as far as the two overlap."""
    fires = {fire.id: fire for fire in queries.fetch_likely_duplicates(connection, day, counted)}

    def order(fire: Fire) -> tuple[date, float, str]:
        return fire.started_on, -(fire.centiacres or 0), fire.id

    overlap = {}
    for key, fire in fires.items():
        firsts = [
            fires[one]
            for one in fire.likely_duplicate_ids
            if one in fires and order(fires[one]) < order(fire)
        ]
        if firsts and fire.kind == "wildfire":
            overlap[key] = min(fire.centiacres or 0, max(first.centiacres or 0 for first in firsts))
    of_the_year = [size for key, size in overlap.items() if fires[key].started_on.year == day.year]
    burned = (min(entry.centiacres, overlap[entry.fire.id]) for entry in growth if entry.fire.id in overlap)
    return {
        "year_incidents": len(of_the_year),
        "year_acres": sum(of_the_year) / 100,
        "day_burned_acres": sum(burned) / 100,
    }


def _row(group: Group, parts: Sequence[Figures]) -> ActivityRow:
    gacc, center, unit, kind = group
    sums = [sum(column) for column in zip(*parts, strict=True)] or [0] * 7
    count, sized, size, year_count, year_sized, year_size, burned = sums
    return {
        "gacc": gacc or None,
        "dispatch_center": center or None,
        "unit": unit or None,
        "kind": kind,
        "day_incidents": int(count),
        "day_acres": size / 100 if sized or size or not count else None,
        "day_unsized": int(count - sized),
        "day_burned_acres": burned / 100,
        "year_incidents": int(year_count),
        "year_acres": year_size / 100 if year_sized or year_size or not year_count else None,
        "year_unsized": int(year_count - year_sized),
    }


def _by_cause(growth: Sequence[Growth]) -> list[CauseRow]:
    counts: Counter[tuple[str, str, str, str]] = Counter()
    burned: dict[tuple[str, str, str, str], float] = defaultdict(float)
    for entry in growth:
        key = (entry.fire.gacc or "", entry.fire.kind, entry.ownership or "", entry.cause)
        counts[key] += entry.is_new
        burned[key] += entry.centiacres
    return [
        {
            "gacc": gacc or None,
            "kind": kind,
            "ownership": ownership or None,
            "cause": cause,
            "day_incidents": count,
            "day_burned_acres": change / 100,
        }
        for (gacc, kind, ownership, cause), count in sorted(counts.items())
        if (change := burned[gacc, kind, ownership, cause]) or count
    ]
