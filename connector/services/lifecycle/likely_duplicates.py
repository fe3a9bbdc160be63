"""Finds incidents that are probably one fire entered twice, for a person to merge."""

from connector.rules.identity import are_likely_duplicates, namesake_search_keys, rehabilitation_search_keys
from connector.services.lifecycle.complexes import find_parent
from connector.services.lifecycle.history import identifying_values
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident


def update_likely_duplicates(uow: UnitOfWork, incident: Incident) -> None:
    """Record the incident's likely duplicates on it, and it on each of them."""
    found = set() if incident.merged_into else _likely_duplicates(uow, incident)
    before = set(incident.likely_duplicate_ids or ())
    if found == before:
        return
    incident.likely_duplicate_ids = sorted(found) or None
    for other in uow.incidents.get_many(found ^ before).values():
        theirs = set(other.likely_duplicate_ids or ()) - {incident.id}
        other.likely_duplicate_ids = sorted(theirs | {incident.id} if other.id in found else theirs) or None
        if other.draft_id:
            uow.incidents.mark_changed(other)  # its draft gains or loses a note


def _likely_duplicates(uow: UnitOfWork, incident: Incident) -> set[str]:
    def present_ids(ids: list[str]) -> set[str]:
        return {other.id for key in ids if (other := find_parent(uow, key))}

    values = identifying_values(uow, incident)
    alike = {
        other.id
        for other in uow.incidents.find_by_keys(
            [*namesake_search_keys(values), *rehabilitation_search_keys(values)]
        )
        if other is not incident and are_likely_duplicates(values, identifying_values(uow, other))
    }
    suggested = present_ids(incident.facts.get("suggested_ids", []))
    distinct = present_ids(incident.facts.get("distinct_ids", []))
    return (alike | suggested) - distinct - {incident.id}
