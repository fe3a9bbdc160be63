"""Keeps a chain of CAP alerts on one incident, whatever order its alerts arrive in."""

from dataclasses import replace

from connector.rules.facts import FirstAlert
from connector.rules.merging.sourced_values import SourcedValue, SourcedValues
from connector.rules.merging.update import SourceUpdate
from connector.services.incidents.duplicates import merge_duplicate
from connector.services.incoming_record import IncomingRecord
from connector.services.ingest.merge_record import merge_values
from connector.services.lifecycle.history import working_values
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report

# Each update has a new headline and a new onset, but it is still the same incident.
_FROM_THE_FIRST_ALERT = ("incident_name", "started_at")


def is_cancellation(incoming: IncomingRecord) -> bool:
    return bool(incoming.mapped.facts.get("cancels_alert"))


def other_incidents_of_chain(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident) -> list[Incident]:
    """Return the other incidents that this alert's chain has opened, before this alert linked them."""
    keys = (key for key in incoming.thread_keys if key not in incident.keys)
    return list(dict.fromkeys(found for key in keys for found in uow.incidents.find_by_key(key)))


def add_to_chain(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, others: list[Incident]
) -> tuple[Incident, bool]:
    """Merge the chain's incidents, and give the result and this alert the name and start of the first alert.

    Return the incident that is kept, and whether it changed.
    """
    firsts = [_first_alert(uow, one) for one in (incident, *others)]
    kept = incident
    for other in others:
        kept = _merged(uow, incoming.source.name, kept, other)
    before = _first_alert(uow, kept)
    given = {path: value for path, value in incoming.mapped.values.items() if path in _FROM_THE_FIRST_ALERT}
    if not is_cancellation(incoming):
        firsts.append({"sent_at": incoming.as_of.timestamp(), "values": given})
    firsts = sorted((one for one in firsts if one["values"]), key=lambda one: one["sent_at"])
    values = {path: value for one in reversed(firsts) for path, value in one["values"].items()}
    if firsts:
        kept.facts = kept.facts | {"first_alert": {"sent_at": firsts[0]["sent_at"], "values": values}}
    uow.incidents.set_keys(kept, [*kept.keys, *incoming.thread_keys], kept.words)
    incoming.mapped = replace(incoming.mapped, values=incoming.mapped.values | values)
    if not before["values"] or values == before["values"]:
        return kept, bool(others)
    # The first alert has come late. It is dated like the latest, or it would be dropped as older.
    provenance = incoming.provenance._replace(at=max(kept.known_as_of, incoming.as_of).timestamp())
    entries = {
        path: SourcedValue(value, provenance, incoming.mapped.columns.get(path))
        for path, value in values.items()
    }
    return kept, merge_values(uow, kept, SourceUpdate(provenance, entries, list(entries))) or bool(others)


def _first_alert(uow: UnitOfWork, incident: Incident) -> FirstAlert:
    """Return the incident's first alert. An incident that something else opened keeps what it has."""
    if "first_alert" in incident.facts:
        return incident.facts["first_alert"]
    known = working_values(uow, incident)
    return {"sent_at": 0, "values": {path: known[path] for path in _FROM_THE_FIRST_ALERT if path in known}}


def _merged(uow: UnitOfWork, source: str, one: Incident, other: Incident) -> Incident:
    """Merge two incidents of one chain, unless both have approved reports, which needs a person."""
    if one.report_count and other.report_count:
        return one
    duplicate, kept = sorted(
        (one, other), key=lambda each: (each.report_count, _is_edited(uow, each), each.known_as_of)
    )
    keys = [*kept.keys, *(key for key in duplicate.keys if key.startswith("thread:"))]
    merge_duplicate(uow, kept, duplicate, source)
    uow.incidents.set_keys(kept, keys, kept.words)
    # An earlier alert of the same chain does not disagree with a later one: it has been replaced.
    draft = uow.incidents.get_draft(kept)
    holders: list[Incident | Report] = [kept, draft] if draft else [kept]
    for holder in holders:
        sourced = SourcedValues.from_json(holder.sheet)
        for (path, offered_by), alternative in list(sourced.alternatives.items()):
            standing = sourced.entries.get(path)
            is_older = standing and alternative.entry.provenance.at <= standing.provenance.at
            if offered_by == source and is_older:
                del sourced.alternatives[path, offered_by]
        holder.sheet = sourced.as_json()
    return kept


def _is_edited(uow: UnitOfWork, incident: Incident) -> bool:
    draft = uow.incidents.get_draft(incident)
    entries = SourcedValues.from_json(draft.sheet).entries if draft else {}
    return any(entry.provenance.typed for entry in entries.values())
