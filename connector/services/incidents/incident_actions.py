"""Creates, renumbers and reopens incidents."""

import logging
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from sqlalchemy import select

from connector.rules.identity import Identity, folded
from connector.rules.merging.edit import apply_typed_values
from connector.rules.merging.sourced_values import Provenance, SourcedValues
from connector.services.context import ServiceContext
from connector.services.errors import ConflictError, InvalidError
from connector.services.incidents.matching import find_by_identity
from connector.services.lifecycle.complexes import members_of
from connector.services.lifecycle.creation import new_incident, open_draft
from connector.services.lifecycle.history import working_values
from connector.services.lifecycle.verification import incidents_sharing_number
from connector.services.permissions import Principal
from connector.services.reports.drafts import apply_patch
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.transactions import read_transaction, write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.queries.incidents import IncidentFilter, select_incidents
from connector.store.tables import Incident, Report
from mappings.ics209 import Values
from mappings.maps import read_form

log = logging.getLogger(__name__)

_TYPED_HERE = "(typed)"
_IDENTIFYING = (
    *("incident_name", "incident_number", "irwin_id", "unique_fire_id", "incident_type", "started_at"),
    *("exercise", "time_zone", "protecting_unit", "dispatch_center", "gacc"),
)


def create_incident(context: ServiceContext, principal: Principal, form: Mapping[str, Any]) -> IncidentView:
    """Create an incident and its first draft, from as much of a form as is given."""
    principal.require("edit")
    given = read_form(form).values
    if not given.keys() & {"incident_name", "incident_number"}:
        raise InvalidError("A new incident needs an incident_name or an incident_number.")
    with write_transaction(context) as uow:
        existing = find_by_identity(uow, Identity.of(given, _TYPED_HERE))
        if existing and uow.clearance(principal).sees(existing):
            raise ConflictError(
                f"{existing.name} ({existing.number}) is already here. Report on that one.",
                incident_id=existing.id,
            )
        incident = new_incident(uow, _TYPED_HERE, uow.now, principal.scope)
        draft = open_draft(uow, incident, principal)
        apply_patch(uow, principal, incident, draft, form)
        # What says which incident this is outlives the draft.
        entries = SourcedValues.from_json(draft.sheet).entries
        lasting = (path for path in entries if path in _IDENTIFYING or path.startswith("location."))
        incident.sheet = SourcedValues({path: entries[path] for path in lasting}).as_json()
    return incident_view(uow.clearance(principal), incident, uow.now)


def find_recent_namesake(context: ServiceContext, principal: Principal, name: str) -> IncidentView | None:
    """Return an incident of this name that was created in the last day, as pressing Create twice does."""
    principal.require("edit")
    with read_transaction(context) as uow:
        clearance = uow.clearance(principal)
        named = select_incidents(uow.session, clearance.visibility, IncidentFilter(q=name), uow.now)
        recent = uow.session.scalars(named.where(Incident.created_at > uow.now - timedelta(days=1)))
        same = (incident for incident in recent if folded(incident.name or "") == folded(name))
        return next((incident_view(clearance, incident, uow.now) for incident in same), None)


def delete_incident(context: ServiceContext, principal: Principal, incident_id: str) -> None:
    """Delete an incident that was created by mistake: it has no approved report, and no source knows it."""
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if (
            incident.report_count
            or uow.incidents.source_records(incident)
            or incident.facts.get("merged_ids")
        ):
            raise ConflictError(
                "Only an incident with no approved report and no source can be deleted. "
                "Merge a duplicate instead."
            )
        burned_in = select(Incident.id).where(Incident.burned_into == incident.id)
        if incident.complex_key or members_of(uow, incident) or uow.session.scalar(burned_in):
            raise ConflictError("This incident is tied to a complex or to another fire. Undo that first.")
        for other in uow.incidents.get_many(incident.likely_duplicate_ids or ()).values():
            other.likely_duplicate_ids = [
                known for known in other.likely_duplicate_ids or () if known != incident.id
            ] or None
            uow.incidents.mark_changed(other)
        for other in incidents_sharing_number(uow, incident, working_values(uow, incident)):
            uow.incidents.mark_changed(other)
        uow.incidents.remove_incident(incident)
        log.info("%s deleted the incident %s", principal.name, incident.id)


def amend_incident(
    context: ServiceContext,
    principal: Principal,
    incident_id: str,
    *,
    incident_number: str | None = None,
    reported_elsewhere: bool | None = None,
) -> IncidentView:
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident_number is not None:
            _renumber(uow, principal, incident, incident_number)
        if reported_elsewhere is not None:
            incident.facts = incident.facts | {"reported_elsewhere": reported_elsewhere}
            note = f"Earlier reports were {'' if reported_elsewhere else 'not '}filed elsewhere"
            uow.add_journal_entry(incident, principal, "amended", note=note)
    return incident_view(uow.clearance(principal), incident, uow.now)


def reopen(context: ServiceContext, principal: Principal, incident_id: str) -> IncidentView:
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident.closes_at is None:
            raise ConflictError("This incident has not been closed.")
        incident.reopened, incident.known_as_of = True, uow.now
        uow.add_journal_entry(incident, principal, "reopened")
    return incident_view(uow.clearance(principal), incident, uow.now)


def _renumber(uow: UnitOfWork, principal: Principal, incident: Incident, typed: str) -> None:
    if incident.report_count:
        principal.require("renumber")
    number = read_form({"incident_number": typed}).values.get("incident_number")
    if number is None:
        raise InvalidError("An incident number cannot be empty.")
    if incidents_sharing_number(uow, incident, working_values(uow, incident) | {"incident_number": number}):
        raise ConflictError(f"{number} belongs to another incident this year. If they are one, merge them.")
    set_incident_values(uow, principal, incident, {"incident_number": number}, "renumbered")


def set_incident_values(
    uow: UnitOfWork, principal: Principal, incident: Incident, typed: Values, action: str
) -> None:
    """Set values both in the draft and in what later drafts start from."""
    known = working_values(uow, incident)
    draft = uow.incidents.get_draft(incident)
    holders: list[Incident | Report] = [incident, draft] if draft else [incident]
    for holder in holders:
        sourced = SourcedValues.from_json(holder.sheet)
        apply_typed_values(sourced, typed, (), Provenance(principal.name, uow.now.timestamp(), typed=True))
        holder.sheet = sourced.as_json()
    changes = [{"field": path, "old": known.get(path), "new": value} for path, value in typed.items()]
    uow.add_journal_entry(incident, principal, action, report_id=incident.draft_id, changes=changes)
