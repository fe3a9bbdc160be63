"""Checks whether each wildfire report approved here has appeared in SIT-209, and with the same figures."""

from datetime import datetime, timedelta

from connector.rules.clock.national import SAME_PERIOD, NationalFiling, differences, period_end
from connector.rules.incident_kind import is_wildfire
from connector.rules.scope import covers
from connector.rules.times import parse_iso
from connector.services.alerts import raise_alert
from connector.services.lifecycle.history import incident_history
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report, SourceState

_AFTER_FAILED_POLL = timedelta(minutes=15)
_REPORTS_FOLLOWED = 10


def update_national_status(uow: UnitOfWork, incident: Incident) -> datetime | None:
    """Update the status of the incident's recent reports. Return when the next wait ends, if one does."""
    approved = uow.incidents.approved_reports(incident)
    recent = incident_history(uow, incident).in_force[-_REPORTS_FOLLOWED:] if approved else ()
    reports = [
        report
        for report in (approved[entry.report.id] for entry in recent)
        if is_wildfire(report.form) and not report.relayed and not report.form.get("exercise")
    ]
    if not reports:
        return None
    wait = timedelta(hours=uow.settings.clock_for(incident.gacc).national_wait_hours)
    polled = _polled_irwin_sources(uow, incident)
    if incident.national:
        _match(reports, incident.national)
    can_show, ends = bool(polled or incident.facts.get("followed_in_irwin")), []
    for report in reports:
        until = (report.approved_at or uow.now) + wait
        if report.national_status in (None, "waiting") and not (
            can_show and _is_awaited(report, reports, incident)
        ):
            report.national_status = None
        elif report.national_status is None and until > uow.now:
            report.national_status = "waiting"
        if report.national_status == "waiting":
            if until > uow.now or _are_failing(uow, polled):
                ends.append(until if until > uow.now else uow.now + _AFTER_FAILED_POLL)
            else:
                _mark_missing(uow, incident, report, wait)
    return min(ends, default=None)


def _match(reports: list[Report], filing: NationalFiling) -> None:
    """Mark the report that the filing is of, and the one that its period follows."""
    dated = [(end, report) for report in reversed(reports) if (end := report.period_to)]
    end, nearest = min(dated, key=lambda pair: abs(pair[0] - period_end(filing)), default=(None, None))
    if end and nearest and abs(end - period_end(filing)) < SAME_PERIOD:
        found = [dict(difference) for difference in differences(nearest.form, filing)]
        nearest.national_status, nearest.national_differences = "differs" if found else "seen", found
    for end, report in dated:
        # IRWIN shows only the latest filing, so two between polls leave just this trace of the first.
        if end == parse_iso(filing["period_from"]) and report.national_status in ("waiting", "missing"):
            report.national_status = "seen"


def _is_awaited(report: Report, reports: list[Report], incident: Incident) -> bool:
    """Tell whether IRWIN could still show the report: neither a correction nor a later filing hides it."""
    later = reports[reports.index(report) + 1 :]
    if any(other.period_to == report.period_to for other in later):
        return False
    return not (incident.national and report.period_to and period_end(incident.national) > report.period_to)


def _polled_irwin_sources(uow: UnitOfWork, incident: Incident) -> list[str]:
    sources = (uow.settings.sources[name] for name in uow.context.clients)
    return [
        source.name
        for source in sources
        if source.adapter_name == "irwin" and covers(source.scope, incident.jurisdiction)
    ]


def _are_failing(uow: UnitOfWork, sources: list[str]) -> bool:
    """Tell whether no poll is getting through, in which case a report's absence proves nothing."""
    states = [uow.session.get(SourceState, name) for name in sources]
    return bool(states) and all(state and state.failures for state in states)


def _mark_missing(uow: UnitOfWork, incident: Incident, report: Report, wait: timedelta) -> None:
    report.national_status = "missing"
    advice = (
        "Check that someone has entered it in SIT-209."
        if incident.facts.get("followed_in_irwin")
        else "No IRWIN record matches this incident, so check its number as well."
    )
    message = (
        f"Report {report.form.get('report_number')} on {incident.name} was approved here over "
        f"{wait.total_seconds() / 3600:g} hours ago, and IRWIN does not show it. {advice}"
    )
    raise_alert(uow, "national", report.id, message, incident.id)
