"""Applies one record: finds or creates its incident, then merges it or stores it as sent."""

from connector.rules.scope import Jurisdiction, covers
from connector.services.incidents.duplicates import merge_duplicate
from connector.services.incidents.matching import (
    find_by_identity,
    find_by_record_key,
    find_unnumbered,
    was_misfiled,
)
from connector.services.incidents.plan_matching import find_by_plan_name
from connector.services.incoming_record import IncomingRecord, RecordRejectedError, RecordResult
from connector.services.ingest.alert_chains import add_to_chain, is_cancellation, other_incidents_of_chain
from connector.services.ingest.merge_record import merge_record, withdraw_record
from connector.services.ingest.relayed_ties import find_senders_merge
from connector.services.ingest.trusted_reports import store_trusted_report
from connector.services.lifecycle.creation import new_incident
from connector.services.lifecycle.list_columns import place_in
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, SourceRecord
from mappings.ics209 import nest


def apply_record(uow: UnitOfWork, incoming: IncomingRecord) -> RecordResult:
    """Apply a record and return its result. Raises `RecordRejectedError` before changing anything."""
    if incoming.mapped.skipped:
        return RecordResult("skipped", incoming.mapped.skipped)
    if incoming.record_key is None and not incoming.identity.keys:
        raise RecordRejectedError(
            "Nothing in it identifies an incident: it needs a record key (dataid), an IRWIN id, an incident "
            "number or a name. `ics209 map test` shows what the field map read."
        )
    incident = _match(uow, incoming)
    if incident is None and is_cancellation(incoming):
        return RecordResult("skipped", "It cancels an alert that was never received here.")
    is_new = incident is None
    linked = other_incidents_of_chain(uow, incoming, incident) if incident else []
    for other in linked:
        _check_scope(uow, incoming, other)
    incident = incident or new_incident(
        uow, incoming.source.name, incoming.as_of, incoming.message.scope or incoming.source.scope
    )
    if (
        any(problem.code == "time_without_zone" for problem in incoming.mapped.problems)
        and incident.time_zone
    ):
        incoming.mapped = incoming.source.reader.map(incoming.record, incident.time_zone)
    changed = False
    if incoming.thread_keys:
        incident, changed = add_to_chain(uow, incoming, incident, linked)
    record = _source_record(uow, incoming, incident, is_new=is_new)
    as_sent = incoming.source.trusted and incoming.mapped.kind == "209"
    changed |= (store_trusted_report if as_sent else merge_record)(uow, incoming, incident, record)
    report_id = record.report_id if as_sent else incident.draft_id
    unread = "; ".join(
        f'{problem.field} "{problem.typed[:60]}" was left out: {problem.cause}'
        for problem in [problem for problem in incoming.mapped.problems if problem.left_out][:10]
    )
    return RecordResult(
        "created" if is_new else "updated" if changed else "unchanged", unread or None, incident.id, report_id
    )


def _match(uow: UnitOfWork, incoming: IncomingRecord) -> Incident | None:
    if merged := find_senders_merge(uow, incoming):
        _check_scope(uow, incoming, merged)
        return merged
    own = (
        find_by_plan_name(uow, incoming)
        or find_by_record_key(uow, incoming)
        or find_unnumbered(uow, incoming)
    )
    if own and all(key in own.keys for key in incoming.identity.keys):
        _check_scope(uow, incoming, own)
        return own
    found = find_by_identity(uow, incoming.identity, incoming)
    if own is None or found is own:
        _check_scope(uow, incoming, found)
        return found
    if was_misfiled(uow, incoming, own, found):
        _check_scope(uow, incoming, found)
        withdraw_record(uow, incoming, own)
        return found
    _check_scope(uow, incoming, own)
    return _joined(uow, incoming, own, found) if found else own


def _joined(uow: UnitOfWork, incoming: IncomingRecord, own: Incident, found: Incident) -> Incident:
    """Merge two incidents that one record links by IRWIN id or fire identifier. A number may be a typo."""
    surely = any(key in found.keys for key in incoming.identity.keys if not key.startswith("number:"))
    if not surely or (own.report_count and found.report_count) or (own.irwin_id and found.irwin_id):
        return own
    _check_scope(uow, incoming, found)
    kept, duplicate = (found, own) if found.report_count else (own, found)
    merge_duplicate(uow, kept, duplicate, incoming.source.name)
    return kept


def _check_scope(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident | None) -> None:
    for scope in (incoming.source.scope, incoming.message.scope):
        if not scope:
            continue
        place = place_in(uow, nest(incoming.mapped.values))
        if incident and not covers(scope, incident.jurisdiction):
            raise RecordRejectedError(f"Its incident is outside the sender's scope ({', '.join(scope)}).")
        # An update need not repeat the GACC or dispatch center that puts its incident in scope.
        known = incident.jurisdiction if incident and place.state in (None, incident.state) else place
        if not covers(
            scope, Jurisdiction(*(given or held for given, held in zip(place, known, strict=True)))
        ):
            where = ", ".join(filter(None, place))
            raise RecordRejectedError(f"It is in {where}, outside the sender's scope ({', '.join(scope)}).")


def _source_record(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, *, is_new: bool
) -> SourceRecord:
    key = incoming.record_key or f"{incoming.mapped.kind}:{incident.id}"
    is_first = is_new and incoming.record_key is None
    record = None if is_first else uow.incidents.get_source_record(incoming.source.name, key)
    if record is None:
        own_key = incoming.mapped.key if incoming.mapped.kind == "209" else None
        record = uow.incidents.add_source_record(
            source=incoming.source.name, key=key, own_key=own_key, said={}
        )
    elif record.incident_id != incident.id:
        record.said, record.report_id = {}, None
    record.incident_id = incident.id
    return record
