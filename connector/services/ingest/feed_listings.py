"""Notes which fires IRWIN has stopped listing as current, which is often the only sign of containment."""

from collections.abc import Callable, Collection, Sequence

from sqlalchemy import func, select

from connector.services.incoming_record import RecordResult
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Message, Outcome, SourceRecord


def note_polled_listing(uow: UnitOfWork, source: str, irwin_ids: Collection[str]) -> None:
    """Take note of the fires that a polled layer lists now."""

    def is_listed(incident: Incident) -> bool | None:
        own = [key.removeprefix("irwin:") for key in incident.keys if key.startswith("irwin:")]
        return any(irwin_id in irwin_ids for irwin_id in own) if own else None

    _note(uow, source, is_listed)


def note_imported_listing(uow: UnitOfWork, message: Message, unstored: Sequence[RecordResult]) -> None:
    """Take note of the fires in a file, if it is a later copy of the list that was imported before it.

    `unstored` has the results of its last batch. An import has a queue of its own, so they are all its own.
    """
    source = uow.settings.sources.get(message.source)
    is_whole = not (
        message.error
        or (message.counts or {}).get("rejected")
        or any(one["severity"] == "warning" for one in message.notices or ())
    )
    if not (message.via == "import" and source and source.adapter_name == "irwin" and is_whole):
        return
    earlier = select(func.max(Message.id)).where(
        Message.source == source.name, Message.via == "import", Message.id < message.id
    )
    if (earlier_id := uow.session.scalar(earlier)) is None:
        return
    listing = select(Outcome.incident_id).where(Outcome.incident_id.is_not(None))
    before = set(uow.session.scalars(listing.where(Outcome.message_id == earlier_id)))
    stored = listing.where(Outcome.message_id == message.id)
    last = uow.incidents.get_many(one.incident_id for one in unstored if one.incident_id)
    now = {*uow.session.scalars(stored), *last}
    newest = uow.session.scalar(select(func.max(Incident.known_as_of)).where(Incident.id.in_(stored)))
    saved_at = max(filter(None, (newest, *(one.known_as_of for one in last.values()))), default=None)
    is_same_list = 2 * len(before & now) >= len(before)

    def is_listed(incident: Incident) -> bool | None:
        if incident.id in now:
            return True
        return (
            False
            if is_same_list and incident.id in before and saved_at and saved_at > incident.known_as_of
            else None
        )

    _note(uow, message.source, is_listed)


def _note(uow: UnitOfWork, source: str, is_listed: Callable[[Incident], bool | None]) -> None:
    """Update the source's fires that owe a report. `is_listed` gives None where nothing can be told."""
    owing = (
        select(Incident.id)
        .join(SourceRecord, SourceRecord.incident_id == Incident.id)
        .where(Incident.due_at.is_not(None), SourceRecord.source == source)
    )
    for incident in uow.incidents.get_many(uow.session.scalars(owing)).values():
        unlisted, listed = incident.facts.get("unlisted_at", {}), is_listed(incident)
        if listed and source in unlisted:
            others = {name: at for name, at in unlisted.items() if name != source}
            incident.facts = incident.facts | {"unlisted_at": others}
        elif listed is False and source not in unlisted:
            incident.facts = incident.facts | {"unlisted_at": unlisted | {source: uow.now.isoformat()}}
