"""Starting and stopping `serve` and `worker`."""

import json
import os
import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from tests.support.forms import complete_report
from tests.support.instance import children, log_lines
from tests.support.receiver import HANG
from tests.support.sites import Site, recipient, until
from tests.support.troubled_adapter import TARGET
from workers.runner import STOP_SECONDS

_TROUBLED = '[sources.board]\nadapter = "troubled"\n'


def _connect(instance):
    return socket.create_connection(("127.0.0.1", urlsplit(instance.url).port), timeout=30)


def _has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def _start_a_task_that_waits(instance):
    message = instance.post("/webhooks/board", complete_report(remarks="WAIT"), expect=202)
    until((instance.folder / "waiting").exists, "the task to begin")
    return message["message_id"]


@pytest.mark.parametrize("stop", ["SIGTERM", "Ctrl-C"])
@pytest.mark.slow
def test_serve_finishes_what_it_has_in_hand_and_waits_for_no_idle_connection(instance, stop):
    instance.install_adapter("troubled", TARGET)
    instance.configure(_TROUBLED)
    server = instance.serve()
    in_task = _start_a_task_that_waits(instance)
    body = json.dumps(complete_report(incident_number="ID-BOF-000500")).encode()
    with _connect(instance), _connect(instance) as sender:
        sender.sendall(
            "POST /api/v1/webhooks/ics209 HTTP/1.1\r\nHost: here\r\n"
            f"Authorization: Bearer {instance.token}\r\n"
            f"Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n".encode()
        )
        assert b"100 Continue" in sender.recv(100)

        if stop == "SIGTERM":
            server.terminate()
        else:
            os.killpg(server.pid, signal.SIGINT)
        until(lambda: any(line["text"] == "Stopping" for line in log_lines(server)), "the signal")
        sender.sendall(body)
        assert sender.recv(1000).startswith(b"HTTP/1.1 202")
        (instance.folder / "waiting").unlink()
        # Idle connections are kept for longer than this.
        assert server.wait(20) == 0

    assert {line["level"] for line in log_lines(server)} == {"info"}
    with closing(Site(instance.folder)) as site:
        assert site.get(f"/messages/{in_task}")["status"] == "processed"
        assert len(site.items("/messages")) == 2


@pytest.mark.slow
def test_killing_the_parent_ends_its_children_and_frees_the_port(instance):
    server = instance.serve("--processes", 2)
    both = until(lambda: len(children(server)) == 2 and children(server))
    port = urlsplit(instance.url).port
    assert f"Port {port} is in use" in instance.run("serve", "--port", port, expect=2).stderr

    server.kill()
    server.wait()
    instance.serve(port=port)

    assert all(map(_has_ended, both))


@pytest.mark.slow
def test_a_separate_worker_needs_no_broker_and_finishes_its_task_on_a_signal(instance, gacc):
    instance.install_adapter("troubled", TARGET)
    instance.configure(_TROUBLED + recipient("GBCC", gacc))
    worker = instance.start("worker")
    instance.serve("--no-worker")
    approved = instance.approve(instance.push_one("ics209", complete_report())["report_id"])
    assert gacc.wait_for(1)[0].json["data"]["form"] == approved["form"]

    message_id = _start_a_task_that_waits(instance)
    worker.send_signal(signal.SIGINT)
    until(lambda: any(line["text"] == "Stopping" for line in log_lines(worker)), "the signal")
    (instance.folder / "waiting").unlink()

    assert worker.wait(30) == 0
    assert instance.get(f"/messages/{message_id}")["status"] == "processed"


@pytest.mark.slow
def test_a_hanging_recipient_does_not_hold_up_the_exit(instance, gacc):
    gacc.script(HANG)
    instance.configure(recipient("GBCC", gacc).replace(" }", ", timeout_seconds = 50 }"))
    server = instance.serve()
    instance.approve(instance.push_one("ics209", complete_report())["report_id"])
    [hanging] = gacc.wait_for(1, accepted=False)

    server.terminate()
    instance.serve()

    assert server.wait(STOP_SECONDS + 15) == 0
    assert gacc.wait_for(1)[0].id == hanging.id


_SERVE_IMPATIENTLY = """
import gunicorn.util, workers.cli, workers.server
workers.server.STALL_SECONDS = 1
# If gunicorn's main thread waited for a stalled sender, it would now do so for the rest of the test.
gunicorn.util.close_graceful.__defaults__ = (600, 65536)
workers.cli.main(["serve", "--port", "0", "--no-worker", "--processes", "1"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the time limit is a socket option of Linux")
@pytest.mark.slow
def test_senders_that_stall_are_cut_off_and_the_server_goes_on(instance):
    instance.wait_for(instance.start("-c", _SERVE_IMPATIENTLY, program=sys.executable))
    request = (
        "POST /api/v1/webhooks/ics209 HTTP/1.1\r\nHost: here\r\n"
        f"Authorization: Bearer {instance.token}\r\nContent-Length: 100\r\n\r\n{{"
    ).encode()
    with ExitStack() as stack:
        # More than there are threads. Half stall in the headers, and half in the body.
        senders = [stack.enter_context(_connect(instance)) for _ in range(40)]
        for number, sender in enumerate(senders):
            sender.sendall(request if number % 2 else request[:50])
        for sender in senders:
            with suppress(ConnectionResetError):
                assert b" 202 " not in b"".join(iter(partial(sender.recv, 1000), b""))

        instance.post("/webhooks/ics209", complete_report(), expect=202)

    assert len(instance.items("/messages")) == 1


def test_busy_connections_keep_no_other_sender_waiting(instance):
    instance.serve("--no-worker", "--processes", "1")
    stop, served = threading.Event(), set()

    def keep_asking(number):
        with closing(HTTPConnection("127.0.0.1", urlsplit(instance.url).port, timeout=30)) as connection:
            while not stop.is_set():
                connection.request("GET", "/healthz")
                assert connection.getresponse().read()
                served.add(number)

    # More than there are threads.
    with ThreadPoolExecutor(40) as threads:
        asking = [threads.submit(keep_asking, number) for number in range(40)]
        try:
            until(lambda: len(served) == 40, "every connection to be answered")
            instance.post("/webhooks/ics209", complete_report(), expect=202)
        finally:
            stop.set()
    assert [future.exception() for future in asking] == [None] * 40
