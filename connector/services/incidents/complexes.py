"""Makes an incident part of a complex, or takes it out again."""

from connector.services.context import ServiceContext
from connector.services.errors import ConflictError, InvalidError
from connector.services.incidents.incident_actions import set_incident_values
from connector.services.lifecycle.creation import open_draft
from connector.services.lifecycle.history import add_decision, working_values
from connector.services.permissions import Principal
from connector.services.reports.drafts import apply_patch
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.transactions import write_transaction
from mappings.ics209 import Values

_JOINED = "Now reported as part of"


def join_complex(
    context: ServiceContext, principal: Principal, incident_id: str, complex_id: str
) -> IncidentView:
    """Make a fire part of a complex. If it has a 209, its draft becomes a final that names the complex."""
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, parent = (uow.get_incident(principal, known) for known in (incident_id, complex_id))
        if not parent.working_is_complex:
            raise InvalidError(f"{parent.name} is not a complex. Mark it as one in Block 10 first.")
        if incident.working_is_complex:
            raise InvalidError(f"{incident.name} is itself a complex, and cannot be part of another.")
        add_decision(uow, incident, "complex", parent.id, parent.name, uow.now)
        set_incident_values(
            uow, principal, incident, {"complexity.complex_name": parent.name}, "joined_complex"
        )
        if incident.report_count or incident.draft_id:
            draft = uow.incidents.get_draft(incident) or open_draft(uow, incident, principal)
            joined = f"{_JOINED} {parent.name} ({parent.number or 'no number yet'})."
            remarks = "\n".join([*_other_remarks(working_values(uow, incident)), joined])
            apply_patch(uow, principal, incident, draft, {"report_version": "final", "remarks": remarks})
    return incident_view(uow.clearance(principal), incident, uow.now)


def leave_complex(context: ServiceContext, principal: Principal, incident_id: str) -> IncidentView:
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident.complex_key is None:
            raise ConflictError(f"{incident.name} is not part of a complex.")
        add_decision(uow, incident, "complex", None, None, uow.now)
        emptied = dict.fromkeys(("complexity.complex_name", "complexity.complex_irwin_id"))
        set_incident_values(uow, principal, incident, emptied, "left_complex")
        draft = uow.incidents.get_draft(incident)
        if draft and _JOINED in draft.form.get("remarks", ""):
            kept = _other_remarks(draft.form)
            apply_patch(uow, principal, incident, draft, {"report_version": None, "remarks": "\n".join(kept)})
    return incident_view(uow.clearance(principal), incident, uow.now)


def _other_remarks(values: Values) -> list[str]:
    return [line for line in values.get("remarks", "").splitlines() if not line.startswith(_JOINED)]
