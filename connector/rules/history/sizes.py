"""An incident's size on each day that has one. Sizes are in hundredths of an acre, which add up exactly."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple, NotRequired, TypedDict
from zoneinfo import ZoneInfo

from connector.rules.brief_text import brief_day
from connector.rules.history.facts import SeenSize
from connector.rules.history.versions import Entry
from connector.rules.summary_line import member_marks
from mappings.ics209 import Form, acres

# A fire that is first heard of later than this did not burn all its acres on the day that we heard.
_FIRST_SIZE_DELAY = timedelta(days=3)
_LARGEST_ACRES = 1e10  # four times the nation; a larger figure would cost the totals their exactness
_ROUNDING = 100  # SIT-209 gives a large fire's size in whole acres
_REST = ""  # in place of an owner, for the acres that Block 7 gives to nobody


class Size(TypedDict):
    centiacres: float
    given_on: str  # later than its day if it is a first size that came late
    members: NotRequired[list[str]]  # the fires that its Block 7 lists
    shares: NotRequired[dict[str, float]]  # by owner, as Block 7 last split it


class _Given(NamedTuple):
    day: date
    at: datetime
    centiacres: float
    form: Form | None = None
    of_duplicate: bool = False


def centiacres(size: float | None) -> float | None:
    return float(round(size * 100)) if size is not None and 0 <= size < _LARGEST_ACRES else None


def merged_sizes(kept: Sequence[SeenSize], duplicates: Sequence[SeenSize]) -> list[SeenSize]:
    """Return the sizes of two merged records. If a feed has followed both, the kept one's are preferred."""
    yields = any(not one.get("unapproved") for one in kept)
    return [*kept, *(one | {"of_duplicate": True} if yields else one for one in duplicates)]


def sizes_by_day(
    entries: Sequence[Entry], seen: Sequence[SeenSize], started_on: date | None, zone: str | None
) -> dict[date, Size]:
    """Return the size at the end of each day on which a report or a source gave one, oldest first."""
    reported = {
        entry.day: _Given(entry.day, entry.submitted_at, size, entry.form)
        for entry in entries
        if entry.in_force and not entry.form.get("exercise") and (size := _size_in(entry.form)) is not None
    }.values()
    sizes: dict[date, Size] = {}
    standing, shares = None, dict[str, float]()
    for given in sorted([*reported, *_from_sources(entries, seen, zone)], key=lambda one: (one.day, one.at)):
        # A duplicate's record only tells of growth that the kept record has not shown yet.
        is_outranked = standing and given.of_duplicate and not standing.of_duplicate
        if (
            standing
            and is_outranked
            and (given.day == standing.day or given.centiacres <= standing.centiacres)
        ):
            continue
        standing, day = given, max(given.day, started_on or given.day)
        sizes[day] = {"centiacres": given.centiacres, "given_on": day.isoformat()}
        if shares := _shares_in(given.form or {}) or shares:
            sizes[day]["shares"] = shares
        if members := member_marks(given.form or {}):
            sizes[day]["members"] = members
    first = next(iter(sizes), None)
    if first and started_on and first - started_on > _FIRST_SIZE_DELAY:
        return {started_on: sizes[first]} | sizes
    return sizes


def growth_between(before: Size | None, size: Size) -> dict[str, float]:
    """Return the change in size by owner, without the owners whose acres are unchanged."""
    old, new = by_owner(before) if before else {}, by_owner(size)
    changes = {owner: new.get(owner, 0) - old.get(owner, 0) for owner in old | new}
    return {owner: change for owner, change in changes.items() if change}


def by_owner(size: Size, total: float | None = None) -> dict[str, float]:
    """Split a size, or another figure, in the proportions of Block 7. The rest has an empty owner."""
    total, shares = size["centiacres"] if total is None else total, size.get("shares", {})
    whole = max(size["centiacres"], sum(shares.values()), 1)
    split = {owner: float(round(total * share / whole)) for owner, share in shares.items()}
    if split and sum(shares.values()) >= size["centiacres"]:
        split[max(split, key=shares.__getitem__)] += total - sum(split.values())  # what rounding left over
    return split | {_REST: total - sum(split.values())}


def _size_in(form: Form) -> float | None:
    return centiacres(acres(form.get("size")))


def _shares_in(form: Form) -> dict[str, float]:
    size, shares = form.get("size", {}), dict[str, float]()
    for row in size.get("by_unit", ()):
        if row.get("unit_id") and (share := _size_in({"size": size | {"value": row.get("value")}})):
            shares[row["unit_id"]] = shares.get(row["unit_id"], 0) + share
    return shares


def _from_sources(entries: Sequence[Entry], seen: Sequence[SeenSize], zone: str | None) -> Iterator[_Given]:
    last_day = None
    for one in sorted(seen, key=lambda one: datetime.fromisoformat(one["at"])):
        at = datetime.fromisoformat(one["at"])
        at = at.astimezone(ZoneInfo(zone)) if zone else at
        day, filed_on = at.date(), date.fromisoformat(one["filed_on"]) if "filed_on" in one else None
        # A filed size is of the filing's day, unless that day has its own report or its brief has gone out.
        is_in_time = filed_on and (last_day is None or max(last_day, brief_day(at)) <= filed_on)
        if filed_on and is_in_time and not any(filed_on <= entry.day <= day for entry in entries):
            day = min(day, filed_on)
        last_day, earlier = day, [entry for entry in entries if entry.day <= day]
        if not (earlier and (one.get("unapproved") or _repeats_a_report(one, earlier))):
            yield _Given(day, at, one["centiacres"], of_duplicate=one.get("of_duplicate", False))


def _repeats_a_report(seen: SeenSize, entries: Sequence[Entry]) -> bool:
    """Tell whether a feed only shows what was last reported here, which a correction must then overrule."""
    latest = (entry for entry in entries if entry.day == entries[-1].day)
    sizes = (_size_in(version.form) for entry in latest for version in entry.versions)
    whole_acres = seen["centiacres"] % _ROUNDING == 0
    return any(
        size == seen["centiacres"] or (whole_acres and abs(size - seen["centiacres"]) < _ROUNDING <= size)
        for size in sizes
        if size is not None
    )
