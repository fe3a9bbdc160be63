"""Hands a draft from its preparer to an approver, and back."""

from connector.services.context import ServiceContext
from connector.services.errors import ConflictError
from connector.services.permissions import Principal
from connector.services.reports.approval import get_editable_report
from connector.services.reports.comments import required_text
from connector.services.serializers.reports import ReportView, report_view
from connector.services.transactions import write_transaction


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
        report.waits_for = "preparer"
        report.review = report.review | {
            "status": "returned",
            "by": principal.name,
            "by_id": principal.id,
            "at": uow.now.isoformat(),
            "comment": comment,
        }
        uow.add_journal_entry(incident, principal, "returned", report_id=report.id, note=comment)
        uow.add_event("report.returned", incident.id, report.id)
    return report_view(uow.clearance(principal), incident, report)
