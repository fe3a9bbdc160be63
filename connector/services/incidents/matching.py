"""Finds the incident that a record is about."""

from connector.rules.identity import Identity, irwin_key, is_same_unnumbered, namesake_search_keys
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.merging.update import LastSeen
from connector.services.incoming_record import IncomingRecord
from connector.services.lifecycle.history import identifying_values
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, SourceRecord


def find_by_record_key(uow: UnitOfWork, incoming: IncomingRecord) -> Incident | None:
    """Return the incident that this record has updated before, unless it is plainly about another now."""
    record = (
        uow.incidents.get_source_record(incoming.source.name, incoming.record_key)
        if incoming.record_key
        else None
    )
    incident = uow.incidents.get(record.incident_id) if record else None
    if record is None or incident is None:
        return next((known for key in incoming.thread_keys for known in uow.incidents.find_by_key(key)), None)
    identity = incoming.identity
    if identity.irwin_id:
        return incident if not incident.irwin_id or irwin_key(identity.irwin_id) in incident.keys else None
    if identity.number_key is None or identity.number_key in incident.keys:
        return incident
    # Boards reuse their records, and two boards may each have a record 1.
    return None if identity.is_plainly_not(_identity_of(uow, incident)) else incident


def find_unnumbered(uow: UnitOfWork, incoming: IncomingRecord) -> Incident | None:
    """Return the incident of a record with no identifier, though its point or name has changed a little."""
    values = incoming.mapped.values
    if incoming.identity.keys or incoming.mapped.key:
        return None

    def is_from_this_message(incident: Incident) -> bool:
        entries = SourcedValues.from_json(incident.sheet).entries.values()
        return any(entry.provenance.message_id == incoming.message.id for entry in entries)

    candidates = [
        incident
        for key in namesake_search_keys(values)
        for incident in uow.incidents.find_by_key(key)
        # Two rows of one file must not overwrite each other.
        if is_same_unnumbered(values, identifying_values(uow, incident))
        and not is_from_this_message(incident)
    ]
    return candidates[0] if len(candidates) == 1 else None


def find_by_identity(
    uow: UnitOfWork, identity: Identity, incoming: IncomingRecord | None = None
) -> Incident | None:
    """Return the one incident that fits, by the surest key that finds any. A tie is no match."""
    for key in identity.keys:
        candidates = {
            incident: known
            for incident in uow.incidents.find_by_key(key)
            if _fits(uow, key, identity, incident, known := _identity_of(uow, incident))
            and not (incoming and _is_another_rows(uow, incoming, key, incident, known))
        }
        if len(candidates) > 1:
            candidates = _likeliest(uow, candidates, identity, incoming)
        if len(candidates) == 1:
            return next(iter(candidates))
    return None


def was_misfiled(uow: UnitOfWork, incoming: IncomingRecord, own: Incident, found: Incident | None) -> bool:
    """Tell whether a number that has now been corrected had put this record on the wrong incident."""
    others = [record for record in uow.incidents.source_records(own) if not _is_of(record, incoming)]
    said = [Identity.of(LastSeen.from_json(record.said).standing(), own.origin) for record in others]
    numbers = {identity.number_key for identity in said} - {None}
    if not numbers or incoming.identity.number_key in numbers or incoming.identity.irwin_id:
        return False
    return found is not None or incoming.identity.name not in {"", *(identity.name for identity in said)}


def _identity_of(uow: UnitOfWork, incident: Incident) -> Identity:
    return Identity.of(identifying_values(uow, incident), incident.origin)


def _is_of(record: SourceRecord, incoming: IncomingRecord) -> bool:
    return (record.source, record.key) == (incoming.source.name, incoming.record_key)


def _fits(uow: UnitOfWork, key: str, identity: Identity, incident: Incident, known: Identity) -> bool:
    # A drill may borrow a real fire's number. A record that does not say which it is can be of either.
    if identity.exercise is not None and identity.exercise != bool(known.exercise):
        return False
    if key.startswith("irwin:"):
        return True
    if identity.contradicts(known):
        return False
    return key.startswith("fire:") or (
        identity.shares_numbering(known) and _could_continue(uow, identity, incident)
    )


def _could_continue(uow: UnitOfWork, identity: Identity, incident: Incident) -> bool:
    """Tell whether a record can be about a closed incident. Numbers come round again each year."""
    if identity.year or incident.closes_at is None or incident.closes_at > uow.now:
        return True
    return (identity.period_year or uow.now.year) == incident.year


def _is_another_rows(
    uow: UnitOfWork, incoming: IncomingRecord, key: str, incident: Incident, known: Identity
) -> bool:
    """Tell whether the incident belongs to another row of the same board, which this one would overwrite."""
    if not (key.startswith("number:") and incoming.mapped.key and incoming.identity.is_plainly_not(known)):
        return False
    return any(record.source == incoming.source.name for record in uow.incidents.source_records(incident))


def _likeliest(
    uow: UnitOfWork, candidates: dict[Incident, Identity], identity: Identity, incoming: IncomingRecord | None
) -> dict[Incident, Identity]:
    def is_fed_already(incident: Incident, _: Identity) -> bool:
        sources = (record.source for record in uow.incidents.source_records(incident))
        return incoming is not None and incoming.source.name in sources

    for preferred in (
        lambda _, known: not known.exercise,
        lambda _, known: known.name == identity.name,
        is_fed_already,
    ):
        candidates = {
            incident: known for incident, known in candidates.items() if preferred(incident, known)
        } or candidates
    return candidates
