import logging
import os
import signal
import threading

import click

from connector.cli.common import fail, open_service, settings
from connector.logs import start_logging
from workers.runner import Runner
from workers.server import ListenError, listen, run_server


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", default=8209, show_default=True, type=click.IntRange(0, 65535), help="0 takes a free one."
)
@click.option("--no-worker", is_flag=True, help="Leave the work to `ics209 worker` processes.")
def serve(host: str, port: int, no_worker: bool) -> None:
    """Run the service: the webhooks, the API and the console, with a worker unless told otherwise."""
    # Here first, so that a fault in the database is told plainly, not by a process that fails to start.
    open_service().close()
    try:
        listener = listen(host, port)
    except ListenError as error:
        fail(str(error))
    start_logging(settings().log_level)
    shown_host = f"[{host}]" if ":" in host else host
    logging.getLogger(__name__).info("Listening on http://%s:%s", shown_host, listener.getsockname()[1])
    run_server(settings(), listener, with_worker=not no_worker)


@click.command()
def worker() -> None:
    """Run a Celery worker beside `serve --no-worker`. Start as many as you like."""
    service = open_service()
    start_logging(service.settings.log_level)
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    runner = Runner(service)
    runner.start()
    logging.getLogger(__name__).info("The worker has started")
    while not stop.wait(1):
        pass
    runner.stop()
    service.close()
    # A task that hangs on a recipient must not hold up the exit; its lease runs out.
    logging.shutdown()
    os._exit(0)
