"""What the console's editor needs: opening a report, saving field by field, and starting an update."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import select, true

from connector.rules.merging.sourced_values import SourcedValues, same_value
from connector.rules.proposed_period import proposed_values
from connector.rules.resource_cells import Cell, cell_at, cells_of, read_figure, types_of, with_cells
from connector.rules.shorthand import expand_shorthand
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.errors import InvalidError
from connector.services.lifecycle.automatic_drafts import propose_filed_period
from connector.services.lifecycle.creation import open_draft
from connector.services.lifecycle.history import incident_history, last_counted_report, placement_of
from connector.services.lifecycle.refresh import refresh
from connector.services.lifecycle.verification import earlier_forms
from connector.services.permissions import Principal
from connector.services.reports.approval import get_editable_report
from connector.services.reports.drafts import apply_patch
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.serializers.reports import ReportView, report_view
from connector.services.transactions import read_transaction, write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report
from mappings.ics209 import FIELDS, Field, Form, Values, value_at
from mappings.maps import read_form
from mappings.values import UnreadableValueError, read_field

_ONE_FIGURE = ("integer", "number", "percent", "money", "boolean", "time", "date")
_REMEMBERED_REPORTS = 10


class Edit(NamedTuple):
    typed: Any
    seen: Any  # the field's value when the person began to type
    unanswered: Sequence[Any] = ()  # what they sent since, which may or may not have arrived


class ReportPageView(ReportView):
    incident: IncidentView
    previous: Form | None  # the form of the report before it
    unread: dict[str, str]  # text that could not be read, by path
    withheld: list[str]  # the paths that are not shown, filled or not
    conflicts: list[str]  # the paths of edits that someone else's edit held back
    refusals: dict[str, str]  # why a cell of the resource table was not saved, by path


def open_report(context: ServiceContext, principal: Principal, report_id: str) -> ReportPageView:
    """Return a report with its incident and the report before it."""
    principal.require("read")
    with read_transaction(context) as uow:
        return _view(uow, principal, *uow.get_report(principal, report_id))


def save_edits(
    context: ServiceContext, principal: Principal, report_id: str, edits: Mapping[str, Edit]
) -> ReportPageView:
    """Save each edit, except those whose field someone else has changed meanwhile.

    A path names a field, or one cell of the resource table.
    """
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, report = get_editable_report(uow, principal, report_id)
        patch, conflicts = _field_patch(uow, incident, report, edits)
        figures, cell_conflicts, refusals = _cell_figures(report.form, edits)
        profile = uow.settings.profiles.for_form(report.form, uow.settings.default_profile)
        _require_readable_tables(patch)
        if figures:
            table = read_field(FIELDS["resources"], patch.get("resources", report.form.get("resources")))
            patch["resources"] = with_cells(table, figures) or None
        for added in profile.extensions:
            if added.path in patch and added.kind in _ONE_FIGURE and not added.choices:
                # What cannot be read is kept as typed, and gets a finding.
                with suppress(UnreadableValueError):
                    field = Field(added.path, added.block, added.title, added.kind)
                    patch[added.path] = read_field(field, patch[added.path], report.form.get("time_zone"))
        apply_patch(uow, principal, incident, report, patch)
        view = _view(uow, principal, incident, report)
        view["conflicts"], view["refusals"] = conflicts + cell_conflicts, refusals
        return view


def remembered_resource_types(context: ServiceContext, principal: Principal, incident_id: str) -> list[str]:
    """Return the types in the latest reports of the incident's dispatch center, for incidents of its type.

    Incidents with no dispatch center share those of their state.
    """
    principal.require("edit")
    with read_transaction(context) as uow:
        incident, clearance = uow.get_incident(principal, incident_id), uow.clearance(principal)
        neighbours = (
            select(Incident.last_report_id)
            .where(clearance.visibility.incidents(), Incident.last_report_id.is_not(None))
            .where(Incident.dispatch_center == incident.dispatch_center, Incident.type == incident.type)
            .where(true() if incident.dispatch_center else Incident.state == incident.state)
            .order_by(Incident.working_period_to.desc().nulls_last())
            .limit(_REMEMBERED_REPORTS)
        )
        latest = select(Report).where(Report.id.in_(neighbours)).order_by(Report.approved_at.desc())
        tables = [clearance.form(report).get("resources") for report in uow.session.scalars(latest)]
    return list(dict.fromkeys(name for table in tables for name in types_of(table) if name))


def start_report(
    context: ServiceContext, principal: Principal, incident_id: str
) -> tuple[ReportView, Values]:
    """Open the draft unless there is one, and fill Block 12 and an update's period end where empty.

    Returns the draft and what was filled, so that the person can be told.
    """
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if (draft := uow.incidents.get_draft(incident)) is None:
            draft = open_draft(uow, incident, principal)
            propose_filed_period(uow, incident, draft)
        elif incident.draft_is_automatic:
            uow.incidents.mark_changed(incident)  # so that it has the period that is right by now
        refresh(uow, incident)  # what to propose depends on the draft's form
        previous = last_counted_report(uow, incident)
        usual = proposed_values(principal.name, draft.form, previous, uow.now)
        filled = {
            path: value
            for path, value in usual.items()
            if value_at(draft.form, path) is None and (previous or path != "period.to")
        }
        apply_patch(uow, principal, incident, draft, filled)
    return report_view(uow.clearance(principal), incident, draft), filled


def _field_patch(
    uow: UnitOfWork, incident: Incident, report: Report, edits: Mapping[str, Edit]
) -> tuple[Values, list[str]]:
    """Return the text to save for each edited field, and the paths of the edits that conflict."""
    given, previous = SourcedValues.from_json(report.sheet).entries, _previous(uow, incident, report)
    patch: Values = {}
    conflicts = []
    for path, edit in edits.items():
        if cell_at(path):
            continue
        latest, *earlier = (
            expand_shorthand(path, typed, report.form, previous.form if previous else None, uow.now)
            for typed in (edit.typed, *edit.unanswered)
        )
        expanded = Edit(latest[path], edit.seen, [texts[path] for texts in earlier])
        if _collides(report.form, path in given, path, expanded):
            conflicts.append(path)
        else:
            patch |= latest
    return patch, conflicts


def _cell_figures(
    form: Form, edits: Mapping[str, Edit]
) -> tuple[dict[Cell, int | None], list[str], dict[str, str]]:
    """Return the resource cells to save, the paths that conflict, and why each unreadable cell is refused."""
    current = cells_of(form.get("resources"))
    figures, conflicts, refusals = {}, [], {}
    for path, edit in edits.items():
        if not (cell := cell_at(path)):
            continue
        try:
            figure = read_figure(edit.typed)
        except UnreadableValueError as error:
            refusals[path] = f'"{str(edit.typed)[:80]}" cannot be read: {error.cause}.'
            continue
        expected = [edit.seen, figure]
        for typed in edit.unanswered:
            with suppress(UnreadableValueError):
                expected.append(read_figure(typed))
        if current.get(cell) in expected:
            figures[cell] = figure
        else:
            conflicts.append(path)
    return figures, conflicts, refusals


def _require_readable_tables(patch: Values) -> None:
    """Refuse a table with an unreadable cell, so that the text stays in the browser to be corrected."""
    tables = {path: rows for path, rows in patch.items() if path in FIELDS and FIELDS[path].kind == "rows"}
    if tables and (problems := [found for found in read_form(tables).problems if found.left_out]):
        raise InvalidError(f'"{problems[0].typed[:80]}" cannot be read ({problems[0].cause}).')


def _collides(form: Form, is_given: bool, path: str, edit: Edit) -> bool:
    current = value_at(form, path)
    if current == edit.seen or isinstance(current, dict) or (current is not None and not is_given):
        # A value that was only worked out or proposed is nobody's edit.
        return False
    if path in FIELDS and FIELDS[path].kind == "time" and isinstance(edit.seen, str):
        with suppress(ValueError):
            if same_value(path, current, edit.seen):
                return False
    own = (
        read_form({path: typed}, incident_zone=form.get("time_zone")).values.get(path)
        for typed in (edit.typed, *edit.unanswered)
    )
    return not any(same_value(path, current, value) for value in own)


def _previous(uow: UnitOfWork, incident: Incident, report: Report) -> Report | None:
    """Return the report before this one. For a draft, its totals are those that the draft adds to."""
    approved, history = uow.incidents.approved_reports(incident), incident_history(uow, incident)
    if entry := history.entry_of(report.id):
        return next((approved[one.report.id] for one in reversed(history.before(entry))), None)
    placement = placement_of(uow, incident, report)
    if not placement.earlier:
        return None
    blocks = approved[placement.earlier[-1].report.id].sensitive_blocks
    return Report(form=earlier_forms(placement)[-1], sensitive_blocks=blocks)


def _view(uow: UnitOfWork, principal: Principal, incident: Incident, report: Report) -> ReportPageView:
    clearance, previous = uow.clearance(principal), _previous(uow, incident, report)
    unread = clearance.sensitive_only(SourcedValues.from_json(report.sheet).unread) or {}
    # A sender that withheld blocks left out the same ones that an uncleared reader here may not see.
    gate = Clearance(uow.settings) if report.withheld else clearance
    profile = uow.settings.profiles.for_form(report.form, uow.settings.default_profile)
    paths = (*FIELDS, *(added.path for added in profile.extensions))
    return {
        **report_view(clearance, incident, report),
        "incident": incident_view(clearance, incident, uow.now),
        "previous": clearance.form(previous) if previous else None,
        "unread": {path: kept.problem.typed for path, kept in unread.items() if kept.problem.left_out},
        "withheld": [path for path in paths if not gate.shows(report, path)],
        "conflicts": [],
        "refusals": {},
    }
