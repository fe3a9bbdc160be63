"""Acknowledging warnings, and approving a report."""

from collections.abc import Sequence

from connector.rules.merging.sheet import Sheet
from connector.services.access import Principal
from connector.services.alerts import raise_alert
from connector.services.change import Change, changing
from connector.services.errors import ConflictError, InvalidError, StaleError
from connector.services.report_views import is_withheld, report_view
from connector.services.sealing import seal
from connector.services.service import Service
from connector.services.times import parse_iso
from connector.services.upkeep import refresh
from connector.services.verifying import has_errors, obstacles, verify_report
from connector.store.columns import Json
from connector.store.tables import Incident, Report


def unapproved(
    change: Change, principal: Principal, report_id: str, revision: int | None = None
) -> tuple[Incident, Report]:
    incident, report = change.report(principal, report_id)
    if report.state == "approved":
        raise ConflictError(
            "This report is approved, and never changes. A correction goes in the next report."
        )
    if revision is not None and revision != report.revision:
        raise StaleError("The report has changed since you read it. Read it again.", revision=report.revision)
    return incident, report


def reverify(service: Service, principal: Principal, report_id: str) -> Json:
    principal.require("edit")
    with changing(service) as change:
        incident, report = change.report(principal, report_id)
        if report.state != "approved":
            verify_report(change, incident, report)
        return report_view(change.settings, principal, report)


def acknowledge(
    service: Service,
    principal: Principal,
    report_id: str,
    finding_ids: Sequence[str],
    *,
    withdraw: bool = False,
) -> Json:
    principal.require("edit")
    with changing(service) as change:
        incident, report = unapproved(change, principal, report_id)
        findings = {finding["id"]: finding for finding in report.findings}
        if gone := [finding_id for finding_id in finding_ids if finding_id not in findings]:
            raise ConflictError(
                f"This report has no finding {gone[0]!r}. Its value may have changed since you read it.",
                findings=report_view(change.settings, principal, report)["findings"],
            )
        if errors := [
            findings[key]["message"] for key in finding_ids if findings[key]["severity"] == "error"
        ]:
            raise InvalidError(f"An error cannot be acknowledged, only corrected: {errors[0]}")
        others = {key: by for key, by in report.acknowledged.items() if key not in finding_ids}
        signature = {"by": principal.name, "at": change.now.isoformat(timespec="seconds")}
        report.acknowledged = others if withdraw else others | dict.fromkeys(finding_ids, signature)
        for finding_id in dict.fromkeys(finding_ids):
            action = "withdrew_acknowledgement" if withdraw else "acknowledged"
            field, message = findings[finding_id]["field"], findings[finding_id]["message"]
            change.journal(incident, principal, action, report_id=report.id, note=f"{field}: {message}")
        change.changed_status.add(incident.id)
        return report_view(change.settings, principal, report)


def approve(service: Service, principal: Principal, report_id: str, revision: int | None = None) -> Json:
    principal.require("approve")
    with changing(service) as change:
        incident, report = unapproved(change, principal, report_id, revision)
        seen = report.revision
        verify_report(change, incident, report)
        refusal = _refusal(change, incident, report, changed=revision is not None and report.revision != seen)
        if refusal is None:
            seal(change, incident, report, principal)
            settle(change, incident)
        view = report_view(change.settings, principal, report)
    # After the commit, so that the findings in the answer are the ones stored.
    if refusal:
        raise ConflictError(refusal, findings=view["findings"])
    return view


def settle(change: Change, incident: Incident) -> None:
    """`refresh`, after approving in order of period each held report that nothing stands in the way of."""
    earlier: Report | None = None
    for report in _in_period_order(change, incident):
        verify_report(change, incident, report)
        source = change.settings.sources.get(report.source or "")
        passes = not obstacles(report) or bool(source and source.passes_warnings and not has_errors(report))
        if passes and source and source.trusted and earlier is None:
            seal(change, incident, report, source.name)
            continue
        name = report.form.get("incident_name", "an unnamed incident")
        message = f"A report on {name} from {report.source} is held. {_why_held(change, report, earlier)}"
        raise_alert(change, "held", report.id, message, incident.id)
        # One with errors may never be mended, and must not keep later news from its recipient.
        earlier = earlier or (None if has_errors(report) else report)
    refresh(change, incident)


def _why_held(change: Change, report: Report, earlier: Report | None) -> str:
    for finding in obstacles(report):
        # An alert goes by e-mail, to people who may not be cleared.
        withheld = is_withheld(change.settings, report.form, finding["field"])
        return "See its findings." if withheld else str(finding["message"])
    return f"It waits for the earlier report {earlier.id}." if earlier else "Its source is no longer trusted."


def _in_period_order(change: Change, incident: Incident) -> list[Report]:
    def position(report: Report) -> tuple[float, float, str]:
        values = Sheet.values_in(report.sheet)
        start, end = (parse_iso(values.get(path)) or change.now for path in ("period.from", "period.to"))
        return start.timestamp(), end.timestamp(), report.id

    held = change.book.held(incident)
    return sorted(held, key=position) if len(held) > 1 else held


def _refusal(change: Change, incident: Incident, report: Report, *, changed: bool) -> str | None:
    if changed:
        return "The report changed as it was verified. Read it again."
    if standing := obstacles(report):
        errors = sum(finding["severity"] == "error" for finding in standing)
        return (
            f"Not approved. Errors to correct: {errors}. Warnings to acknowledge: {len(standing) - errors}."
        )
    if report.state == "held":
        first = next(held for held in _in_period_order(change, incident) if not has_errors(held))
        if first is not report:
            return f"Approve or delete the earlier report {first.id} first."
    return None
