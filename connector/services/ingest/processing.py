"""Processes stored messages in order, with one transaction for each batch of records."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import takewhile

from sqlalchemy import bindparam, select, update

from connector.services.alerts import raise_alert
from connector.services.context import (
    INTERRUPTED_WORK_LEASE,
    MAX_UNFINISHED_TRIES,
    ServiceContext,
    lease_name,
)
from connector.services.incoming_record import RecordResult
from connector.services.ingest.batches import (
    BatchRecord,
    apply_batch,
    learn_directory_entries,
    map_new_records,
)
from connector.services.ingest.feed_listings import note_imported_listing
from connector.services.ingest.polling import prompt_poll
from connector.services.ingest.read_message import (
    MessageEnd,
    describe_internal_error,
    in_batches,
    read_message,
)
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.database import OUTAGES
from connector.store.message_store import open_body
from connector.store.tables import Message, Outcome

log = logging.getLogger(__name__)

ALL_REJECTED = "Every record in it was rejected."
_MESSAGES_PER_BATCH = 64
_UNUSED_COLUMNS_KEPT = 200

_PENDING = (
    select(Message)
    .where(
        Message.status == "pending", Message.source == bindparam("source"), Message.lane == bindparam("lane")
    )
    .order_by(Message.id)
)
_ANY_PENDING = _PENDING.with_only_columns(Message.id).limit(1)


class _MessageChangedError(Exception):
    """Another worker or a replay changed the message while it was being processed."""


def ingest(context: ServiceContext, queue: str) -> None:
    """Process a queue's pending messages, unless another worker is doing so."""

    def has_work() -> bool:
        with context.database.engine.connect() as connection:
            return connection.scalar(_ANY_PENDING, _in_queue(queue)) is not None

    context.process_queue(lease_name("ingest", queue), has_work, lambda _: ingest_next(context, queue))


def ingest_next(
    context: ServiceContext, queue: str, on_progress: Callable[[float], None] | None = None
) -> bool:
    """Process the queue's oldest messages, or return False if it has none. The caller holds its lease."""
    _undo_tries(context, queue)
    messages = _next_messages(context, queue)
    if messages and messages[0].tries:
        with context.leases.hold(INTERRUPTED_WORK_LEASE) as held:
            if held:
                _process_messages(context, queue, messages, on_progress)
        if not held:
            context.stopping.wait(0.05)
    elif messages:
        _process_messages(context, queue, messages, on_progress)
    return bool(messages)


def _process_messages(
    context: ServiceContext, queue: str, messages: list[Message], on_progress: Callable[[float], None] | None
) -> None:
    """Count a try and then process the messages, so that one that kills its worker is noticed."""
    message_ids = [message.id for message in messages]
    _count_try(context, message_ids, +1)
    steps = (step for message in messages for step in _read_stored(context, message, on_progress))
    try:
        for batch in in_batches(steps):
            _process_batch(context, batch)
            if context.stopping.is_set():
                break
    except _MessageChangedError:
        pass
    except (*OUTAGES, OSError):
        # A failing database or disk is not the messages' fault, and must not get them set aside.
        context.tries_to_undo[queue] = message_ids
        with suppress(*OUTAGES):
            _undo_tries(context, queue)
        raise


def _in_queue(queue: str) -> dict[str, str]:
    return {"source": queue.partition("/")[0], "lane": queue}


def _next_messages(context: ServiceContext, queue: str) -> list[Message]:
    """Return a run of small, untried messages, or else the oldest message alone."""
    with context.database.read() as session:
        pending = session.scalars(_PENDING.limit(_MESSAGES_PER_BATCH), _in_queue(queue)).all()
    messages = list(takewhile(lambda message: not message.tries and message.body is not None, pending))
    return messages or list(pending[:1])


def _undo_tries(context: ServiceContext, queue: str) -> None:
    if queue in context.tries_to_undo:
        _count_try(context, context.tries_to_undo[queue], -1)
        del context.tries_to_undo[queue]


def _count_try(context: ServiceContext, message_ids: Sequence[str], step: int) -> None:
    with context.database.transaction(serialized=False) as connection:
        these = update(Message).where(Message.id.in_(message_ids), Message.tries + step >= 0)
        connection.execute(these.values(tries=Message.tries + step))


