"""PostgreSQL's writer lock, which a process that is frozen or cut off cannot keep.

A holder that is only busy keeps speaking to the server. Whoever has waited long for any lock ends the
sessions that have fallen silent in the middle of a write, which rolls their work back.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sqlalchemy import Connection, Engine, text
from sqlalchemy.exc import DBAPIError

log = logging.getLogger(__name__)

APPLICATION_NAME = "ics209"
SILENCE_SECONDS = 10.0
_LOCK = 209
_LOCK_NOT_AVAILABLE = "55P03"
_END_SILENT_WRITERS = text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND application_name = :application
      AND wait_event_type = 'Client' AND state_change < clock_timestamp() - make_interval(secs => :seconds)
      AND (backend_xid IS NOT NULL OR pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory'))
""")


def waited_too_long(error: DBAPIError) -> bool:
    return getattr(error.orig, "sqlstate", None) == _LOCK_NOT_AVAILABLE


def end_silent_writers(engine: Engine) -> None:
    # Half, so that a waiter that came just after the holder fell silent need not wait twice.
    silent = {"application": APPLICATION_NAME, "seconds": SILENCE_SECONDS / 2}
    with engine.connect() as connection:
        if connection.execute(_END_SILENT_WRITERS, silent).all():
            log.warning("Ended the transaction of a process that had stopped answering")


class WriterLock:
    """For one thread at a time."""

    def __init__(self) -> None:
        self._holding: Any = None
        self._guard = threading.Lock()
        self._closed = threading.Event()
        self._speaker: threading.Thread | None = None

    @contextmanager
    def held_by(self, connection: Connection) -> Iterator[None]:
        """The lock itself lasts until the transaction ends."""
        if self._speaker is None:
            self._speaker = threading.Thread(target=self._keep_speaking, name="writer-lock", daemon=True)
            self._speaker.start()
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_LOCK})")
        self._holding = connection.connection.driver_connection
        try:
            yield
        finally:
            with self._guard:
                self._holding = None

    def close(self) -> None:
        self._closed.set()

    def _keep_speaking(self) -> None:
        import psycopg

        while not self._closed.wait(SILENCE_SECONDS / 10):
            # The driver makes threads that share a connection take turns.
            with self._guard, suppress(psycopg.Error):
                if self._holding is not None:
                    self._holding.execute("SELECT 1", prepare=False)
