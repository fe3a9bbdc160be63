"""Connections and transactions, on SQLite or PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import orjson
from sqlalchemy import Connection, Engine, create_engine, event, make_url
from sqlalchemy.dialects import sqlite
from sqlalchemy.exc import ArgumentError, InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

OUTAGES = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)
"""The database is away, full or busy: the work itself is not at fault."""

_WRITER_LOCK = 209


class StoreError(Exception):
    """The database cannot be used. The text says why."""


class Database:
    """Writers take turns, on PostgreSQL too, so matching a record or approving needs no other lock.

    Appending a message is the one write that does not wait for its turn there.
    """

    def __init__(self, url: str) -> None:
        self.engine = _engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # Waiting on a lock here is far quicker than SQLite's own sleep and retry.
        self._turn = threading.Lock()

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
    def transaction(self, *, in_turn: bool = True) -> Iterator[Connection]:
        turn: AbstractContextManager[Any] = self._turn if in_turn or self.is_sqlite else nullcontext()
        with turn, self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif in_turn:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})")
            yield connection

    def upsert(self, table: Any) -> Any:
        """An INSERT that takes `on_conflict_do_nothing` and `on_conflict_do_update`."""
        if self.is_sqlite:
            return sqlite.insert(table)
        from sqlalchemy.dialects import postgresql

        return postgresql.insert(table)

    def close(self) -> None:
        self.engine.dispose()


def _engine(url: str) -> Engine:
    try:
        address = make_url(url)
    except (ArgumentError, ValueError):
        raise StoreError("database_url is not a valid URL.") from None
    options: dict[str, Any] = {
        "json_serializer": lambda value: orjson.dumps(value).decode(),
        "json_deserializer": orjson.loads,
        # Parameters hold reports and password hashes, and would otherwise reach the log with an error.
        "hide_parameters": True,
        "pool_use_lifo": True,
    }
    if address.get_backend_name() == "sqlite":
        try:
            Path(address.database or "").parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError as error:
            raise StoreError(f"Cannot make the data folder {error.filename}: {error.strerror}.") from None
        engine = create_engine(
            address,
            connect_args={"timeout": 30, "isolation_level": None},
            pool_size=16,
            max_overflow=-1,
            **options,
        )
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    try:
        return create_engine(
            address.set(drivername="postgresql+psycopg"),
            connect_args={"connect_timeout": 5},
            pool_pre_ping=True,
            pool_size=8,
            max_overflow=16,
            **options,
        )
    except ImportError:
        raise StoreError("PostgreSQL needs its driver: install this package with [postgresql].") from None


def _prepare_sqlite(connection: Any, _: Any) -> None:
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
