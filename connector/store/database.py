"""Connections and transactions, on SQLite or PostgreSQL."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from sqlalchemy import URL, Connection
from sqlalchemy.dialects import sqlite
from sqlalchemy.exc import InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from connector.store.engines import StoreError, open_engine
from connector.store.writer_lock import WriterLock, end_silent_writers, waited_too_long

__all__ = ["OUTAGES", "Database", "StoreError", "cause_of"]

OUTAGES = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)
"""The database is away, full or busy: the work itself is not at fault."""

_LONGEST_WAIT_SECONDS = 60


def cause_of(error: Exception) -> str:
    """The driver's own words, without the statement."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


class Database:
    """Writers take turns, on PostgreSQL too, so matching a record or approving needs no other lock.

    Appending a message is the one write that does not wait for its turn there.
    """

    def __init__(self, url: str | URL) -> None:
        self.engine = open_engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # Waiting on a lock here is far quicker than SQLite's own sleep and retry.
        self._turn = threading.Lock()
        self._writer_lock = WriterLock()

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self.engine, autoflush=False, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self.transaction() as connection, Session(connection, autoflush=False) as session:
            yield session
            session.flush()

    @contextmanager
    def transaction(self, *, in_turn: bool = True, one_write: bool = False) -> Iterator[Connection]:
        """With `one_write`, the caller promises a single writing statement, which is atomic by itself."""
        takes_turn = in_turn or self.is_sqlite
        if takes_turn and not self._turn.acquire(timeout=_LONGEST_WAIT_SECONDS):
            raise PoolTimeoutError(f"other writes have kept it busy for {_LONGEST_WAIT_SECONDS} s")
        try:
            if self.is_sqlite:
                with self.engine.begin() as connection:
                    if not one_write:
                        connection.exec_driver_sql("BEGIN IMMEDIATE")
                    yield connection
            else:
                with self._on_postgresql(in_turn) as connection:
                    yield connection
        finally:
            if takes_turn:
                self._turn.release()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see the database as it was at one moment, and hold up no writer."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
            yield connection

    def upsert(self, table: Any) -> Any:
        """An INSERT that takes `on_conflict_do_nothing` and `on_conflict_do_update`."""
        if self.is_sqlite:
            return sqlite.insert(table)
        from sqlalchemy.dialects import postgresql

        return postgresql.insert(table)

    def close(self) -> None:
        self._writer_lock.close()
        self.engine.dispose()

    @contextmanager
    def _on_postgresql(self, in_turn: bool) -> Iterator[Connection]:
        deadline, begun = time.monotonic() + _LONGEST_WAIT_SECONDS, False
        while not begun:
            try:
                with self.engine.begin() as connection, ExitStack() as locks:
                    if in_turn:
                        locks.enter_context(self._writer_lock.held_by(connection))
                    begun = True
                    yield connection
            except OperationalError as error:
                if not waited_too_long(error):
                    raise
                end_silent_writers(self.engine)
                if begun or time.monotonic() > deadline:
                    raise
