"""What a person does with a draft: open, edit, undo, delete."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from connector.rules.identity import number_key
from connector.rules.merging import edit
from connector.rules.merging.patch import read_patch
from connector.rules.merging.sourced_values import Provenance, SourcedValues, same_value
from connector.rules.scope import covers
from connector.services.context import ServiceContext
from connector.services.errors import ConflictError, ForbiddenError, InvalidError
from connector.services.lifecycle.automatic_drafts import propose_filed_period
from connector.services.lifecycle.creation import open_draft
from connector.services.lifecycle.held_reports import remember_replaced_report
from connector.services.lifecycle.list_columns import place_in
from connector.services.lifecycle.refresh import refresh
from connector.services.permissions import Principal
from connector.services.reports.approval import get_editable_report
from connector.services.serializers.reports import ReportView, report_view
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.tables import Incident, JournalEntry, Report
from mappings.ics209 import flatten, value_at


def start_draft(context: ServiceContext, principal: Principal, incident_id: str) -> ReportView:
    """Open the incident's first draft, or one that is a copy of its last report."""
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident.draft_id:
            raise ConflictError("This incident already has a draft.", draft_id=incident.draft_id)
        draft = open_draft(uow, incident, principal)
        propose_filed_period(uow, incident, draft)
    return report_view(uow.clearance(principal), incident, draft)


def edit_draft(
    context: ServiceContext,
    principal: Principal,
    report_id: str,
    patch: Mapping[str, Any],
    *,
    revision: int | None = None,
    expected: Mapping[str, Any] | None = None,
) -> ReportView:
    """Apply a JSON merge patch.

    It is refused unless the report is at `revision`, and each path in `expected` still has that value.
    """
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, report = get_editable_report(uow, principal, report_id, revision)
        current = {path: value_at(report.form, path) for path in expected or ()}
        if moved := {path: now for path, now in current.items() if expected and now != expected[path]}:
            raise ConflictError("This was changed while you were editing it.", conflicts=moved)
        apply_patch(uow, principal, incident, report, patch)
    return report_view(uow.clearance(principal), incident, report)


def apply_patch(
    uow: UnitOfWork, principal: Principal, incident: Incident, report: Report, patch: Mapping[str, Any]
) -> None:
    refresh(uow, incident)  # a draft that was only just opened has no form yet
    before = SourcedValues.from_json(report.sheet)
    try:
        typed, problems = read_patch(report.form, patch, before.unread.keys(), uow.settings.limits.text_bytes)
    except ValueError as error:
        raise InvalidError(str(error)) from None
    if not typed and not problems:
        return
    if report.state == "held":
        _take_over(uow, principal, incident, report)
    sourced = before.copy()
    edit.apply_typed_values(
        sourced, typed, problems, Provenance(principal.name, uow.now.timestamp(), typed=True)
    )
    _save(uow, principal, incident, report, sourced, "edited", edit.undo_point(before, sourced))


def undo(
    context: ServiceContext, principal: Principal, report_id: str, revision: int | None = None
) -> ReportView:
    """Take back the latest edit that still stands."""
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, report = get_editable_report(uow, principal, report_id, revision)
        entry = uow.session.scalar(
            select(JournalEntry)
            .where(JournalEntry.incident_id == incident.id, JournalEntry.report_id == report.id)
            .where(JournalEntry.undo_point.is_not(None))
            .order_by(JournalEntry.id.desc())
            .limit(1)
        )
        if entry is None or entry.undo_point is None:
            raise ConflictError("This draft has no edit to undo.")
        sourced = SourcedValues.from_json(report.sheet)
        edit.undo(sourced, entry.undo_point)
        entry.undo_point = None
        _save(uow, principal, incident, report, sourced, "undid", None)
    return report_view(uow.clearance(principal), incident, report)


def delete_draft(
    context: ServiceContext, principal: Principal, report_id: str, revision: int | None = None
) -> None:
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, report = get_editable_report(uow, principal, report_id, revision)
        if report.state == "held":
            principal.require("approve")
            remember_replaced_report(incident, report)
            if not incident.report_count and not SourcedValues.from_json(incident.sheet).entries:
                incident.sheet = report.sheet  # or the incident would be left with no name
        lost = SourcedValues().changes_since(SourcedValues.from_json(report.sheet))
        uow.add_journal_entry(incident, principal, "deleted", report_id=report.id, changes=lost)
        uow.incidents.remove_report(incident, report)
        if report.state == "draft":
            incident.facts = incident.facts | {"feed_drafts": None}  # or it would be opened again at once
        uow.changed_status.add(incident.id)


def _take_over(uow: UnitOfWork, principal: Principal, incident: Incident, report: Report) -> None:
    """Turn a held report into the ordinary draft. Once edited, it is no longer its sender's statement."""
    if incident.draft_id:
        raise ConflictError(
            f"This report is held as {report.source} sent it. Have it sent again corrected, or delete the "
            "incident's draft so that this one can take its place.",
            draft_id=incident.draft_id,
        )
    uow.add_journal_entry(incident, principal, "took_over", report_id=report.id, note=f"From {report.source}")
    report.state, report.source, incident.draft_id = "draft", None, report.id
    report.corrects_id = report.correction = report.lineage = report.record_id = None


def _save(
    uow: UnitOfWork,
    principal: Principal,
    incident: Incident,
    report: Report,
    sourced: SourcedValues,
    action: str,
    undo_point: Json | None,
) -> None:
    old_sourced, old_form, revision = (
        SourcedValues.from_json(report.sheet),
        flatten(report.form),
        report.revision,
    )
    numbers = {number_key(known.value("incident_number") or "") for known in (sourced, old_sourced)}
    if incident.report_count and len(numbers) > 1:
        principal.require("renumber")
    report.sheet = sourced.as_json()
    refresh(uow, incident)  # the scope check and the journal need the new form
    place = place_in(uow, report.form)._replace(creator_scope=incident.creator_scope)
    if not (covers(principal.scope, place) and uow.clearance(principal).sees(incident)):
        raise ForbiddenError(
            f"That would move the incident outside your scope ({', '.join(principal.scope)})."
        )
    report.revision, report.updated_at = revision + 1, uow.now
    new_form = flatten(report.form)
    changes = [
        {"field": path, "old": old_form.get(path), "new": new_form.get(path)}
        for path in (entry["field"] for entry in sourced.changes_since(old_sourced))
        if not same_value(path, old_form.get(path), new_form.get(path))
    ]
    uow.add_journal_entry(
        incident, principal, action, report_id=report.id, changes=changes, undo_point=undo_point
    )
