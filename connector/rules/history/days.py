"""Lays an incident's history out by day, as the summary and the brief read it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import zip_longest
from typing import Any, TypedDict, cast

from connector.rules.clock.national import SAME_PERIOD
from connector.rules.history.copies import Copy
from connector.rules.history.facts import Filing
from connector.rules.history.sizes import Size, growth_between
from connector.rules.history.versions import KEPT, Entry, period_of
from connector.rules.summary_line import Line, last_listed_day, line_of, period_day
from mappings.ics209 import Form

_DAY = timedelta(days=1)


class Day(TypedDict):
    """What changed on one day. Each part is None if it did not."""

    day: date
    size: Size | None
    growth: dict[str, float] | None  # by owner
    report_id: str | None
    line: Line | None  # the report as a line of the large-incident table
    listed_to: date | None  # the last day on which that line stands
    filing_id: str | None  # and the same for a filing in SIT-209
    filing_line: Line | None
    filing_listed_to: date | None


_Parts = Iterator[tuple[date, dict[str, Any]]]


def days_of(
    entries: Sequence[Entry],
    copies: Sequence[Copy],
    filings: Sequence[Filing],
    sizes: Mapping[date, Size],
    identity: Form,
) -> list[Day]:
    """Return the days in order. A merged duplicate's reports are listed under `identity`."""
    days: dict[date, dict[str, Any]] = defaultdict(lambda: dict.fromkeys(Day.__annotations__))
    listed = [entry for entry in entries if entry.in_force and not entry.form.get("exercise")]
    for parts in (_sizes(sizes), _reports(entries, listed, copies, identity), _filings(filings, listed)):
        for day, part in parts:
            days[day] |= part
    return [cast(Day, days[day] | {"day": day}) for day in sorted(days)]


def _sizes(sizes: Mapping[date, Size]) -> _Parts:
    for (day, size), before in zip(sizes.items(), [None, *sizes.values()], strict=False):
        yield day, {"size": size, "growth": growth_between(before, size) or None}


def _reports(
    entries: Sequence[Entry], listed: Sequence[Entry], copies: Sequence[Copy], identity: Form
) -> _Parts:
    by_day, totals = {entry.day: entry for entry in listed}, {entry.day: entry.totals for entry in entries}
    days, line, report_id, stands_to = sorted(totals), None, None, date.min
    for day, following in zip_longest(days, days[1:]):
        if entry := by_day.get(day):
            line = line_of(entry.form if entry.rank == KEPT else entry.form | identity, day, line)
            copied = {copy.path: copy.corrected_value for copy in copies if entry in copy.copied_by}
            line["notes"] |= {"previous_id": report_id, "copied": copied}
            report_id, stands_to = entry.report.id, last_listed_day(day, line)
        # A report that is not in force has no line, but the people whom it counted are in the totals.
        if line and day <= stands_to:
            counted = line | {"notes": line["notes"] | {"totals": totals[day]}}
            last_day = min(stands_to, following - _DAY if following else date.max)
            yield day, {"report_id": report_id, "line": counted, "listed_to": last_day}


def _filings(filings: Sequence[Filing], listed: Sequence[Entry]) -> _Parts:
    by_day = {filing.day: filing for filing in sorted(filings, key=lambda filing: filing.id)}
    ends = [(entry.day, end) for entry in listed if (end := period_of(entry.form)[1])]
    days, line, previous_id = sorted(by_day), None, None
    for day, following in zip_longest(days, days[1:]):
        filing = by_day[day]
        line, ends_on = line_of(filing.form, day, line), period_day(filing.form)
        line["notes"] |= {"previous_id": previous_id, "period_day": ends_on.isoformat()}
        end = period_of(filing.form)[1]
        # The same report, or a later one, that was approved here is preferred.
        replaced_on = [on for on, here in ends if end and end < here + SAME_PERIOD]
        last_day = min(
            max(day, ends_on) if line["final"] else last_listed_day(day, line),
            *(on - _DAY for on in (*replaced_on, following or date.max)),
        )
        previous_id = filing.id
        yield day, {"filing_id": filing.id, "filing_line": line, "filing_listed_to": last_day}
