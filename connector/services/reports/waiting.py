"""Lists what waits for one person: reports to approve, drafts sent back, requests and reminders."""

from datetime import datetime
from typing import Literal, TypedDict

from sqlalchemy import select
from sqlalchemy.orm import defer

from connector.rules.review_records import Request, Review
from connector.services.context import ServiceContext
from connector.services.permissions import Principal
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.transactions import read_transaction
from connector.store.queries.incidents import UNLISTED_COLUMNS, is_due
from connector.store.tables import Incident, Report

_MAX_ITEMS = 50

Kind = Literal["held", "submitted", "returned", "correction_requested", "reminded"]


class WaitingItem(TypedDict):
    kind: Kind
    incident: IncidentView
    report_id: str | None
    by: str
    at: datetime
    comment: str | None


def list_waiting(context: ServiceContext, principal: Principal) -> list[WaitingItem]:
    """Return what this person can act on, the oldest first."""
    roles = [
        role
        for role, may in (("approver", principal.may("approve")), ("preparer", principal.may("edit")))
        if may
    ]
    if not roles:
        return []
    with read_transaction(context) as uow:
        clearance = uow.clearance(principal)
        visible = clearance.visibility.incidents()
        reports = (
            select(Report, Incident)
            .join(Incident, Incident.id == Report.incident_id)
            .where(visible)
            .options(defer(Report.form), defer(Report.sheet), *UNLISTED_COLUMNS)
            .order_by(Report.id)
            .limit(_MAX_ITEMS)
        )
        found: list[tuple[Kind, Incident, str | None, Request | Review]] = []
        for report, incident in uow.session.execute(reports.where(Report.waits_for.in_(roles))):
            if report.state == "approved" and report.request:
                found.append(("correction_requested", incident, report.id, report.request))
            elif report.review and not _was_sent_back_by(report.review, principal):
                found.append((report.review["status"], incident, report.id, report.review))
        if "approver" in roles:
            for report, incident in uow.session.execute(reports.where(Report.state == "held")):
                sent: Request = {
                    "by": report.source or "",
                    "at": report.updated_at.isoformat(),
                    "comment": None,
                }
                found.append(("held", incident, report.id, sent))
        # A reminder about a report from another site is for that site's people.
        relayed = select(Report.id).where(Report.id == Incident.last_report_id, Report.relayed).exists()
        reminded = select(Incident).where(Incident.reminder.is_not(None), is_due(uow.now), visible, ~relayed)
        for incident in uow.session.scalars(reminded.options(*UNLISTED_COLUMNS).limit(_MAX_ITEMS)):
            found += [("reminded", incident, None, incident.reminder)] if incident.reminder else []
        items: list[WaitingItem] = [
            {
                "kind": kind,
                "incident": incident_view(clearance, incident, uow.now),
                "report_id": report_id,
                "by": said["by"],
                "at": datetime.fromisoformat(said["at"]),
                "comment": clearance.sensitive_only(said["comment"]),
            }
            for kind, incident, report_id, said in found
        ]
    return sorted(items, key=lambda item: item["at"])


def _was_sent_back_by(review: Review, principal: Principal) -> bool:
    """Tell whether this person sent the draft back to someone else."""
    is_theirs = review["status"] == "returned" and review["by_id"] == principal.id
    return is_theirs and review["submitter_id"] != principal.id
