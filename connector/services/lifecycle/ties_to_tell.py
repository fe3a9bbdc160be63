"""Gathers the merges and ties that travel with an approved report to a receiving instance."""

from connector.rules.facts import Reference, ToldDecision, ToldTies
from connector.rules.history.facts import Decision
from connector.services.lifecycle.complexes import find_parent, fires_referring_to
from connector.services.lifecycle.history import incident_history
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident


def ties_to_tell(uow: UnitOfWork, incident: Incident) -> ToldTies | None:
    """Return the incident's merges, and each decision on it or its fires, which may never report again."""
    merged = [uow.incidents.get(key) for key in incident.facts.get("merged_ids", ())]
    decisions = [
        _told(uow, fire, decision)
        for fire in (incident, *fires_referring_to(uow, incident))
        for decision in fire.decisions or ()
    ]
    records = incident_history(uow, incident).records
    if not (merged or decisions or incident.facts.get("senders_ties")):
        return None
    return {
        "at": uow.now.isoformat(),
        "records": records,
        "merged": [_reference(one) for one in (incident, *merged) if one and merged],
        "decisions": decisions,
    }


def _told(uow: UnitOfWork, fire: Incident, decision: Decision) -> ToldDecision:
    key = decision["parent"]
    parent = find_parent(uow, key) if key else None
    irwin_id = key.removeprefix("irwin:") if key and key.startswith("irwin:") else None
    unknown: Reference | None = {"id": None, "irwin_id": irwin_id, "number": None} if key else None
    return {
        "id": decision["id"],
        "kind": decision["kind"],
        "fire": _reference(fire),
        "parent": _reference(parent) if parent else unknown,
        "name": decision["name"],
        "since": decision["since"],
        "decided_at": decision["decided_at"],
        "sensitive": fire.sensitive or bool(parent and parent.sensitive),
    }


def _reference(incident: Incident) -> Reference:
    return {
        "id": incident.id,
        "irwin_id": None if incident.sensitive else incident.irwin_id,
        "number": incident.number,
    }
