"""Leases: one worker at a time in each lane of work, and another soon after that one dies."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from sqlalchemy import bindparam, delete, update

from connector.store.database import OUTAGES, Database
from connector.store.ids import new_id
from connector.store.tables import Lease

log = logging.getLogger(__name__)

TERM = timedelta(seconds=10)
_RENEWAL_SECONDS = 2.5


class Leases:
    """This process's leases, which a thread renews for as long as it lives."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._holder = new_id("process")
        self._held: set[str] = set()
        self._guard = threading.Lock()
        self._closed = threading.Event()
        self._renewer: threading.Thread | None = None
        insert = database.upsert(Lease.__table__)
        self._claim = insert.on_conflict_do_update(
            index_elements=["name"],
            set_={"holder": insert.excluded.holder, "until": insert.excluded.until},
            where=(Lease.until < bindparam("now")) | (Lease.holder == self._holder),
        ).returning(Lease.name)
        self._release = delete(Lease).where(Lease.name == bindparam("lease"), Lease.holder == self._holder)

    def is_held_here(self, name: str) -> bool:
        return name in self._held

    def any_held(self) -> bool:
        return bool(self._held)

    @contextmanager
    def hold(self, name: str) -> Iterator[bool]:
        """Yields False at once if another thread or process has it."""
        with self._guard:
            free = name not in self._held
            self._held.add(name)
            if self._renewer is None:
                self._renewer = threading.Thread(target=self._renew, name="leases", daemon=True)
                self._renewer.start()
        claimed = False
        try:
            if free:
                now = datetime.now(UTC)
                with self._database.transaction(in_turn=False) as connection:
                    claim = {"name": name, "holder": self._holder, "until": now + TERM, "now": now}
                    claimed = connection.scalar(self._claim, claim) is not None
            yield claimed
        finally:
            if claimed:
                # If this fails, the lease runs out by itself.
                with suppress(*OUTAGES), self._database.transaction(in_turn=False) as connection:
                    connection.execute(self._release, {"lease": name})
            if free:
                self._held.discard(name)

    def close(self) -> None:
        self._closed.set()

    def _renew(self) -> None:
        while not self._closed.wait(_RENEWAL_SECONDS):
            if held := list(self._held):
                renewal = update(Lease).where(Lease.holder == self._holder, Lease.name.in_(held))
                try:
                    with self._database.transaction(in_turn=False) as connection:
                        connection.execute(renewal.values(until=datetime.now(UTC) + TERM))
                except OUTAGES:
                    log.warning("Could not renew leases: the database is unavailable")
