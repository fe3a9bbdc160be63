"""The history of one incident."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from connector.rules.history.copies import Copy, copies_in
from connector.rules.history.days import Day, days_of
from connector.rules.history.facts import Facts
from connector.rules.history.sizes import Size, sizes_by_day
from connector.rules.history.ties import Ties, marks_in, ties_of
from connector.rules.history.totals import add_up
from connector.rules.history.versions import KEPT, Entry, entries_of, ranks_of
from connector.rules.identity import IDENTITY_PATHS, name_mark
from connector.rules.summary_line import local_day
from connector.rules.times import parse_iso
from mappings.ics209 import Form, Values, flatten, nest
from mappings.places.zones import zone_of_location


def history_of(facts: Facts) -> "History":
    """Calculate an incident's history from the start, whatever order the facts arrived in."""
    entries = entries_of(facts)
    add_up(entries)
    return History(facts, entries, [entry for entry in entries if entry.in_force])


@dataclass(frozen=True)
class History:
    """Each further part is calculated when it is first read."""

    facts: Facts
    entries: list[Entry]  # in order of period
    in_force: list[Entry]

    @property
    def latest(self) -> Entry | None:
        return self.in_force[-1] if self.in_force else None

    @property
    def totals(self) -> Values:
        """The totals to date of Blocks 31 and 32, by path."""
        return self.entries[-1].totals if self.entries else {}

    @property
    def records(self) -> list[str]:
        """Every record that the incident's reports may belong to, the preferred first."""
        ranks = ranks_of(self.facts)
        return sorted(ranks, key=ranks.__getitem__)

    @property
    def was_sensitive(self) -> bool:
        return any(report.form.get("sensitive") for report in self.facts.reports)

    def entry_of(self, report_id: str | None) -> Entry | None:
        """Return the entry of which a report is a version."""
        return self._by_report.get(report_id or "")

    def before(self, entry: Entry) -> list[Entry]:
        """Return the reports that an entry follows, without those of a duplicate that was merged in later."""
        own, merged = entry.report.record, entry.report.lineage.get("records", ())
        return [
            other
            for other in self.entries[: self.entries.index(entry)]
            if other.report.record == own
            or (other.in_force and (other.report.record in merged or other.rank == entry.rank))
        ]

    def with_previous(self) -> Iterator[tuple[Entry, Entry | None]]:
        """Yield each entry with the one in force before it."""
        previous = None
        for entry in self.entries:
            yield entry, previous
            previous = entry if entry.in_force else previous

    @cached_property
    def identity(self) -> Values:
        """The kept record's name, number and identifiers."""
        kept = [entry.form for entry in self.in_force if entry.rank == KEPT]
        named = kept[-1] if kept else self.facts.known
        return {path: named[path] for path in IDENTITY_PATHS if path in named}

    @cached_property
    def duplicates_identity(self) -> set[tuple[str, str]]:
        """The names, numbers and identifiers in its merged duplicates' reports, each with its path."""
        forms = (entry.form for entry in self.entries if entry.rank != KEPT)
        return {(path, form[path]) for form in forms for path in IDENTITY_PATHS if path in form}

    @cached_property
    def values(self) -> Values:
        """What is settled: the latest report and the feeds' news, or else what the sources say."""
        if self.latest is None:
            return self.facts.known
        news = {
            path: value
            for path, value in self.facts.news.items()
            if path not in self.identity or (path, value) not in self.duplicates_identity
        }
        number = {"incident_number": self.facts.renumbered} if self.facts.renumbered else {}
        return self.facts.lasting | flatten(self.latest.form) | self.identity | news | number

    @cached_property
    def form(self) -> Form:
        """The settled values as a form, with the incident's time zone."""
        zone = self.values.get("time_zone") or zone_of_location(self.values)
        return nest(self.values | {"time_zone": zone} if zone else self.values)

    @cached_property
    def started_on(self) -> date | None:
        started_at = parse_iso(self.values.get("started_at"))
        return started_at and local_day(started_at, self.form.get("time_zone"))

    @cached_property
    def sizes(self) -> dict[date, Size]:
        starts = filter(None, (self.started_on, *self.facts.duplicate_starts))
        return sizes_by_day(
            self.entries, self.facts.sizes, min(starts, default=None), self.form.get("time_zone")
        )

    @property
    def centiacres(self) -> float | None:
        """The latest size."""
        return self.sizes[max(self.sizes)]["centiacres"] if self.sizes else None

    @cached_property
    def copies(self) -> list[Copy]:
        return copies_in(self.in_force)

    @cached_property
    def ties(self) -> Ties:
        forms = (self.form, *(entry.form for entry in self.entries))
        marks = {
            *self.facts.records,
            *self.facts.duplicate_marks,
            *(mark for form in forms for mark in marks_in(form)),
        }
        if name := self.values.get("incident_name"):
            marks.add(name_mark(name))
        return ties_of(marks, self.form, self.in_force, self.facts.decisions, self.form.get("time_zone"))

    @cached_property
    def days(self) -> list[Day]:
        return days_of(self.entries, self.copies, self.facts.filings, self.sizes, self.identity)

    @cached_property
    def _by_report(self) -> dict[str, Entry]:
        return {version.id: entry for entry in self.entries for version in entry.versions}
