"""A GACC's requests to the people who report: for a correction, or for a report that is overdue.

A request about a report from another instance reaches that instance with the report's receipt.
"""

from connector.rules.review_records import Remark, Request
from connector.services.context import ServiceContext
from connector.services.errors import ConflictError
from connector.services.permissions import Principal
from connector.services.reports.comments import required_text
from connector.services.reports.corrections import require_in_force
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.serializers.reports import ReportView, report_view
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report


def request_correction(
    context: ServiceContext, principal: Principal, report_id: str, comment: str
) -> ReportView:
    principal.require("request")
    comment = required_text(comment, "what should be corrected")
    with write_transaction(context) as uow:
        incident, report = uow.get_report(principal, report_id)
        if report.state != "held":
            require_in_force(report)
        store_request(
            uow,
            incident,
            report,
            principal,
            {"by": principal.name, "at": uow.now.isoformat(), "comment": comment},
        )
    return report_view(uow.clearance(principal), incident, report)


def decline_request(context: ServiceContext, principal: Principal, report_id: str, reason: str) -> ReportView:
    """Take a request for a correction off the preparers' list, with the reason why none is needed."""
    principal.require("edit")
    reason = required_text(reason, "why no correction is needed")
    with write_transaction(context) as uow:
        incident, report = uow.get_report(principal, report_id)
        if not (report.request and report.state == "approved" and report.waits_for):
            raise ConflictError("No request for a correction of this report is waiting.")
        answer: Remark = {"by": principal.name, "at": uow.now.isoformat(), "comment": reason}
        store_declining(uow, incident, report, principal, answer)
    return report_view(uow.clearance(principal), incident, report)


def remind(
    context: ServiceContext, principal: Principal, incident_id: str, comment: str | None
) -> IncidentView:
    principal.require("request")
    comment = required_text(comment, "what is needed") if comment and comment.strip() else None
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident.owed_from is None or incident.owed_from > uow.now:
            raise ConflictError("This incident owes no report now.")
        store_reminder(
            uow, incident, principal, {"by": principal.name, "at": uow.now.isoformat(), "comment": comment}
        )
    return incident_view(uow.clearance(principal), incident, uow.now)


def store_request(
    uow: UnitOfWork, incident: Incident, report: Report, actor: Principal | str, request: Request
) -> None:
    """Record a request for a correction, whether a user here made it or a receipt brought it."""
    report.request = request
    if not report.relayed and report.state == "approved" and not report.corrected_by_id:
        report.waits_for = "preparer"
    uow.add_journal_entry(
        incident, actor, "requested_correction", report_id=report.id, note=request["comment"]
    )
    uow.add_event("report.correction_requested", incident.id, report.id)


def store_declining(
    uow: UnitOfWork, incident: Incident, report: Report, actor: Principal | str, answer: Remark
) -> None:
    """Record why no correction is needed, whether a user here said so or the report's sender did."""
    assert report.request is not None
    report.request, report.waits_for = report.request | {"declined": answer}, None
    uow.add_journal_entry(incident, actor, "declined_request", report_id=report.id, note=answer["comment"])


def store_reminder(uow: UnitOfWork, incident: Incident, actor: Principal | str, reminder: Request) -> None:
    incident.reminder = reminder
    uow.add_journal_entry(incident, actor, "reminded", note=reminder["comment"])
    uow.add_event("incident.reminded", incident.id, incident.last_report_id)
