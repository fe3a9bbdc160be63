"""Everything that a use case needs, assembled from the settings."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Literal, Protocol

from adapters import Client
from connector.config.settings import Settings
from connector.config.stored import StoredEntries, with_stored
from connector.services.directory_cache import DirectoryCache
from connector.services.open_channels import OpenChannels
from connector.services.stored_settings import read_stored
from connector.store.database import OUTAGES, Database, cause_of
from connector.store.in_use import shared_use
from connector.store.leases import Claim, Leases
from connector.store.message_store import MessageWriter
from connector.store.migrate import migrate

log = logging.getLogger(__name__)

Task = Literal[
    "ingest",
    "verify",
    "route",
    "deliver",
    "poll",
    "write_back",
    "alert",
    "notify",
    "receipts",
    "brief",
    "sweep",
]

MAX_UNFINISHED_TRIES = 5
"""A message, delivery or alert is set aside once its process has died this many times during it."""

INTERRUPTED_WORK_LEASE = "suspect"
"""Interrupted work is retried under this lease, one item at a time, so that a crash blames the right one."""

_SECONDS_BETWEEN_WRITES = 1


class TaskPublisher(Protocol):
    def __call__(self, task: Task, *queue: str) -> None:
        """Ask a worker to run a task. Never block or fail: the scheduler finds the work anyway."""


def _leave_to_scheduler(task: Task, *queue: str) -> None:
    pass


class ServiceContext:
    def __init__(self, settings: Settings) -> None:
        self.database = Database(settings.database_url)
        with ExitStack() as resources:
            resources.callback(self.database.close)
            resources.enter_context(shared_use(self.database))
            migrate(self.database)
            self._resources = resources.pop_all()
        self.message_writer = MessageWriter(self.database)
        self.leases = Leases(self.database)
        self.channels = OpenChannels()
        self.tries_to_undo: dict[str, list[str]] = {}  # message ids, by queue
        self.is_upgraded = False  # set once the results that follow a migration are known to be there
        self.stopping = threading.Event()
        self.publisher: TaskPublisher = _leave_to_scheduler
        self._retired_clients: list[Client] = []
        self._settings_lock = threading.Lock()
        self._stored: StoredEntries = {}
        self.use_settings(settings)

    def use_settings(self, settings: Settings) -> None:
        """Switch to these settings. Work that is under way finishes with the clients that it has."""
        for client in self._retired_clients:
            client.close()
        self.refresh_stored_settings(settings)
        self.files_read = {file: changed_at(file) for file in settings.files}
        self._retired_clients = list(vars(self).pop("clients", {}).values())

    def refresh_stored_settings(self, file_settings: Settings | None = None) -> StoredEntries:
        """Lay what was saved in the console over the file's settings, if either is new. Return the former."""
        with self._settings_lock:
            with self.database.engine.connect() as connection:
                stored = read_stored(connection)
            if file_settings or stored != self._stored:
                self.file_settings: Settings = file_settings or self.file_settings
                settings = with_stored(self.file_settings, stored)
                self.directory = DirectoryCache(settings)
                self.settings, self._stored = settings, stored
        return stored

    @cached_property
    def clients(self) -> dict[str, Client]:
        """Return each polled source's client. Use one only under its source's lease.

        They are kept, so that a session or token lasts longer than one poll.
        """
        sources = self.settings.sources
        return {name: client for name, source in sources.items() if (client := source.client())}

    def enqueue(self, task: Task, *queue: str) -> None:
        """Ask a worker to process a queue soon."""
        # The thread that is processing this queue checks it again before it returns.
        if not self.leases.is_held_here(lease_name(task, *queue)):
            self.publisher(task, *queue)

    def process_queue(self, lease: str, has_work: Callable[[], bool], step: Callable[[Claim], bool]) -> None:
        """Take the lease and repeat `step` until it returns False. Return if another worker has the lease."""
        while not self.stopping.is_set() and has_work():
            with self.leases.hold(lease) as held:
                if not held:
                    return
                while held and not self.stopping.is_set() and step(held):
                    pass

    def write_until_stored(self, write: Callable[[], None]) -> None:
        """Repeat a write until the database takes it, or the process stops.

        This is for the result of something that was sent. The caller keeps its lease meanwhile, so that
        nobody sends it again.
        """
        for attempt in count():
            try:
                write()
                return
            except OUTAGES as error:
                if not attempt:
                    log.error("Sending has paused until its result can be recorded: %s", cause_of(error))
                if self.stopping.wait(_SECONDS_BETWEEN_WRITES):
                    raise

    def close(self) -> None:
        self.stopping.set()
        for client in (*self._retired_clients, *vars(self).get("clients", {}).values()):
            client.close()
        self.channels.close()
        self.leases.close()
        self._resources.close()


def changed_at(file: Path) -> int | None:
    """Return the file's modification time, or None if it cannot be read."""
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return None


def lease_name(task: Task, *queue: str) -> str:
    return "/".join((task, *queue))
