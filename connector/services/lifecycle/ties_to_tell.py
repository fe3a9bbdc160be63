"""Gathers the merges and ties that travel with an approved report to a receiving instance."""

from connector.rules.facts import Reference, ToldDecision, ToldMerge, ToldTies
from connector.rules.history.facts import Decision
from connector.services.lifecycle.complexes import find_parent, fires_referring_to
from connector.services.lifecycle.history import incident_history
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident


def ties_to_tell(uow: UnitOfWork, incident: Incident) -> ToldTies | None:
    """Return the merges and decisions of the incident and of its fires, which may never report again."""
    fires = [incident]
    for fire in fires:
        fires += [one for one in fires_referring_to(uow, fire) if one not in fires]
    decisions = [_told(uow, fire, decision) for fire in fires for decision in fire.decisions or ()]
    own, parts = (
        _merges(uow, incident),
        [_merges(uow, fire) for fire in fires[1:] if "merged_ids" in fire.facts],
    )
    if not (own["merged"] or decisions or parts or incident.facts.get("senders_ties")):
        return None
    return {
        "at": uow.now.isoformat(),
        "records": own["records"],
        "merged": own["merged"],
        "decisions": decisions,
        "parts": parts,
    }


def _merges(uow: UnitOfWork, incident: Incident) -> ToldMerge:
    duplicates = [uow.incidents.get(key) for key in incident.facts.get("merged_ids", ())]
    return {
        "id": incident.id,
        "records": incident_history(uow, incident).records,
        "merged": [_reference(one) for one in (incident, *duplicates) if one and duplicates],
        "sensitive": incident.sensitive,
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
