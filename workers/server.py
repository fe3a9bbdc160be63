"""The web server: gunicorn, or waitress on Windows."""

import errno
import logging
import os
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from flask import Flask

from connector.app import create_app
from connector.config.settings import Settings
from connector.services.service import Service
from workers.celery_app import create_celery
from workers.runner import Runner
from workers.waker import Waker

_THREADS = 32


class ListenError(Exception):
    pass


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ListenError(
                f"Port {port} is in use. Stop what is using it, or choose another with --port."
            ) from None
        raise ListenError(f"Cannot listen on {host} port {port}: {error.strerror}.") from None


def run_server(settings: Settings, listener: socket.socket, *, with_worker: bool) -> None:
    with ExitStack() as cleanup:

        def start() -> Flask:
            # Threads and connections do not survive a fork, so this runs in the process that serves.
            service = Service(settings)
            cleanup.callback(service.close)
            if with_worker:
                runner = Runner(service)
                runner.start()
                cleanup.callback(runner.stop)
            elif settings.broker_url:
                service.waker = Waker(create_celery(service))
            return create_app(service)

        if sys.platform == "win32":
            import waitress

            waitress.serve(start(), sockets=[listener], threads=_THREADS)
        else:
            _run_gunicorn(listener, start, cleanup.close)


def _run_gunicorn(listener: socket.socket, start: Callable[[], Flask], stop: Callable[[], None]) -> None:
    from gunicorn.app.base import BaseApplication

    def worker_exit(_: Any, worker: Any) -> None:
        stop()
        if worker.booted and worker.pid == os.getpid():
            # A task that hangs on a recipient must not hold up the exit; its lease runs out.
            logging.shutdown()
            os._exit(0)

    options = {
        "bind": f"fd://{listener.detach()}",
        "worker_class": "gthread",
        "threads": _THREADS,
        "keepalive": 30,
        "timeout": 120,
        "graceful_timeout": 30,
        "control_socket_disable": True,
        "worker_exit": worker_exit,
        "logconfig_dict": {
            "root": {"level": logging.getLogger().level, "handlers": ["json"]},
            "formatters": {"json": {"()": "connector.logs.JsonFormatter"}},
            "handlers": {"json": {"class": "logging.StreamHandler", "formatter": "json"}},
            "loggers": {
                "gunicorn.error": {"level": "WARNING", "propagate": True},
                "gunicorn.access": {"level": "ERROR"},
            },
        },
    }

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Flask:
            return start()

    Application().run()
