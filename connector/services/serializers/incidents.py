"""An incident as one reader may see it."""

from datetime import datetime
from typing import TypedDict, TypeVar

from connector.rules.times import parse_iso
from connector.services.clearance import Clearance
from connector.store.tables import Incident

_Value = TypeVar("_Value")


class DueView(TypedDict):
    report: str | None
    reason: str | None
    owed_from: datetime | None
    due_at: datetime
    certain: bool  # false if it only may owe the report, which is then never overdue
    overdue: bool


class NationalView(TypedDict):
    status: str
    filed_at: datetime | None
    period_to: datetime | None


class IncidentView(TypedDict):
    id: str
    incident_number: str | None
    incident_name: str | None
    draft_id: str | None
    last_report_id: str | None
    report_count: int
    report_version: str | None
    period_to: datetime | None
    active: bool
    exercise: bool
    sensitive: bool
    updated_at: datetime
    due: DueView | None
    quiet: bool
    reminded_at: str | None
    draft_is_automatic: bool
    # A sensitive incident withholds the rest.
    incident_type: str | None
    irwin_id: str | None
    state: str | None
    gacc: str | None
    dispatch_center: str | None
    unit: str | None
    time_zone: str | None
    started_at: datetime | None
    acres: float | None
    percent_contained: float | None
    latitude: float | None
    longitude: float | None
    is_complex: bool | None
    wfdss: bool | None
    national: NationalView | None
    merged_at: datetime | None


def incident_view(clearance: Clearance, incident: Incident, now: datetime) -> IncidentView:
    shown, filing = clearance.sees_details(incident), incident.national
    is_quiet = incident.quiet_at is not None and incident.quiet_at <= now

    def detail(value: _Value) -> _Value | None:
        return value if shown else None

    return {
        "id": incident.id,
        "incident_number": incident.number,
        "incident_name": incident.name,
        "draft_id": incident.draft_id,
        "last_report_id": incident.last_report_id,
        "report_count": incident.report_count,
        "report_version": incident.working_version,
        "period_to": incident.working_period_to,
        "active": incident.closes_at is None or incident.closes_at > now,
        "exercise": incident.exercise,
        "sensitive": incident.sensitive,
        "updated_at": incident.updated_at,
        "due": None if is_quiet else due_view(clearance, incident, now),
        "quiet": is_quiet,
        "reminded_at": incident.reminder["at"] if incident.reminder else None,
        "draft_is_automatic": bool(incident.draft_id and incident.draft_is_automatic),
        "incident_type": detail(incident.type),
        "irwin_id": detail(incident.irwin_id),
        "state": detail(incident.state),
        "gacc": detail(incident.gacc),
        "dispatch_center": detail(incident.dispatch_center),
        "unit": detail(incident.unit),
        "time_zone": detail(incident.time_zone),
        "started_at": detail(incident.started_at),
        "acres": detail(incident.working_acres),
        "percent_contained": detail(incident.working_percent),
        "latitude": detail(incident.working_latitude),
        "longitude": detail(incident.working_longitude),
        "is_complex": detail(incident.working_is_complex),
        "wfdss": detail(incident.wfdss),
        "national": {
            "status": filing["status"],
            "filed_at": parse_iso(filing["filed_at"]),
            "period_to": parse_iso(filing["period_to"]),
        }
        if filing and shown
        else None,
        "merged_at": detail(incident.burned_into_at),
    }


def due_view(clearance: Clearance, incident: Incident, now: datetime) -> DueView | None:
    if incident.due_at is None:
        return None
    return {
        "report": incident.owed_report,
        "reason": clearance.sensitive_only(incident.owed_reason),
        "owed_from": incident.owed_from,
        "due_at": incident.due_at,
        "certain": bool(incident.due_is_certain),
        "overdue": bool(incident.due_is_certain) and incident.due_at < now,
    }
