"""Runs the application under gunicorn, which replaces a child process that crashes."""

import logging
import os
import select
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from gunicorn.workers.gthread import ThreadWorker

from workers.runner import STOP_SECONDS, exit_now

_REQUEST_SECONDS = 15
# Long enough for a request that was on its way when the signal came.
_QUIET_SECONDS = 0.2
# How long a client has to read its answer before its connection is closed.
_LINGER_SECONDS = 2
_NEXT_REQUEST_MILLISECONDS = 20


class _Logger(Logger):  # type: ignore[misc]
    """Sends gunicorn's warnings to the service's own log, and writes no access log."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.WARNING
        self.error_log.setLevel(logging.WARNING)
        self.error_log.propagate = True


def _has_data(connection: socket.socket) -> bool:
    """Tell whether the client sends more within a moment."""
    watcher = select.poll()
    watcher.register(connection, select.POLLIN)
    return bool(watcher.poll(_NEXT_REQUEST_MILLISECONDS))


class _Worker(ThreadWorker):  # type: ignore[misc]
    """Waits for a connection's next request, and for its closing, on that connection's own thread.

    Gunicorn waits on its main thread. That costs each request two changes of thread, and each stalled sender
    would stop the whole server for two seconds.
    """

    def handle(self, conn: Any) -> Any:
        keep_open = super().handle(conn)
        # Only while there is a thread for every connection, so that busy ones keep no other waiting.
        while keep_open is True and self.alive and self.nr_conns < self.cfg.threads and _has_data(conn.sock):
            keep_open = super().handle(conn)
        if not keep_open:
            with suppress(OSError):
                conn.sock.shutdown(socket.SHUT_WR)
                deadline = time.monotonic() + _LINGER_SECONDS
                conn.sock.settimeout(_LINGER_SECONDS)
                while conn.sock.recv(2**16) and time.monotonic() < deadline:
                    pass
            with suppress(OSError):
                conn.sock.shutdown(socket.SHUT_RD)
        return keep_open


class GunicornServer(BaseApplication):  # type: ignore[misc]
    def __init__(
        self,
        listener: socket.socket,
        start: Callable[[], WSGIApplication],
        stop: Callable[[], None],
        *,
        processes: int,
        threads: int,
    ) -> None:
        self._start, self._stop = start, stop
        self._parent_pipe, self._parents_end = os.pipe()
        self._requests: set[Any] = set()
        self._shutdown_lock = threading.Lock()
        self._options = {
            "bind": f"fd://{listener.detach()}",
            "workers": processes,
            "worker_class": _Worker,
            "threads": threads,
            "keepalive": 30,
            "timeout": 120,
            "graceful_timeout": _REQUEST_SECONDS + STOP_SECONDS + 5,
            "control_socket_disable": True,
            # The application decides which proxies to believe.
            "secure_scheme_headers": {},
            "forwarder_headers": "",
            "forwarded_allow_ips": "",
            "post_worker_init": self._handle_signals,
            "pre_request": lambda _, request: self._requests.add(request),
            "post_request": lambda _, request, environ, response: self._requests.discard(request),
            "worker_exit": self._on_exit,
            "logger_class": _Logger,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> WSGIApplication:
        os.close(self._parents_end)
        threading.Thread(target=self._exit_with_parent, name="parent", daemon=True).start()
        return self._start()

    def _exit_with_parent(self) -> None:
        """Exit when the parent process is killed, so that a restart finds the port free."""
        os.read(self._parent_pipe, 1)
        os._exit(1)

    def _handle_signals(self, worker: Any) -> None:
        """Replace gunicorn's handlers, which drop requests on Ctrl-C and wait for idle connections."""

        def begin_shutdown(number: int, frame: Any) -> None:
            worker.handle_exit(number, frame)
            threading.Thread(target=self._shut_down, name="shutdown", daemon=True).start()

        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
            signal.signal(number, begin_shutdown)

    def _on_exit(self, _: Any, worker: Any) -> None:
        if worker.booted and worker.pid == os.getpid():
            self._shut_down()

    def _shut_down(self) -> None:
        with self._shutdown_lock:
            logging.getLogger(__name__).info("Stopping")
            deadline = time.monotonic() + _REQUEST_SECONDS
            time.sleep(_QUIET_SECONDS)
            while self._requests and time.monotonic() < deadline:
                time.sleep(0.02)
            try:
                self._stop()
            finally:
                exit_now()
