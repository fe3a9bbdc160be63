"""Making one incident of two records of the same fire."""

from sqlalchemy import select, update

from connector.rules.merging.merge import absorb
from connector.rules.merging.sheet import Sheet
from connector.services.access import Principal
from connector.services.approval import settle_held
from connector.services.change import Change, changing
from connector.services.errors import InvalidError
from connector.services.incident_views import incident_view
from connector.services.listing import clear_clock
from connector.services.service import Service
from connector.services.upkeep import open_draft
from connector.store.columns import Json
from connector.store.tables import Delivery, Incident, Report


def merge_incidents(service: Service, principal: Principal, incident_id: str, duplicate_id: str) -> Json:
    """The incident keeps its own name and number, and gains the duplicate's reports and records."""
    principal.require("merge")
    with changing(service) as change:
        incident, duplicate = (change.incident(principal, known) for known in (incident_id, duplicate_id))
        if incident is duplicate:
            raise InvalidError("These are already one incident.")
        if duplicate.report_count:
            principal.require("renumber")
            _move_approved_reports(change, incident, duplicate)
        fold_in(change, incident, duplicate, principal)
        settle_held(change, incident)
        return incident_view(principal, incident, change.now)


def fold_in(change: Change, incident: Incident, duplicate: Incident, actor: Principal | str) -> None:
    """For a duplicate with no approved report of its own. The caller refreshes the incident."""
    book = change.book
    sheet = Sheet.from_json(incident.sheet)
    if other_draft := book.draft(duplicate):
        draft = book.draft(incident) or open_draft(change, incident, actor)
        merged = Sheet.from_json(draft.sheet)
        absorb(merged, _without_identity(Sheet.from_json(other_draft.sheet), merged))
        draft.sheet = merged.as_json()
        book.remove_report(duplicate, other_draft)
    elif draft_here := book.draft(incident):
        merged = Sheet.from_json(draft_here.sheet)
        absorb(merged, _without_identity(Sheet.from_json(duplicate.sheet), merged))
        draft_here.sheet = merged.as_json()
    absorb(sheet, _without_identity(Sheet.from_json(duplicate.sheet), sheet))
    incident.sheet = sheet.as_json()
    for report in book.held(duplicate):
        book.reports(duplicate).remove(report)
        book.reports(incident).append(report)
        report.incident_id = incident.id
    for record in book.records_of(duplicate):
        record.incident_id = incident.id
        if other_draft and record.report_id == other_draft.id:
            record.report_id = incident.draft_id
    # Its identifiers now lead here, so that its sources do not open it again.
    keys = [key for key in duplicate.keys if key.startswith(("irwin:", "fire:", "number:", "thread:"))]
    merged_ids = [*incident.facts.get("merged_ids", ()), *duplicate.facts.get("merged_ids", ()), duplicate.id]
    incident.facts = (
        duplicate.facts
        | incident.facts
        | {"merged_keys": [*incident.facts.get("merged_keys", ()), *keys], "merged_ids": merged_ids}
    )
    incident.wfdss = incident.wfdss or duplicate.wfdss
    book.index(duplicate, (), ())
    duplicate.merged_into = incident.id
    clear_clock(duplicate)
    change.journal(
        incident, actor, "merged", note=f"Took in {duplicate.name} ({duplicate.number or duplicate.id})"
    )


def _without_identity(other: Sheet, kept: Sheet) -> Sheet:
    for path in ("irwin_id", "unique_fire_id", "incident_number"):
        if path in kept.entries:
            other.entries.pop(path, None)
    return other


def _move_approved_reports(change: Change, incident: Incident, duplicate: Incident) -> None:
    """Interleaves the two histories by period. No form changes."""
    connection = change.session.connection()
    both = Report.incident_id.in_([incident.id, duplicate.id]) & (Report.state == "approved")
    report_ids = connection.scalars(
        select(Report.id).where(both).order_by(Report.period_to, Report.approved_at)
    ).all()
    connection.execute(update(Report).where(both).values(sequence=None, incident_id=incident.id))
    for sequence, report_id in enumerate(report_ids, start=1):
        connection.execute(update(Report).where(Report.id == report_id).values(sequence=sequence))
        moved = update(Delivery).where(Delivery.report_id == report_id)
        connection.execute(moved.values(sequence=sequence, incident_id=incident.id))
    incident.report_count, incident.last_report_id = len(report_ids), report_ids[-1]
    duplicate.report_count, duplicate.last_report_id = 0, None
    change.session.flush()
