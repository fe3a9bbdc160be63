"""Finds where a report would stand in the history if it were approved now."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from connector.rules.history.facts import Lineage, ReportFact
from connector.rules.history.incident import History, history_of
from connector.rules.history.totals import how_counted
from connector.rules.history.versions import KEPT, Entry, period_of
from connector.rules.identity import number_key
from mappings.ics209 import Form, Values


@dataclass(frozen=True)
class Placement:
    history: History  # with the report in it
    entry: Entry
    report: ReportFact
    earlier: list[Entry]  # the reports that it is checked against
    totals_before: Values

    @property
    def replaces(self) -> ReportFact | None:
        place = self.entry.versions.index(self.report)
        return self.entry.versions[place - 1] if place else None

    @property
    def is_replaced(self) -> bool:
        """Whether its own correction arrived before it."""
        return self.entry.report is not self.report

    @property
    def is_new_latest(self) -> bool:
        return self.history.latest is self.entry and len(self.entry.versions) == 1

    def lineage(self, form: Form, given: Collection[str]) -> Lineage:
        """Return the lineage to store with a report that was not relayed. See `how_counted` for `given`."""
        counted = how_counted(form, given, self.totals_before, by_person=self.report.source is None)
        return self.report.lineage | counted | {"follows": [one.first_version for one in self.entry.follows]}


def place(history: History, report: ReportFact, now: datetime, *, is_next_draft: bool = False) -> Placement:
    """Place a report. Its form needs only the period, the number, the zone and the time of submission."""
    if not report.relayed:
        report = replace(report, lineage=_lineage(history, report, now))
    trial = history_of(replace(history.facts, reports=[*history.facts.reports, report]))
    entry = trial.entry_of(report.id)
    assert entry is not None
    if not is_next_draft:
        return Placement(trial, entry, report, trial.before(entry), entry.totals_before)
    # A person who mistypes the next report's period is told so, rather than have it filed in the past.
    has_place = period_of(report.form)[1] is not None
    return Placement(
        trial, entry, report, history.in_force, entry.totals_before if has_place else history.totals
    )


def _lineage(history: History, report: ReportFact, now: datetime) -> Lineage:
    # Always later than the last approval, even if both are in one transaction or the clock has gone back.
    times = (one.written[0] for one in history.facts.reports if not one.relayed)
    last = datetime.fromtimestamp(max(times, default=0), UTC)
    approved_at = max(now, last + timedelta(microseconds=2)).isoformat()
    if original := history.entry_of(report.corrects) or _same_period(history, report):
        start, submitted_at = period_of(report.form)[0], original.submitted_at
        # A report that is moved to a period after its first submission tells of that period.
        is_moved_on = start and start > submitted_at and start != period_of(original.form)[0]
        return {
            "record": original.report.record,
            "records": original.report.lineage.get("records", [original.report.record]),
            "approved_at": approved_at,
            "first_version": original.first_version,
            "first_submitted_at": (now if is_moved_on else submitted_at).isoformat(),
            "was_initial": original.form.get("report_version") == "initial",
        }
    # A source that knows nothing of a merge goes on reporting the duplicate under its own number.
    own = [entry for entry in history.entries if report.source and _is_sources_own(entry, report)]
    record = own[-1].report.record if own and all(entry.rank != KEPT for entry in own) else report.record_id
    is_duplicates = record != report.record_id and _number(report.form) != _number(history.identity)
    return {
        "record": record if is_duplicates else report.record_id,
        "records": [record] if is_duplicates else history.records,
        "approved_at": approved_at,
        "first_version": report.id,
    }


def _same_period(history: History, report: ReportFact) -> Entry | None:
    """Return the entry of which this report is another version, although it does not say so."""
    period = period_of(report.form)
    if period[1] is None:
        return None
    if report.source is None:
        latest = history.latest
        return latest if latest and latest.rank == KEPT and period_of(latest.form) == period else None
    revised = [
        entry
        for entry in history.entries
        if any(one.source == report.source and period_of(one.form)[1] == period[1] for one in entry.versions)
    ]
    own = [entry for entry in revised if _is_sources_own(entry, report)]
    # Among merged records, only the number says whose report this is.
    return next(iter(own or (revised if len(history.facts.records) == 1 else ())), None)


def _is_sources_own(entry: Entry, report: ReportFact) -> bool:
    return any(
        one.source == report.source and _number(one.form) == _number(report.form) for one in entry.versions
    )


def _number(form: Form) -> str:
    return number_key(form.get("incident_number", ""))
