"""Records that a fire has burned into another. Both stay incidents, unlike a duplicate."""

from datetime import datetime

from connector.services.context import ServiceContext
from connector.services.errors import ConflictError, InvalidError
from connector.services.lifecycle.complexes import find_parent
from connector.services.lifecycle.history import add_decision
from connector.services.permissions import Principal
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.transactions import write_transaction


def set_merged_parent(
    context: ServiceContext,
    principal: Principal,
    incident_id: str,
    parent_id: str,
    merged_at: datetime | None,
) -> IncidentView:
    """Record the merge. From then on the parent reports for both, and their acres are counted once."""
    principal.require("edit")
    with write_transaction(context) as uow:
        incident, parent = (uow.get_incident(principal, known) for known in (incident_id, parent_id))
        merged_at = merged_at or uow.now
        if incident.exercise != parent.exercise:
            raise InvalidError("An exercise cannot burn together with a real fire.")
        if merged_at > uow.now or any(
            one.started_at and merged_at < one.started_at for one in (incident, parent)
        ):
            raise InvalidError(
                "The time when they burned together must be after both started, and not in the future."
            )
        ancestors = [parent]
        while (
            (key := ancestors[-1].burned_into) and (above := find_parent(uow, key)) and above not in ancestors
        ):
            ancestors.append(above)
        if incident in ancestors:
            raise InvalidError(
                f"{incident.name} cannot burn into itself, or into a fire that burned into it."
            )
        add_decision(uow, incident, "burned_into", parent.id, parent.name, merged_at)
        uow.add_journal_entry(
            incident, principal, "burned_together", note=f"With {parent.name} ({parent.number or parent.id})"
        )
    return incident_view(uow.clearance(principal), incident, uow.now)


def clear_merged_parent(context: ServiceContext, principal: Principal, incident_id: str) -> IncidentView:
    principal.require("edit")
    with write_transaction(context) as uow:
        incident = uow.get_incident(principal, incident_id)
        if incident.burned_into is None:
            raise ConflictError(f"{incident.name} is not recorded as having burned into another fire.")
        add_decision(uow, incident, "burned_into", None, None, uow.now)
        uow.add_journal_entry(incident, principal, "separated")
    return incident_view(uow.clearance(principal), incident, uow.now)
