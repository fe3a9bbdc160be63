"""Takes an incident off the due list for a stated reason, or puts it back."""

from connector.rules.clock.changes import baseline_of
from connector.rules.facts import Dismissal
from connector.services.context import ServiceContext
from connector.services.errors import ConflictError
from connector.services.lifecycle.deadlines import clock_form
from connector.services.permissions import Principal
from connector.services.reports.comments import required_text
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.transactions import write_transaction


def dismiss_due(context: ServiceContext, principal: Principal, incident_id: str, reason: str) -> IncidentView:
    """Take an incident off the due list until something significant changes, or a report is approved."""
    principal.require("edit")
    reason = required_text(reason, "why no report is owed")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident.due_at is None:
            raise ConflictError("This incident owes no report, so there is nothing to dismiss.")
        baseline = baseline_of(clock_form(uow, incident))
        dismissal: Dismissal = {
            "by": principal.name,
            "at": uow.now.isoformat(),
            "reason": reason,
            "baseline": baseline,
        }
        incident.facts = incident.facts | {"dismissal": dismissal}
        uow.add_journal_entry(incident, principal, "due_dismissed", note=reason)
    return incident_view(uow.clearance(principal), incident, uow.now)


def restore_due(context: ServiceContext, principal: Principal, incident_id: str) -> IncidentView:
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if not incident.facts.get("dismissal"):
            raise ConflictError("This incident has not been dismissed from the due list.")
        incident.facts = incident.facts | {"dismissal": None}
        uow.add_journal_entry(incident, principal, "due_restored")
    return incident_view(uow.clearance(principal), incident, uow.now)
