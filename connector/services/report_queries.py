"""Finding, reading and rendering reports."""

from dataclasses import asdict

from sqlalchemy import select

from connector.services.access import Principal
from connector.services.change import Change
from connector.services.pages import Page, page_of
from connector.services.report_views import rendition_of, report_view
from connector.services.routing import destinations_of
from connector.services.service import Service
from connector.store.columns import Json
from connector.store.tables import Incident, Report
from mappings.formats import Document, render


def list_reports(
    service: Service,
    principal: Principal,
    *,
    incident_id: str | None = None,
    state: str | None = None,
    limit: int = 50,
    after: str | None = None,
) -> Page:
    """`draft` includes the held reports, and `held` is those alone."""
    principal.require("read")
    query = select(Report)
    if principal.scope:
        query = query.join(Incident, Incident.id == Report.incident_id).where(principal.incident_filter())
    if incident_id:
        query = query.where(Report.incident_id == incident_id)
    if state:
        query = query.where(Report.state.in_(["draft", "held"] if state == "draft" else [state]))
    with service.database.read() as session:
        reports, following = page_of(session, query, Report.id, limit, after)
    return Page([report_view(service.settings, principal, report) for report in reports], following)


def get_report(service: Service, principal: Principal, report_id: str) -> Json:
    principal.require("read")
    with service.database.read() as session:
        _, report = Change(service, session).report(principal, report_id)
    return report_view(service.settings, principal, report)


def render_report(service: Service, principal: Principal, report_id: str, format_name: str) -> Document:
    principal.require("read")
    with service.database.read() as session:
        _, report = Change(service, session).report(principal, report_id)
    return render(format_name, rendition_of(service.settings, report, cleared=principal.is_cleared))


def preview_route(service: Service, principal: Principal, report_id: str) -> Json:
    """Who would get the report as it stands, and why."""
    principal.require("edit")
    with service.database.read() as session:
        reading = Change(service, session)
        _, report = reading.report(principal, report_id)
        destinations = destinations_of(reading, report)
        home = reading.directory.home_gacc(report.form)
    configured = service.settings.recipients
    return {
        "gacc": home.gacc,
        "reason": home.reason,
        "destinations": [
            asdict(destination)
            | {
                "channels": list(configured[destination.recipient].channels)
                if destination.recipient in configured and destination.known
                else []
            }
            for destination in destinations
        ],
    }
