"""Groups the versions of each period's report, puts the periods in order, and finds the reports in force."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

from connector.rules.clock.criteria import ending
from connector.rules.history.facts import Facts, ReportFact
from connector.rules.incident_kind import joined_complex
from connector.rules.summary_line import report_day, report_moment
from connector.rules.times import parse_iso
from mappings.ics209 import Form, Values, acres, value_at

Rank = tuple[int, int]
"""A record's place among those merged here, then among those that its sender merged. The lowest is kept."""

KEPT: Rank = (0, 0)


@dataclass(eq=False)
class Entry:
    """One period's report, with every version of it. The last version has replaced the others."""

    versions: list[ReportFact]
    rank: Rank
    in_force: bool = True  # false for a duplicate's report that yields to the kept record's
    # These are filled in by `add_up`.
    totals_before: Values = field(default_factory=dict)
    totals: Values = field(default_factory=dict)
    added: set[str] = field(default_factory=set)
    follows: list["Entry"] = field(default_factory=list)

    @property
    def report(self) -> ReportFact:
        return self.versions[-1]

    @property
    def first_version(self) -> str:
        return _first_version(self.versions[0])

    @cached_property
    def form(self) -> Form:
        """The last version, with the time and Block 3 of the first, which a correction does not change."""
        first, last = self.versions[0], self.report
        submitted_at = last.lineage.get("first_submitted_at") or first.form.get("submitted_at")
        form = last.form | {"submitted_at": submitted_at}
        was_initial = last.lineage.get("was_initial") or first.form.get("report_version") == "initial"
        is_update = form.get("report_version") == "update"
        return form | {"report_version": "initial"} if was_initial and is_update else form

    @cached_property
    def day(self) -> date:
        return report_day(self.form)

    @cached_property
    def submitted_at(self) -> datetime:
        return parse_iso(self.form["submitted_at"]) or report_moment(self.form)


def entries_of(facts: Facts) -> list[Entry]:
    """Return an entry for each period's report, in order of period."""
    ranks = ranks_of(facts)
    entries = [Entry(versions, ranks[versions[-1].record]) for versions in _grouped(facts.reports)]
    entries.sort(key=lambda entry: (report_moment(entry.form), entry.rank, entry.versions[0].written))
    best: dict[date, Rank] = {}
    for entry in entries:
        best[entry.day] = min(entry.rank, best.get(entry.day, entry.rank))
    previous = None
    for entry in entries:
        entry.in_force = entry.rank == best[entry.day] and not (previous and _only_closes(entry, previous))
        previous = entry if entry.in_force else previous
    return entries


def _only_closes(entry: Entry, previous: Entry) -> bool:
    """Tell whether a final was filed to be rid of a duplicate, while the kept record's incident went on."""
    versions = [one.form.get("report_version") for one in (previous, entry)]
    if entry.rank <= previous.rank or versions[0] == "final" or versions[1] != "final":
        return False
    size, kept_size = (acres(one.form.get("size")) or 0 for one in (entry, previous))
    tells_of_an_end = ending(entry.form) or joined_complex(entry.form)
    return size < kept_size / 2 or (size <= kept_size and not tells_of_an_end)


def ranks_of(facts: Facts) -> dict[str, Rank]:
    ranks = {record: (place, 0) for place, record in enumerate(facts.records)}
    for report in facts.reports:
        ranks.setdefault(report.record, ranks.get(report.record_id, KEPT))
    for records in sorted(facts.senders_records, key=len):
        here = min((ranks[record][0] for record in records if record in ranks), default=0)
        theirs = (record for record in records if record not in facts.records)
        ranks |= {record: (here, place) for place, record in enumerate(theirs)}
    return ranks


def period_of(form: Form) -> tuple[datetime | None, datetime | None]:
    return parse_iso(value_at(form, "period.from")), parse_iso(value_at(form, "period.to"))


def _first_version(report: ReportFact) -> str:
    return report.lineage.get("first_version") or report.sender_id or report.id


def _grouped(reports: Sequence[ReportFact]) -> Iterable[list[ReportFact]]:
    """Return the versions of each report, oldest first."""
    chains = _chains(reports)

    def order(report: ReportFact) -> tuple[tuple[float, int, int], int]:
        return max(one.written for one in chains[report]), len(chains[report])

    by_first: dict[str, list[ReportFact]] = defaultdict(list)
    for report in sorted(reports, key=order):
        by_first[_first_version(chains[report][-1])].append(report)
    groups: dict[object, list[ReportFact]] = defaultdict(list)
    for first, versions in by_first.items():
        last = versions[-1]
        # An earlier release names only the version before, which may be missing. The period then decides.
        is_sure = "first_version" in last.lineage
        groups[first if is_sure else (last.source, last.record, period_of(last.form)[1])] += versions
    return (sorted(versions, key=order) for versions in groups.values())


def _chains(reports: Sequence[ReportFact]) -> dict[ReportFact, list[ReportFact]]:
    """Return each report, followed by the one that it corrects, and so on."""
    named = {(None, one.id): one for one in reports} | {(one.source, one.sender_id): one for one in reports}

    def original(report: ReportFact) -> ReportFact | None:
        if report.corrects is None:
            return None
        return named.get((report.source, report.corrects)) or named.get((None, report.corrects))

    chains = {report: [report] for report in reports}
    for chain in chains.values():
        while (earlier := original(chain[-1])) and earlier not in chain:
            chain.append(earlier)
    return chains