def _read_stored(
    context: ServiceContext, message: Message, on_progress: Callable[[float], None] | None
) -> Iterator[BatchRecord | MessageEnd]:
    if message.tries >= MAX_UNFINISHED_TRIES:
        yield MessageEnd(
            message,
            f"It stopped its worker {MAX_UNFINISHED_TRIES} times, so it was set aside. Its bytes are kept.",
        )
        return
    with open_body(context.database, message) as body:
        for step in read_message(context, message, body):
            if on_progress and not body.closed:
                on_progress(body.tell())
            yield step


def _process_batch(context: ServiceContext, batch: list[BatchRecord | MessageEnd]) -> None:
    """Commit a batch. If that fails, commit its records one by one, and reject the one at fault."""
    try:
        _commit(context, batch)
    except (*OUTAGES, _MessageChangedError):
        raise
    except Exception as error:
        if len(batch) > 1:
            for step in batch:
                _process_batch(context, [step])
            return
        step = batch[0]
        log.exception("A record could not be applied", extra={"message_id": step.message.id})
        if isinstance(step, MessageEnd):
            raise
        _commit(
            context,
            [
                BatchRecord(
                    step.message,
                    step.number,
                    step.where,
                    result=RecordResult("rejected", describe_internal_error(error)),
                )
            ],
        )


def _commit(context: ServiceContext, batch: list[BatchRecord | MessageEnd]) -> None:
    items = [step for step in batch if isinstance(step, BatchRecord)]
    with context.database.read() as session:
        map_new_records(session, items)
    with write_transaction(context) as uow:
        stored = _load_unchanged_messages(uow, batch)
        results = apply_batch(uow, items)
        learn_directory_entries(uow, items, results)
        _record_outcomes(uow, stored, items, results)
        for end in (step for step in batch if isinstance(step, MessageEnd)):
            _finish(uow, stored[end.message.id], end)
            note_imported_listing(uow, stored[end.message.id], results)
    for item in items:
        item.message.records_done += 1


def _load_unchanged_messages(uow: UnitOfWork, batch: list[BatchRecord | MessageEnd]) -> dict[str, Message]:
    expected = {step.message.id: step.message.records_done for step in batch}
    rows = uow.session.scalars(select(Message).where(Message.id.in_(expected))).all()
    if any(row.status != "pending" or row.records_done != expected[row.id] for row in rows):
        raise _MessageChangedError
    return {row.id: row for row in rows}


def _record_outcomes(
    uow: UnitOfWork, stored: dict[str, Message], items: list[BatchRecord], results: list[RecordResult]
) -> None:
    counts: dict[str, Counter[str]] = {}
    unused: dict[str, dict[str, None]] = {}
    for item, result in zip(items, results, strict=True):
        message = stored[item.message.id]
        row = {"message_id": message.id, "number": item.number, "where": item.where}
        uow.incidents.insert_later(Outcome, row | result._asdict())
        if message.id not in counts:
            counts[message.id] = Counter(message.counts or {})
            unused[message.id] = dict.fromkeys(message.unused_columns or ())
        counts[message.id][result.outcome] += 1
        if item.incoming and "mapped" in vars(item.incoming):
            unused[message.id].update(dict.fromkeys(item.incoming.mapped.unused))
    for message_id, counted in counts.items():
        message = stored[message_id]
        message.counts, message.records_done, message.tries = dict(counted), counted.total(), 1
        message.unused_columns = list(unused[message_id])[:_UNUSED_COLUMNS_KEPT]


def _finish(uow: UnitOfWork, message: Message, end: MessageEnd) -> None:
    error, rejected = end.error, (message.counts or {}).get("rejected", 0)
    if error is None and not message.records_done and message.via == "push":
        prompt_poll(uow, message.source)
    if error is None and rejected and rejected == message.records_done:
        error = ALL_REJECTED
    message.status, message.error = "failed" if error else "processed", error
    message.processed_at, message.replayed_at = datetime.now(UTC), None
    if end.notices and message.via != "poll":
        message.notices = [asdict(notice) for notice in end.notices]
    warned = any(notice.severity == "warning" for notice in end.notices)
    if (error or rejected or warned) and message.via == "push":
        what = f"had {rejected} of its records rejected" if rejected else "may have been read only in part"
        what = "could not be used" if error else what
        raise_alert(uow, "message", message.id, f"Message {message.id} from {message.source} {what}.")
    log.info("Message %s", message.status, extra={"message_id": message.id, "source": message.source})
