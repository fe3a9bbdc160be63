"""Opens a correction of an approved report. Approving it is like approving any draft."""

from connector.rules.merging.sourced_values import (
    DEFAULT_COLUMN,
    PROPOSED,
    Provenance,
    SourcedValue,
    SourcedValues,
)
from connector.services.context import ServiceContext
from connector.services.errors import ConflictError
from connector.services.lifecycle.creation import new_report
from connector.services.lifecycle.history import incident_history
from connector.services.permissions import Principal
from connector.services.reports.attachments import copy_attachments
from connector.services.reports.comments import required_text
from connector.services.serializers.reports import ReportView, report_view
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report
from mappings.ics209 import block_of, value_at
from mappings.ics209.derived import local_time

_PROPOSED_IN_THE_ORIGINAL = (
    "period.from",
    "period.to",
    "report_version",
    "sent_to",
    "profile",
    "size.by_incident",
    "sensitive",
)


def start_correction(
    context: ServiceContext, principal: Principal, report_id: str, reason: str
) -> ReportView:
    """Open a draft for the same period as an approved report. The incident's next draft may be open too."""
    principal.require("edit")
    reason = required_text(reason, "what was wrong")
    with write_transaction(context) as uow:
        incident, original = uow.get_report(principal, report_id)
        _require_correctable(uow, incident, original)
        draft = new_report(uow, incident, "correction", corrects_id=original.id)
        draft.sheet = _starting_values(uow, principal, incident, original).as_json()
        draft.correction = {"of": original.id, "reason": reason}
        # A warning that was checked on the original holds for as long as its value does.
        draft.acknowledged = dict(original.acknowledged)
        # The signed original shows what was wrong, so it stays with the report that it is a copy of.
        copy_attachments(uow, original, draft, signed=False)
        uow.add_journal_entry(incident, principal, "opened_correction", report_id=draft.id, note=reason)
    return report_view(uow.clearance(principal), incident, draft)


def require_in_force(report: Report) -> None:
    if report.state != "approved":
        raise ConflictError("This report is not approved yet, so it can simply be edited.")
    if report.corrected_by_id:
        raise ConflictError(
            "This report has already been corrected. Use the correction instead.",
            report_id=report.corrected_by_id,
        )


def _require_correctable(uow: UnitOfWork, incident: Incident, original: Report) -> None:
    require_in_force(original)
    if original.relayed:
        raise ConflictError("Another site wrote this report, so it must make the correction. Ask it for one.")
    for draft in uow.incidents.correction_drafts(incident):
        if draft.corrects_id == original.id:
            raise ConflictError("A correction of this report is already open.", draft_id=draft.id)


def _starting_values(
    uow: UnitOfWork, principal: Principal, incident: Incident, original: Report
) -> SourcedValues:
    """Return the original's values, without its signatures and the totals that follow from a count."""
    sourced, form = SourcedValues.from_json(original.sheet), original.form
    sourced.entries = {
        path: entry
        for path, entry in sourced.entries.items()
        if block_of(path) not in (12, 13, 14) and path != "report_number"
    }
    sourced.alternatives, sourced.unread = {}, {}
    proposed = Provenance(PROPOSED, uow.now.timestamp())
    for path in _PROPOSED_IN_THE_ORIGINAL:
        if (value := value_at(form, path)) is not None and sourced.value(path) is None:
            sourced.entries[path] = SourcedValue(value, proposed, DEFAULT_COLUMN)
    if form.get("report_version") == "initial":
        # An incident has one initial report, and a receiver would refuse a second.
        sourced.entries["report_version"] = SourcedValue("update", proposed, DEFAULT_COLUMN)
    entry = incident_history(uow, incident).entry_of(original.id)
    for path in entry.added if entry else ():
        sourced.entries.pop(path, None)
    typed, now = (
        Provenance(principal.name, uow.now.timestamp(), typed=True),
        uow.now.replace(second=0, microsecond=0),
    )
    sourced.entries["prepared_by.name"] = SourcedValue(principal.name, typed)
    sourced.entries["prepared_by.at"] = SourcedValue(local_time(now, form.get("time_zone")), typed)
    return sourced
