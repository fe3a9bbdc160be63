"""Stores what a past day's summary needs: each report's line, national filings, and each day's size."""

from collections.abc import Sequence
from datetime import date, timedelta

from connector.rules.hashing import digest_of
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.national_form import national_form
from connector.rules.summary_line import last_listed_day, line_of, local_day, report_day
from connector.rules.tallies import centiacres
from connector.services.unit_of_work import UnitOfWork
from connector.store.ids import new_id
from connector.store.incident_repository import in_force
from connector.store.tables import Incident, NationalReport, Report, SizeDay
from mappings.ics209 import Form, acres

_Sizes = dict[date, float | None]


def update_summary_lines(uow: UnitOfWork, incident: Incident) -> None:
    """Bring the incident's lines, filings and sizes up to date. Call it after its list columns are set."""
    reported = _update_report_lines(uow, incident)
    filed = _store_filing(uow, incident)
    _update_size_history(uow, incident, reported, filed)


def feed_names(uow: UnitOfWork) -> set[str]:
    return {name for name, source in uow.settings.sources.items() if source.is_feed}


def _update_report_lines(uow: UnitOfWork, incident: Incident) -> _Sizes:
    """Give each new report its line. Return their sizes, and None for a day that has lost its report."""
    lined = incident.lined_count or 0
    incident.lined_count = incident.report_count
    lacks_history = lined > 0 and incident.size_history is None  # as the first release stored it
    if lined == incident.report_count and not lacks_history:
        return {}
    at_hand = [report for report in uow.incidents.recent_reports(incident) if report.state == "approved"]
    at_hand.sort(key=lambda report: report.sequence or 0)
    new = [report for report in at_hand if report.line is None]
    standing = [report for report in at_hand if report.listed_from]
    merged = lined + len(new) != incident.report_count
    is_out_of_order = any(report.position is not None or report.corrected_by_id for report in new)
    is_beyond_reach = len(at_hand) < incident.report_count and not _reaches_back(standing, new)
    to_add, every = new, at_hand
    if starts_over := merged or lacks_history or is_out_of_order or is_beyond_reach:
        every = uow.incidents.every_approved_report(incident)
        standing, to_add = [], in_force(every)
    old_days = {report.id: report.listed_from for report in every}
    for report in every if starts_over else ():
        report.listed_from = report.listed_to = None
        report.line = report.line or {}
    for report in to_add:
        _add(standing, report, _as_first_sent(report, every))
    sizes: _Sizes = {day: None for one in every if (day := old_days[one.id]) and one.listed_from != day}
    for report in standing:
        is_news = merged or lacks_history or report.listed_from != old_days[report.id]
        if is_news and report.listed_from:
            sizes[report.listed_from] = centiacres(acres(report.form.get("size")))
    if incident.size_history is None:
        incident.size_history = {}
    return sizes


def _reaches_back(standing: list[Report], new: list[Report]) -> bool:
    first = standing[0].listed_from if standing else None
    return first is not None and all(first < report_day(report.form) for report in new)


def _as_first_sent(report: Report, approved: Sequence[Report]) -> Form:
    """Return the form. A correction gets its original's time of submission, and stays an initial report."""
    if not report.correction:
        return report.form
    by_id, original = {other.id: other for other in approved}, report
    while earlier := by_id.pop(original.corrects_id or "", None):
        original = earlier
    form = report.form | {
        "submitted_at": report.correction.get("first_submitted_at") or original.form.get("submitted_at")
    }
    was_initial = original.form.get("report_version") == "initial"
    return (
        form | {"report_version": "initial"}
        if was_initial and form.get("report_version") == "update"
        else form
    )


def _add(standing: list[Report], report: Report, form: Form) -> None:
    """Give a report its line. It replaces every earlier report from its own day on."""
    if form.get("exercise"):
        report.line = {}
        return
    day = report_day(form)
    while standing and (standing[-1].listed_from or day) >= day:
        replaced = standing.pop()
        replaced.listed_from = replaced.listed_to = None
    before = standing[-1] if standing else None
    if before and before.listed_to:
        before.listed_to = min(before.listed_to, day - timedelta(days=1))
    report.line = line_of(form, day, before.line if before else None)
    report.listed_from, report.listed_to = day, last_listed_day(day, report.line)
    standing.append(report)


def _store_filing(uow: UnitOfWork, incident: Incident) -> _Sizes:
    """Store the national filing if it is new or corrected, and then return its size."""
    filing = incident.national
    if filing is None or (digest := digest_of(filing)) == incident.lined_filing:
        return {}
    incident.lined_filing = digest
    sourced = SourcedValues.from_json(incident.sheet)
    zone = sourced.value("time_zone") or incident.time_zone
    form = national_form(filing, sourced, feed_names(uow), zone)
    day = report_day(form)
    row = {"id": new_id("nat"), "incident_id": incident.id, "day": day, "form": form}
    uow.incidents.insert_later(NationalReport, row)
    return {day: centiacres(acres(form.get("size")))}


def _update_size_history(uow: UnitOfWork, incident: Incident, reported: _Sizes, filed: _Sizes) -> None:
    """Record the reports' sizes, and the latest known size if that differs from the last one recorded."""
    stored, size = incident.size_history or {}, incident.centiacres
    history = stored | {day.isoformat(): given for day, given in reported.items()}
    last_day = max((day for day, given in history.items() if given is not None), default="")
    if size is not None and size != history.get(last_day):
        # A filed size belongs to the filing's day, even if the record was touched again the next morning.
        day = next((day for day, given in filed.items() if given == size), None)
        day = day or local_day(min(incident.known_as_of, uow.now), incident.time_zone)
        history[max(day.isoformat(), last_day)] = size
    if history == stored:
        return
    incident.size_history = history
    # Most fires never get a second size. Those are found by their start, and cost an import no extra row.
    if len(history) > 1:
        for text in history.keys() - (stored.keys() if len(stored) > 1 else ()):
            uow.incidents.insert_later(SizeDay, {"day": date.fromisoformat(text), "incident_id": incident.id})
