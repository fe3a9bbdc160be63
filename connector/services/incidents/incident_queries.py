"""Finds and reads incidents."""

from datetime import datetime

from sqlalchemy import select

from connector.services.context import ServiceContext
from connector.services.lifecycle.complexes import find_parent, members_of
from connector.services.permissions import Principal
from connector.services.serializers.incidents import DueView, IncidentView, due_view, incident_view
from connector.services.serializers.journal import (
    AttachmentView,
    JournalEntryView,
    attachment_view,
    journal_entry_view,
)
from connector.services.transactions import read_transaction
from connector.store.queries.incidents import IncidentFilter, fetch_due, fetch_incidents
from connector.store.queries.paging import ResultPage, fetch_page
from connector.store.tables import Attachment, Incident, JournalEntry
from mappings.ics209 import Form


class IncidentDetailView(IncidentView):
    sources: list[str]
    held_ids: list[str]
    complex_id: str | None
    member_ids: list[str]
    reported_elsewhere: bool
    merged_parent_id: str | None
    likely_duplicate_ids: list[str]
    dismissal: dict[str, str | None] | None  # `by`, `at` and `reason`


class DueIncidentView(IncidentView, DueView):
    incident_id: str


def list_incidents(
    context: ServiceContext,
    principal: Principal,
    wanted: IncidentFilter,
    *,
    sort: str | None = None,
    limit: int = 50,
    after: str | None = None,
) -> ResultPage[IncidentView]:
    """List incidents, the newest first. `sort` is one of `SORTS`, with a leading minus for descending."""
    principal.require("read")
    with read_transaction(context) as uow:
        clearance = uow.clearance(principal)
        incidents, following = fetch_incidents(
            uow.session, clearance.visibility, wanted, uow.now, sort, limit, after
        )
    return ResultPage([incident_view(clearance, incident, uow.now) for incident in incidents], following)


def list_due(
    context: ServiceContext,
    principal: Principal,
    wanted: IncidentFilter,
    *,
    at: datetime | None = None,
    limit: int = 50,
    after: str | None = None,
) -> ResultPage[DueIncidentView]:
    """List the incidents that owe a report, the earliest deadline first."""
    principal.require("read")
    with read_transaction(context) as uow:
        clearance, at = uow.clearance(principal), at or uow.now
        incidents, following = fetch_due(uow.session, clearance.visibility, wanted, at, limit, after)
    items: list[DueIncidentView] = [
        {**incident_view(clearance, incident, at), **due, "incident_id": incident.id}
        for incident in incidents
        if (due := due_view(clearance, incident, at))
    ]
    return ResultPage(items, following)


def get_incident(context: ServiceContext, principal: Principal, incident_id: str) -> IncidentDetailView:
    principal.require("read")
    with read_transaction(context) as uow:
        clearance, incident = uow.clearance(principal), uow.get_incident(principal, incident_id)
        parent = find_parent(uow, incident.complex_key) if incident.complex_key else None
        burned_into = find_parent(uow, incident.burned_into) if incident.burned_into else None
        duplicates = uow.incidents.get_many(incident.likely_duplicate_ids or ()).values()
        dismissal = incident.facts.get("dismissal")

        def shows_link(other: Incident) -> bool:
            return clearance.sees_details(incident) and clearance.sees_details(other)

        return {
            **incident_view(clearance, incident, uow.now),
            "sources": sorted({record.source for record in uow.incidents.source_records(incident)}),
            "held_ids": [report.id for report in uow.incidents.held_reports(incident)],
            "complex_id": parent.id if parent and shows_link(parent) else None,
            "member_ids": [member.id for member in members_of(uow, incident) if shows_link(member)],
            "reported_elsewhere": incident.facts.get("reported_elsewhere", False),
            "merged_parent_id": burned_into.id if burned_into and shows_link(burned_into) else None,
            "likely_duplicate_ids": sorted(other.id for other in duplicates if shows_link(other)),
            "dismissal": {
                "by": dismissal["by"],
                "at": dismissal["at"],
                "reason": clearance.sensitive_only(dismissal["reason"]),
            }
            if dismissal
            else None,
        }


def list_journal(
    context: ServiceContext,
    principal: Principal,
    incident_id: str,
    *,
    limit: int = 50,
    after: str | None = None,
) -> ResultPage[JournalEntryView]:
    principal.require("read")
    with read_transaction(context) as uow:
        clearance, incident = uow.clearance(principal), uow.get_incident(principal, incident_id)
        query = select(JournalEntry).where(JournalEntry.incident_id.in_(_with_merged(incident)))
        entries, following = fetch_page(uow.session, query, JournalEntry.id, limit, after)
        forms = [report.form for report in uow.incidents.reports(incident)]
    return ResultPage([journal_entry_view(clearance, incident, forms, entry) for entry in entries], following)


def list_attachments(
    context: ServiceContext,
    principal: Principal,
    incident_id: str,
    *,
    limit: int = 50,
    after: str | None = None,
) -> ResultPage[AttachmentView]:
    """List the incident's ICS 205 to 208 records."""
    principal.require("read")
    with read_transaction(context) as uow:
        clearance, incident = uow.clearance(principal), uow.get_incident(principal, incident_id)
        query = select(Attachment).where(Attachment.incident_id.in_(_with_merged(incident)))
        attachments, following = fetch_page(uow.session, query, Attachment.id, limit, after)
    return ResultPage([attachment_view(clearance, attachment) for attachment in attachments], following)


def list_national_forms(context: ServiceContext, principal: Principal, incident_id: str) -> list[Form]:
    """Return what IRWIN showed of each of the incident's filings in SIT-209, oldest first."""
    principal.require("read")
    with read_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if not (incident.national and uow.clearance(principal).sees_past_values(incident)):
            return []
        return [filing.form for filing in sorted(uow.incidents.filings(incident))]


def _with_merged(incident: Incident) -> list[str]:
    return [incident.id, *incident.facts.get("merged_ids", ())]
