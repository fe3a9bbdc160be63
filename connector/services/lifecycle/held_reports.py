"""A trusted source's reports wait as `held` until nothing stands in the way of approving them."""

from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.times import parse_iso
from connector.services.alerts import raise_alert
from connector.services.clearance import Clearance
from connector.services.lifecycle.mark_approved import mark_approved
from connector.services.lifecycle.verification import blocking_findings, has_errors, verify_report
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report


def approve_held_reports(uow: UnitOfWork, incident: Incident) -> None:
    """Approve the eligible held reports, oldest first, and raise an alert for each that stays held."""
    earlier: Report | None = None
    for report in in_period_order(uow, incident):
        # A version that its own correction has already replaced is only kept for the record.
        is_replaced = verify_report(uow, incident, report).is_replaced
        source = uow.settings.sources.get(report.source or "")
        passes = not blocking_findings(report) or bool(
            source and (source.passes_warnings or is_replaced) and not has_errors(report)
        )
        if passes and source and source.trusted and (earlier is None or is_replaced):
            mark_approved(uow, incident, report, source.name)
            continue
        name = report.form.get("incident_name", "an unnamed incident")
        why = _why_held(uow, incident, report, earlier)
        message = f"A report on {name} from {report.source} is held. {why}"
        raise_alert(uow, "held", report.id, message, incident.id)
        # One with errors may never be mended, and must not keep later news from its recipient.
        earlier = earlier or (None if has_errors(report) else report)


def _why_held(uow: UnitOfWork, incident: Incident, report: Report, earlier: Report | None) -> str:
    if blocking := blocking_findings(report):
        # An alert goes by e-mail, to people who may not be cleared.
        shown = Clearance(uow.settings).findings(incident, report, blocking[:1])
        return str(shown[0]["message"]) if shown else "See its findings."
    return f"It waits for the earlier report {earlier.id}." if earlier else "Its source is no longer trusted."


def in_period_order(uow: UnitOfWork, incident: Incident) -> list[Report]:
    def position(report: Report) -> tuple[float, float, str]:
        values = SourcedValues.values_in(report.sheet)
        start, end = (parse_iso(values.get(path)) or uow.now for path in ("period.from", "period.to"))
        return start.timestamp(), end.timestamp(), report.id

    held = uow.incidents.held_reports(incident)
    return sorted(held, key=position) if len(held) > 1 else held


_MOST_RETIRED = 50


def remember_replaced_report(incident: Incident, held: Report) -> None:
    """Remember a corrected or deleted held report, so that a replay does not bring it back."""
    retired = [*incident.facts.get("retired", {}).items(), (held.digest or "", sent_at(held))]
    incident.facts = incident.facts | {"retired": dict(retired[-_MOST_RETIRED:])}


def sent_at(report: Report) -> float:
    return min(
        (entry.provenance.at for entry in SourcedValues.from_json(report.sheet).entries.values()), default=0
    )
