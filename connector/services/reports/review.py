"""Hands a draft from its preparer to an approver, and back."""

from connector.services.context import ServiceContext
from connector.services.errors import ConflictError
from connector.services.permissions import Principal
from connector.services.reports.approval import get_editable_report
from connector.services.reports.comments import required_text
from connector.services.serializers.reports import ReportView, report_view
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report


def submit(
    context: ServiceContext, principal: Principal, report_id: str, revision: int | None = None
) -> ReportView:
    """Ask for approval. Submitting the same form again tells nobody twice."""
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, report = get_editable_report(uow, principal, report_id, revision)
        if report.state == "held":
            raise ConflictError("A held report already waits for an approver.")
        if not (report.waits_for == "approver" and report.review and report.review["form"] == report.form):
            report.waits_for = "approver"
            report.review = {
                "status": "submitted",
                "by": principal.name,
                "by_id": principal.id,
                "at": uow.now.isoformat(),
                "comment": None,
                "submitter_id": principal.id,
                "form": report.form,
            }
            uow.add_journal_entry(incident, principal, "submitted", report_id=report.id)
            uow.add_event("report.submitted", incident.id, report.id)
    return report_view(uow.clearance(principal), incident, report)


def send_back(context: ServiceContext, principal: Principal, report_id: str, comment: str) -> ReportView:
    principal.require("approve")
    comment = required_text(comment, "what the preparer should change")
    with write_transaction(context) as uow:
        incident, report = get_editable_report(uow, principal, report_id)
        if report.review is None or report.review["status"] != "submitted":
            raise ConflictError("This draft is not waiting for approval, so it cannot be sent back.")
        return_to_preparer(uow, incident, report, principal, comment)
    return report_view(uow.clearance(principal), incident, report)


def return_to_preparer(
    uow: UnitOfWork, incident: Incident, report: Report, actor: Principal | str, comment: str
) -> None:
    """Put a submitted draft on its preparer's list. An actor that is only a name is a source."""
    assert report.review is not None
    report.waits_for = "preparer"
    report.review = report.review | {
        "status": "returned",
        "by": actor if isinstance(actor, str) else actor.name,
        "by_id": "" if isinstance(actor, str) else actor.id,
        "at": uow.now.isoformat(),
        "comment": comment,
    }
    uow.add_journal_entry(incident, actor, "returned", report_id=report.id, note=comment)
    uow.add_event("report.returned", incident.id, report.id)
