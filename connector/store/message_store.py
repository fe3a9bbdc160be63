"""Raw messages: committed before they are acknowledged, and read back as a stream."""

import io
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import IO, Any, BinaryIO, cast

from sqlalchemy import Connection, bindparam, func, insert, select

from connector.store.bulk import insert_missing
from connector.store.database import Database
from connector.store.ids import id_at, microseconds_of, new_id
from connector.store.tables import Message, MessagePart

# Larger bodies go in parts: a row is rewritten whole each time that its status changes.
INLINE_BYTES = 64 * 2**10
_PART_BYTES = 2**20
# After pushes have overlapped, the next commit waits this long for more to share it.
_GATHER_SECONDS = 0.001
_UNTRIED = {"status": "pending", "tries": 0, "records_done": 0}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# A message dated further ahead than this came from a broken clock, which later messages must not follow.
_LARGEST_CLOCK_ERROR_MICROSECONDS = 24 * 3600 * 10**6
_LATEST_ID = select(func.max(Message.id)).where(Message.id < bindparam("before"))


@dataclass(slots=True)
class MessageMetadata:
    """Describes a message, without its bytes. Storing the message sets its final id and time."""

    source: str
    via: str
    queue: str
    webhook_id: str | None = None
    sender_id: str | None = None
    scope: list[str] | None = None
    opens_drafts: bool = False
    name: str | None = None
    media_type: str | None = None
    id: str = field(default_factory=lambda: new_id("msg"))
    received_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    def row(self, size: int, body: bytes | None) -> dict[str, Any]:
        """Return the row that stores a new message."""
        columns = {"lane" if name == "queue" else name: getattr(self, name) for name in self.__slots__}
        return columns | _UNTRIED | {"size": size, "body": body}


@dataclass(slots=True)
class _PendingWrite:
    metadata: MessageMetadata
    body: bytes
    turn: threading.Lock = field(default_factory=threading.Lock)
    stored_id: str | None = None
    error: BaseException | None = None


class MessageWriter:
    """Stores pushes. Those that arrive together share one commit, and so one wait for the disk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = threading.Lock()
        self._waiting: list[_PendingWrite] = []
        self._committing = False
        self._is_busy = False

    def add(self, metadata: MessageMetadata, body: bytes) -> str:
        """Commit a message and return its id. For a repeated webhook id, return the earlier message's."""
        mine = _PendingWrite(metadata, body)
        mine.turn.acquire()
        with self._lock:
            self._waiting.append(mine)
            follows, self._committing = self._committing, True
        if follows:
            mine.turn.acquire()
        if mine.stored_id is None and mine.error is None:
            self._commit_for_all()
        if mine.error is not None:
            raise mine.error
        assert mine.stored_id is not None
        return mine.stored_id

    def _commit_for_all(self) -> None:
        if self._is_busy:
            time.sleep(_GATHER_SECONDS)
        batch = self._take_waiting()
        try:
            # A lone statement holds SQLite's lock only while it runs, not while this thread waits for others.
            lone = all(len(waiting.body) <= INLINE_BYTES for waiting in batch)
            with self._database.transaction(serialized=False, single_statement=lone) as connection:
                stored_ids = self._store(connection, batch)
            for waiting, stored_id in zip(batch, stored_ids, strict=True):
                waiting.stored_id = stored_id
        except BaseException as error:
            for waiting in batch:
                waiting.error = error
        with self._lock:
            self._committing = bool(self._waiting)
            self._is_busy = self._committing or len(batch) > 1
            next_leader = self._waiting[:1]
        for waiting in (*next_leader, *batch):
            waiting.turn.release()

    def _take_waiting(self) -> list[_PendingWrite]:
        with self._lock:
            batch, self._waiting = self._waiting, []
        return batch

    def _store(self, connection: Connection, batch: list[_PendingWrite]) -> list[str]:
        _place_after_stored_messages(connection, [waiting.metadata for waiting in batch])
        rows = [
            waiting.metadata.row(
                len(waiting.body), waiting.body if len(waiting.body) <= INLINE_BYTES else None
            )
            for waiting in batch
        ]
        # Only a repeat makes the count fall short, and only then is it worth asking which.
        inserted = {row["id"] for row in rows}
        if insert_missing(connection, Message, rows) != len(rows):
            inserted = set(connection.scalars(select(Message.id).where(Message.id.in_(inserted))))
        stored_ids = []
        for waiting, row in zip(batch, rows, strict=True):
            if row["id"] not in inserted:
                same = (Message.source == row["source"]) & (Message.webhook_id == row["webhook_id"])
                stored_ids.append(connection.execute(select(Message.id).where(same)).scalar_one())
                continue
            if row["body"] is None:
                _store_parts(connection, row["id"], io.BytesIO(waiting.body))
            stored_ids.append(row["id"])
        return stored_ids


def store_message(connection: Connection, metadata: MessageMetadata, stream: IO[bytes]) -> None:
    """Store a message as part of the caller's transaction."""
    _place_after_stored_messages(connection, [metadata])
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    connection.execute(insert(Message), metadata.row(size, stream.read() if size <= INLINE_BYTES else None))
    _store_parts(connection, metadata.id, stream)


def open_body(database: Database, message: Message) -> BinaryIO:
    if message.body is not None:
        return io.BytesIO(message.body)
    copy = tempfile.TemporaryFile()  # noqa: SIM115 - the caller closes it
    of_message = select(MessagePart.body).where(MessagePart.message_id == message.id)
    with database.read() as session:
        for number in range(-(-message.size // _PART_BYTES)):
            copy.write(session.scalar(of_message.where(MessagePart.number == number)) or b"")
    copy.seek(0)
    return cast(BinaryIO, copy)


def _place_after_stored_messages(connection: Connection, messages: Sequence[MessageMetadata]) -> None:
    """Give new messages ids and times later than those of every stored message.

    Order decides which of two reports is the correction, so it must not depend on this server's clock.
    """
    now = time.time_ns() // 1000
    latest = connection.scalar(_LATEST_ID, {"before": id_at("msg", now + _LARGEST_CLOCK_ERROR_MICROSECONDS)})
    first = max(now, microseconds_of(latest) + 1) if latest else now
    for microseconds, message in enumerate(messages, start=first):
        message.id = id_at("msg", microseconds)
        message.received_at = _EPOCH + timedelta(microseconds=microseconds)


def _store_parts(connection: Connection, message_id: str, stream: IO[bytes]) -> None:
    for number, part in enumerate(iter(lambda: stream.read(_PART_BYTES), b"")):
        connection.execute(insert(MessagePart), {"message_id": message_id, "number": number, "body": part})
