"""A Celery worker and its sweeper, on threads of this process."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from connector.services.routing import reroute_all
from connector.services.service import Service, Task
from connector.store.database import OUTAGES
from workers.celery_app import create_celery
from workers.tasks import run_task, task_name
from workers.waker import Waker

log = logging.getLogger(__name__)

SWEEP_SECONDS = 0.5
_STOP_SECONDS = 20


class Runner:
    """Every worker sweeps. Doing so twice is harmless, so there is no scheduler to lose or to double."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._app = create_celery(service)
        self._app.set_default()  # where the pool's threads look for their tasks
        settings = service.settings
        # A thread for every lane, so that one that hangs never keeps another waiting.
        lanes = sum(len(recipient.channels) for recipient in settings.recipients.values())
        threads = lanes + 2 * len(settings.sources) + 8
        self._local = ThreadPoolExecutor(threads, thread_name_prefix="local")
        self._running_locally: set[tuple[str, ...]] = set()
        self._waker = Waker(self._app, fallback=self._run_locally)
        self._worker = self._app.WorkController(
            pool_cls="threads",
            concurrency=threads,
            without_heartbeat=True,
            without_mingle=True,
            without_gossip=True,
        )
        self._sweeper = threading.Thread(target=self._sweep, name="sweeper", daemon=True)

    def start(self) -> None:
        self._service.waker = self._waker
        threading.Thread(target=self._worker.start, name="celery", daemon=True).start()
        self._sweeper.start()

    def stop(self) -> None:
        """Lets each task commit what it has in hand. What is not done in time is taken up later."""
        self._service.stopping.set()
        self._waker.close()
        self._sweeper.join(_STOP_SECONDS)
        self._local.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + _STOP_SECONDS
        while self._service.leases.any_held() and time.monotonic() < deadline:
            time.sleep(0.02)

    def _sweep(self) -> None:
        rerouted = False
        while not self._service.stopping.is_set():
            if not rerouted:
                with suppress(*OUTAGES):
                    reroute_all(self._service)
                    rerouted = True
            # Run here rather than published: finding lost work must not depend on the broker.
            self._app.tasks[task_name("sweep")]()
            self._service.stopping.wait(SWEEP_SECONDS)

    def _run_locally(self, task: Task, *lane: str) -> None:
        key = (task, *lane)
        if key not in self._running_locally and not self._service.stopping.is_set():
            self._running_locally.add(key)
            done = self._local.submit(run_task, self._service, task, *lane)
            done.add_done_callback(lambda _: self._running_locally.discard(key))
