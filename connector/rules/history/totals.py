"""Adds up the totals to date of Blocks 31 and 32."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from connector.rules.history.facts import Lineage, ReportFact
from connector.rules.history.versions import Entry
from connector.rules.summary_line import report_moment
from mappings.ics209 import Form, Values, codes, flatten, nest
from mappings.ics209.derived import add_status_total_row

TOTALS = tuple(f"{table}.{row}.to_date" for table in codes.STATUS_TABLES for row in codes.STATUS_ROWS)

_MOST_BASES = 200

_Rows = dict[str, tuple[int | None, int | None]]  # this period's count and the total, by the total's path
_Bases = dict[str, set[int]]


def count_path(total_path: str) -> str:
    return total_path.replace("to_date", "this_period")


def add_up(entries: Sequence[Entry]) -> None:
    """Give each entry the totals before and after it.

    Each record has its own series. Both records of one fire usually counted the same people, so the higher
    total stands, and the first report after a merge adds to that.
    """
    totals: dict[str, Values] = defaultdict(dict)
    bases: dict[str, _Bases] = defaultdict(dict)
    latest: dict[str, Entry] = {}  # of each record that no other has yet taken over from
    outdated = _outdated(entries) if any(entry.report.relayed for entry in entries) else set()
    present = {entry.first_version for entry in entries}
    for entry in entries:
        report = entry.report
        records = [report.record, *(one for one in report.lineage.get("records", ()) if one in latest)]
        entry.follows = [latest.pop(record) for record in records if record in latest]
        entry.totals_before = _highest(totals[record] for record in records)
        # The sender's total is better than ours, unless something that it rested on has changed since.
        can_add = not report.relayed or (
            entry in outdated and present.issuperset(report.lineage.get("follows", ()))
        )
        totals[report.record] = _totals_after(entry, bases[report.record], can_add)
        latest[report.record] = entry
        entry.totals = _highest(totals[record] for record in latest)


def how_counted(form: Form, given: Collection[str], before: Values, *, by_person: bool) -> Lineage:
    """Say which of a report's totals were added up, and which stated. `given` has the paths filled in."""
    added, stated = [], []
    for path, (count, total) in _rows(form).items():
        has_count = count_path(path) in given
        if path not in given or (has_count and total == before.get(path, 0) + (count or 0)):
            added.append(path)
        elif by_person or not has_count:
            # A source's total that does not add up may rest on a report that has yet to arrive.
            stated.append(path)
    return {"added": added, "stated": stated}


def with_totals(form: Form, totals: Values) -> Form:
    """Return the form with these totals to date in place of those that it stated."""
    own = flatten({table: form[table] for table in codes.STATUS_TABLES if table in form})
    values = {path: value for path, value in own.items() if not path.endswith(".to_date")}
    carry_totals(values, totals)
    return {name: value for name, value in form.items() if name not in codes.STATUS_TABLES} | nest(values)


def carry_totals(values: Values, totals: Values) -> None:
    """Fill in the totals to date that the values do not give."""
    for path, total in totals.items():
        values.setdefault(path, total)
    for table in {path.partition(".")[0] for path in totals}:
        add_status_total_row(values, table)


def _rows(form: Form) -> _Rows:
    return {
        f"{table}.{row}.to_date": (figures.get("this_period"), figures.get("to_date"))
        for table in codes.STATUS_TABLES
        for row, figures in form.get(table, {}).items()
        if row != "total"
    }


def _highest(series: Iterable[Values]) -> Values:
    highest: Values = {}
    for totals in series:
        highest |= {path: max(total, highest.get(path, total)) for path, total in totals.items()}
    return highest


def _totals_after(entry: Entry, bases: _Bases, can_add: bool) -> Values:
    """Return the record's totals after this entry, and bring `bases` up to date.

    `bases` has every total that some choice of the earlier versions gives. A report that does not say how it
    was counted has added to one of them if the figures fit, and has otherwise stated its total.
    """
    versions, totals = [_rows(version.form) for version in entry.versions], dict(entry.totals_before)
    for path in {path for rows in versions for path in rows}:
        earlier = bases.get(path, set()) | {totals.get(path, 0)}
        count, total = versions[-1].get(path, (None, None))
        if total is None or _adds(entry.report, path, total - (count or 0) in earlier, can_add):
            entry.added.add(path)
            if count is not None:
                totals[path] = totals.get(path, 0) + count
        else:
            totals[path], earlier = total, set()
        figures = [rows.get(path, (None, None)) for rows in versions]
        bases[path] = {stated or 0 for counted, stated in figures if (counted, stated) != (None, None)}
        if len(earlier) * len(figures) <= _MOST_BASES:
            bases[path] |= {base + (counted or 0) for base in earlier for counted, _ in figures}
    return totals


def _adds(report: ReportFact, path: str, figures_fit: bool, can_add: bool) -> bool:
    if path in report.lineage.get("added", ()):
        return can_add
    return figures_fit and path not in report.lineage.get("stated", ())


def _outdated(entries: Sequence[Entry]) -> set[Entry]:
    """Return the entries before which something has been filed or corrected since they were approved."""
    # Every version counts, since a correction may have moved its period to after others.
    changes = sorted(
        (report_moment(version.form | {"submitted_at": entry.form["submitted_at"]}), entry.rank, place)
        for place, entry in enumerate(entries)
        for version in entry.versions
    )
    outdated, newest = set(), (0.0, 0, 0)
    for moment, _, place in changes:
        entry = entries[place]
        if newest > entry.report.written and moment == report_moment(entry.form):
            outdated.add(entry)
        newest = max(newest, entry.report.written)
    return outdated
