"""Acknowledging warnings, and approving a report."""

import logging
from collections.abc import Sequence

from connector.rules.merging.carry import carried_forward
from connector.rules.merging.sheet import Sheet, Stamp
from connector.services.access import Principal
from connector.services.alerts import raise_alert
from connector.services.change import Change, changing
from connector.services.errors import ConflictError, InvalidError, StaleError
from connector.services.listing import clear_clock
from connector.services.report_views import report_view
from connector.services.service import Service
from connector.services.times import parse_iso
from connector.services.upkeep import refresh
from connector.services.verifying import has_errors, obstacles, verify_report
from connector.store.columns import Json
from connector.store.tables import Incident, Report
from mappings.ics209 import FIELDS, Form, flatten, nest
from mappings.ics209.derived import local_time

log = logging.getLogger(__name__)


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
            _seal(change, incident, report, principal)
            settle_held(change, incident)
        view = report_view(change.settings, principal, report)
    # After the commit, so that the findings in the answer are the ones stored.
    if refusal:
        raise ConflictError(refusal, findings=view["findings"])
    return view


def settle_held(change: Change, incident: Incident) -> None:
    """Approves, in order of period, each of a trusted source's reports that nothing stands in the way of."""
    waiting = False
    for report in _in_period_order(change, incident):
        verify_report(change, incident, report)
        source = change.settings.sources.get(report.source or "")
        passes = not obstacles(report) or bool(source and source.passes_warnings and not has_errors(report))
        if passes and source and source.trusted and not waiting:
            _seal(change, incident, report, source.name)
            continue
        # One with errors may never be mended, and must not keep later news from its recipient.
        waiting = waiting or not has_errors(report)
        why = next((finding["message"] for finding in obstacles(report)), "It waits for an earlier report.")
        if report.form.get("sensitive") or any(
            finding["block"] in range(31, 35) for finding in report.findings
        ):
            why = "See its findings."
        name = report.form.get("incident_name", "an unnamed incident")
        message = f"A report on {name} from {report.source} is held. {why}"
        raise_alert(change, "held", report.id, message, incident.id)
    refresh(change, incident)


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


def _seal(change: Change, incident: Incident, report: Report, approver: Principal | str) -> None:
    name = approver if isinstance(approver, str) else approver.name
    history = change.book.history(incident)
    report.form = _stamped(change, report, name, history[-1].form if history else None, incident.report_count)
    incident.report_count += 1
    report.state, report.sequence, report.revision = "approved", incident.report_count, report.revision + 1
    report.approver, report.approved_at, report.updated_at = name, change.now, change.now
    report.route_at = change.now
    stamp = Stamp(name, change.now.timestamp(), typed=not isinstance(approver, str))
    sheet = carried_forward(Sheet.from_json(report.sheet), report.form, stamp)
    if report.source is None:
        incident.draft_id = None
    else:
        # What has no block, such as the IRWIN id, is the incident's rather than one report's.
        known = Sheet.from_json(incident.sheet).entries
        lasting = {path: entry for path, entry in known.items() if path in FIELDS and not FIELDS[path].block}
        sheet.entries = lasting | sheet.entries
    incident.sheet, incident.last_report_id, incident.reopened = sheet.as_json(), report.id, False
    clear_clock(incident)
    change.journal(incident, approver, "approved", report_id=report.id, message_id=report.message_id)
    change.wake("route")
    log.info("Approved", extra={"report_id": report.id, "incident_id": incident.id})


def _stamped(change: Change, report: Report, approver: str, last: Form | None, earlier: int) -> Form:
    form = report.form
    now = local_time(change.now.replace(microsecond=0), form.get("time_zone"))
    if last:
        # After two incidents are merged, there are more reports than the last one's number says.
        number = max(last["report_number"], earlier) + 1
    else:
        number = 1 if form.get("report_version") == "initial" else form.get("report_number", 1)
    stamps = {"report_number": number, "submitted_at": now}
    if report.source is not None:
        return form if stamps.keys() <= form.keys() else nest(stamps | flatten(form))
    return nest({"approved_by.name": approver} | flatten(form) | stamps | {"approved_by.at": now})
