"""What approval does to a report and its incident."""

import logging

from connector.rules.history.placement import Placement
from connector.rules.history.versions import KEPT
from connector.rules.identity import IDENTITY_PATHS
from connector.rules.merging.carry_forward import carry_forward, follow_change
from connector.rules.merging.sourced_values import PROPOSED, Provenance, SourcedValues
from connector.services.lifecycle.deadlines import clear_deadline
from connector.services.lifecycle.history import incident_history, placement_of
from connector.services.lifecycle.ties_to_tell import ties_to_tell
from connector.services.permissions import Principal
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report
from mappings.ics209 import FIELDS, Form, flatten, nest
from mappings.ics209.derived import local_time

log = logging.getLogger(__name__)

# Another instance sends its whole form, so one of these that it leaves out is not ticked there.
_TICKS = ("exercise", "sensitive")


def mark_approved(uow: UnitOfWork, incident: Incident, report: Report, approver: Principal | str) -> None:
    """Number, stamp and freeze a report, and queue it for routing. A plain name is a trusted source."""
    name = approver if isinstance(approver, str) else approver.name
    report.form, before = _stamped(uow, incident, report, name), carried_values(uow, incident)
    placement = placement_of(uow, incident, report)
    if not placement.report.relayed:
        report.lineage = placement.lineage(report.form, SourcedValues.values_in(report.sheet))
    starts_afresh = report.state == "draft" or placement.is_new_latest
    incident.report_count += 1
    report.state, report.sequence, report.revision = "approved", incident.report_count, report.revision + 1
    report.approver, report.approved_at, report.updated_at = name, uow.now, uow.now
    report.record_id, report.review, report.waits_for = report.record_id or incident.id, None, None
    uow.add_event("report.approved", incident.id, report.id)
    _note_replacement(uow, incident, placement)
    if starts_afresh:
        _start_afresh(uow, incident, report)
    else:
        follow_latest_report(uow, incident, before)
    report.ties = ties_to_tell(uow, incident)
    uow.add_journal_entry(incident, approver, "approved", report_id=report.id, message_id=report.message_id)
    # A version that arrives after its own correction would only mislead those who already have that.
    if not placement.is_replaced:
        report.route_at = uow.now
        uow.enqueue("route")
    log.info(
        "Approved",
        extra={"report_id": report.id, "incident_id": incident.id, "message_id": report.message_id},
    )


def carried_values(uow: UnitOfWork, incident: Incident) -> SourcedValues:
    """Return what the next draft copies from the latest report, under the kept record's name and number."""
    history, reports = incident_history(uow, incident), uow.incidents.approved_reports(incident)
    if history.latest is None:
        return SourcedValues()
    carried = _carried_from(reports[history.latest.report.id])
    if history.latest.rank != KEPT:
        kept = [reports[entry.report.id] for entry in history.in_force if entry.rank == KEPT]
        named = (_carried_from(kept[-1]) if kept else SourcedValues.from_json(incident.sheet)).entries
        carried.entries |= {path: named[path] for path in IDENTITY_PATHS if path in named}
    return carried


def follow_latest_report(uow: UnitOfWork, incident: Incident, before: SourcedValues) -> None:
    """Bring the open draft, and the next one, from the values carried `before` to the present ones."""
    carried, draft = carried_values(uow, incident), uow.incidents.get_draft(incident)
    holders: list[Incident | Report] = [incident, draft] if draft else [incident]
    for holder in holders:
        holder.sheet = follow_change(SourcedValues.from_json(holder.sheet), before, carried).as_json()


def _carried_from(report: Report) -> SourcedValues:
    at = (report.approved_at or report.updated_at).timestamp()
    approval = Provenance(report.approver or "", at, typed=report.approver != report.source)
    return carry_forward(SourcedValues.from_json(report.sheet), report.form, approval)


def _note_replacement(uow: UnitOfWork, incident: Incident, placement: Placement) -> None:
    if placement.replaces and not placement.is_replaced:
        original = uow.incidents.approved_reports(incident)[placement.replaces.id]
        original.waits_for = None
        if original.national_status in ("waiting", "missing"):
            original.national_status = None
        uow.add_event("report.corrected", incident.id, original.id)


def _start_afresh(uow: UnitOfWork, incident: Incident, report: Report) -> None:
    """Have the next draft start from the latest report, and end the deadline that this one meets."""
    sourced = carried_values(uow, incident)
    if report.source is not None:
        # What has no block, such as the IRWIN id, is the incident's rather than one report's.
        sourced.entries = {
            path: entry
            for path, entry in SourcedValues.from_json(incident.sheet).entries.items()
            if path in FIELDS and not FIELDS[path].block and not (report.relayed and path in _TICKS)
        } | sourced.entries
    incident.sheet, incident.reopened, incident.reminder = sourced.as_json(), False, None
    incident.facts = incident.facts | {"dismissal": None, "feed_drafts": None}
    if incident.draft_id == report.id:
        incident.draft_id = None
    elif draft := uow.incidents.get_draft(incident):
        _overtake(uow, incident, draft, report)
    clear_deadline(incident)


def _stamped(uow: UnitOfWork, incident: Incident, report: Report, approver: str) -> Form:
    form = report.form
    now = local_time(uow.now.replace(microsecond=0), form.get("time_zone"))
    if approved := uow.incidents.approved_reports(incident).values():
        # After two incidents are merged, there are more reports than the last one's number says.
        number = max(*(one.form["report_number"] for one in approved), incident.report_count) + 1
    else:
        number = 1 if form.get("report_version") == "initial" else form.get("report_number", 1)
    stamps = {"report_number": number, "submitted_at": now}
    if report.source is not None:
        return form if stamps.keys() <= form.keys() else nest(stamps | flatten(form))
    return nest({"approved_by.name": approver} | flatten(form) | stamps | {"approved_by.at": now})


def _overtake(uow: UnitOfWork, incident: Incident, draft: Report, approved: Report) -> None:
    """Replace a draft that holds only what feeds said, now that a trusted source has reported."""
    givers = SourcedValues.givers_in(draft.sheet)
    if not all(giver.carried or giver.source == PROPOSED or giver.is_from(uow.feeds) for giver in givers):
        return
    uow.add_journal_entry(incident, approved.source or "", "overtook", report_id=draft.id)
    if approved.form.get("report_version") == "final":
        uow.incidents.remove_report(incident, draft)
    else:
        draft.sheet = incident.sheet
