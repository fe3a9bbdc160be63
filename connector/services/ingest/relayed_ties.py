"""Applies a sending instance's merges, complexes and fires that burned together.

A sender tells all of an incident's ties with each report, and they only ever grow in number. So the order in
which reports arrive does not matter, and applying them again does no harm.
"""

from collections.abc import Iterable

from connector.rules.facts import Reference, ToldDecision, ToldTies
from connector.rules.history.facts import Decision
from connector.rules.identity import MENTIONS, Identity, irwin_key
from connector.rules.scope import covers
from connector.services.incidents.duplicates import merge_duplicate
from connector.services.incoming_record import IncomingRecord, relayed_record_key
from connector.services.lifecycle.history import incident_history, is_only_in_feeds
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident


def apply_senders_ties(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident) -> None:
    """Apply the ties that came with a report, and earlier ones that were waiting for its incident."""
    source, senders_id = incoming.source.name, incoming.senders_incident_id
    if senders_id is None:
        return
    if ties := incoming.envelope.ties:
        _remember_and_merge(uow, incoming, incident, senders_id, ties)
    if find_senders_merge(uow, incoming) is incident:
        _take_in_feeds_record(uow, incoming, incident)
    holders = dict.fromkeys([incident, *uow.incidents.find_by_key(f"{MENTIONS}{source}:{senders_id}")])
    remembered = (
        told for one in holders for told in one.facts.get("senders_ties", {}).get(source, {}).values()
    )
    for told in sorted(remembered, key=lambda told: told["at"]):
        for part in told["parts"]:
            if fire := _senders_own(uow, incoming, part["id"]):
                its_own = told | {"records": part["records"], "merged": part["merged"]}
                _remember_and_merge(uow, incoming, fire, part["id"], its_own | {"decisions": [], "parts": []})
        for decision in told["decisions"]:
            _decide(uow, incoming, decision)


def find_senders_merge(uow: UnitOfWork, incoming: IncomingRecord) -> Incident | None:
    """Return a relayed report's incident if its sender has merged records, whose numbers may differ."""
    if incoming.senders_incident_id is None:
        return None
    incident = _senders_own(uow, incoming, incoming.senders_incident_id)
    remembered = (
        incident.facts.get("senders_ties", {}).get(incoming.source.name, {}).values() if incident else ()
    )
    return (
        incident if any(ties and ties["merged"] for ties in (*remembered, incoming.envelope.ties)) else None
    )


def _remember_and_merge(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, senders_id: str, ties: ToldTies
) -> None:
    _remember(uow, incident, incoming.source.name, senders_id, ties)
    for merged in ties["merged"]:
        _merge(uow, incoming, incident, merged)


def _remember(uow: UnitOfWork, incident: Incident, source: str, senders_id: str, ties: ToldTies) -> None:
    by_source = incident.facts.get("senders_ties", {})
    known = by_source.get(source, {}).get(senders_id, ties)
    older, newer = sorted((known, ties), key=lambda one: one["at"])
    decisions = {one["id"]: one for one in (*older["decisions"], *newer["decisions"])}
    parts = {one["id"]: one for one in (*older["parts"], *newer["parts"])}
    both = newer | {"decisions": list(decisions.values()), "parts": list(parts.values())}
    latest = by_source.get(source, {}) | {senders_id: both}
    incident.facts = incident.facts | {"senders_ties": by_source | {source: latest}}
    named = (one for decision in ties["decisions"] for one in (decision["fire"], decision["parent"]))
    keys = [f"{MENTIONS}{source}:{key}" for key in (*(one["id"] for one in named if one), *parts) if key]
    uow.incidents.set_keys(incident, [*incident.keys, *keys], incident.words)


def _merge(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, merged: Reference) -> None:
    """Merge a record that came from this sender alone. Any other is only offered as a duplicate."""
    source, duplicate = incoming.source.name, _senders_own(uow, incoming, merged["id"])
    if duplicate is None and merged["id"]:
        # Its reports may yet arrive, and must not open it here.
        key = relayed_record_key(merged["id"])
        uow.incidents.add_source_record(source=source, key=key, incident_id=incident.id, said={})
    elif duplicate and duplicate is not incident and _may_change(uow, incoming, (incident, duplicate)):
        merge_duplicate(uow, incident, duplicate, source)
        return
    others = [duplicate] if duplicate and duplicate is not incident else _identified_by(uow, incoming, merged)
    for other in others:
        if other is not incident and (
            other is duplicate or other.year in (None, incident.year) or not incident.year
        ):
            for one, rival in ((incident, other), (other, incident)):
                one.facts = one.facts | {
                    "suggested_ids": sorted({*one.facts.get("suggested_ids", ()), rival.id})
                }


def _take_in_feeds_record(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident) -> None:
    """Merge the feed's record that a report would have gone to, had it arrived before its merge did."""
    for other in uow.incidents.find_by_keys(incoming.identity.keys):
        if other is not incident and is_only_in_feeds(uow, other) and _may_change(uow, incoming, [other]):
            known = Identity.of(incident_history(uow, other).values, other.origin)
            if incoming.identity.shares_numbering(known) and not (
                incoming.identity.contradicts(known) or incoming.identity.exercise
            ):
                merge_duplicate(uow, incident, other, incoming.source.name)


def _decide(uow: UnitOfWork, incoming: IncomingRecord, told: ToldDecision) -> None:
    irwin_id = told["fire"]["irwin_id"]
    in_feeds = uow.incidents.find_by_key(irwin_key(irwin_id)) if irwin_id else []
    fire = _senders_own(uow, incoming, told["fire"]["id"]) or next(iter(in_feeds), None)
    if (
        fire is None
        or told["kind"] not in ("complex", "burned_into")
        or not _may_change(uow, incoming, [fire])
    ):
        return
    decision: Decision = {
        "id": told["id"],
        "kind": told["kind"],
        "parent": told["parent"] and _key_of(uow, incoming, told["parent"]),
        "name": told["name"],
        "since": told["since"],
        "decided_at": told["decided_at"],
    }
    fire.decisions = list(
        ({one["id"]: one for one in fire.decisions or ()} | {told["id"]: decision}).values()
    )


def _key_of(uow: UnitOfWork, incoming: IncomingRecord, parent: Reference) -> str:
    """Return what leads to a parent here. The decision is applied again when an unknown one arrives."""
    if known := _senders_own(uow, incoming, parent["id"]):
        return known.id
    return irwin_key(parent["irwin_id"]) if parent["irwin_id"] else f"unknown:{parent['id']}"


def _senders_own(uow: UnitOfWork, incoming: IncomingRecord, senders_id: str | None) -> Incident | None:
    record = uow.incidents.get_source_record(incoming.source.name, relayed_record_key(senders_id or ""))
    return uow.incidents.get(record.incident_id) if record else None


def _identified_by(uow: UnitOfWork, incoming: IncomingRecord, named: Reference) -> list[Incident]:
    given = {"irwin_id": named["irwin_id"], "incident_number": named["number"]}
    return uow.incidents.find_by_keys(Identity.of(given, incoming.source.name).keys)


def _may_change(uow: UnitOfWork, incoming: IncomingRecord, incidents: Iterable[Incident]) -> bool:
    """Tell whether the incidents are in the sender's scope, and nobody else has reported on them."""
    scopes = (incoming.source.scope, incoming.message.scope or ())
    return all(
        all(covers(scope, incident.jurisdiction) for scope in scopes)
        and all(
            report.source == incoming.source.name or (report.relayed and report.source is None)
            for report in uow.incidents.reports(incident)
            if report.state in ("approved", "held")
        )
        for incident in incidents
    )
