"""Applies a batch of records in one transaction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from adapters import UnreadableInputError
from connector.rules.identity import namesake_search_keys
from connector.rules.routing import Unit, units_stated_in
from connector.services.directory import learn
from connector.services.incoming_record import IncomingRecord, RecordRejectedError, RecordResult
from connector.services.ingest.apply_record import apply_record
from connector.services.lifecycle.list_columns import keys_read_for
from connector.services.lifecycle.refresh import calculate_results, refresh_changed_incidents
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Message, SourceRecord
from mappings.ics209 import nest

_DIRECTORY_PATHS = ("gacc", "dispatch_center", "protecting_unit")


@dataclass
class BatchRecord:
    """A record of a message. One that could not be read comes with its result instead."""

    message: Message
    number: int
    where: str
    incoming: IncomingRecord | None = None
    result: RecordResult | None = None


def map_new_records(session: Session, items: Sequence[BatchRecord]) -> None:
    """Map the records that are new, before the write transaction begins."""
    seen = _seen_before(session, items)
    for item in items:
        if item.incoming and item.incoming.digest not in seen:
            try:
                _ = item.incoming.record_key
            except UnreadableInputError as error:
                item.incoming, item.result = None, RecordResult("rejected", str(error))


def apply_batch(uow: UnitOfWork, items: Sequence[BatchRecord]) -> list[RecordResult]:
    seen = _seen_before(uow.session, items)
    fresh = [item.incoming for item in items if item.incoming and item.incoming.digest not in seen]
    uow.incidents.prefetch(
        ((incoming.source.name, incoming.record_key) for incoming in fresh if incoming.record_key),
        (key for one in fresh for key in (*one.identity.keys, *namesake_search_keys(one.mapped.values))),
        (key for one in fresh for key in keys_read_for(one.mapped.values)),
    )
    results = []
    touched: dict[str, None] = {}
    for item in items:
        result = item.result
        if item.incoming:
            result = seen.get(item.incoming.digest)
            if result is None or result.incident_id in touched:
                result = _apply(uow, item.incoming)
                touched.update({result.incident_id: None} if result.incident_id else {})
        assert result is not None
        results.append(result)
    for incident_id in touched:
        if (incident := uow.incidents.get(incident_id)) and uow.incidents.held_reports(incident):
            # Even a repeat has them looked at again, since the configuration may now let them pass.
            uow.incidents.mark_changed(incident)
    return results


def learn_directory_entries(
    uow: UnitOfWork, items: Sequence[BatchRecord], results: Sequence[RecordResult]
) -> None:
    stated: dict[tuple[str | None, ...], None] = {}
    for item, result in zip(items, results, strict=True):
        incoming = item.incoming
        if incoming and result.outcome in ("created", "updated") and incoming.mapped.kind == "incident":
            stated[tuple(incoming.mapped.values.get(path) for path in _DIRECTORY_PATHS)] = None
    entries: list[Unit] = []
    for places in stated:
        entries += units_stated_in(
            nest({path: v for path, v in zip(_DIRECTORY_PATHS, places, strict=True) if v})
        )
    if entries:
        refresh_changed_incidents(uow)
        _place_again(uow, learn(uow.session, entries), results)


def _place_again(uow: UnitOfWork, learned: Mapping[str, str | None], results: Sequence[RecordResult]) -> None:
    """Calculate again each incident that was placed before the directory knew its unit or dispatch center."""
    if not learned:
        return
    vars(uow).pop("directory", None)
    places = select(Incident.id, Incident.gacc, Incident.unit, Incident.dispatch_center)
    stored = uow.session.execute(
        places.where(Incident.unit.in_(learned) | Incident.dispatch_center.in_(learned))
    )
    # The batch's new incidents are not stored yet.
    own = uow.incidents.get_many(result.incident_id for result in results if result.incident_id).values()
    found: list[Any] = [*stored, *own]
    misplaced = (
        one.id
        for one in found
        if any(learned.get(code, one.gacc) != one.gacc for code in (one.unit, one.dispatch_center))
    )
    for incident in uow.incidents.get_with_reports(misplaced):
        calculate_results(uow, incident)


def _apply(uow: UnitOfWork, incoming: IncomingRecord) -> RecordResult:
    try:
        return apply_record(uow, incoming)
    except (RecordRejectedError, UnreadableInputError) as error:
        return RecordResult("rejected", str(error))


def _seen_before(session: Session, items: Sequence[BatchRecord]) -> dict[str, RecordResult]:
    """Find the records that are exactly what their source last said, by digest. A batch has one source."""
    incoming_records = [
        item.incoming
        for item in items
        if item.incoming and not item.message.opens_drafts and not item.message.scope
    ]
    if not incoming_records:
        return {}
    source = incoming_records[0].source
    query = (
        select(
            SourceRecord.digest, Incident.id, SourceRecord.report_id if source.trusted else Incident.draft_id
        )
        .join(Incident, Incident.id == SourceRecord.incident_id)
        .where(
            SourceRecord.source == source.name, SourceRecord.digest.in_({a.digest for a in incoming_records})
        )
    )
    return {
        digest or "": RecordResult("unchanged", None, incident_id, report_id)
        for digest, incident_id, report_id in session.connection().execute(query)
    }
