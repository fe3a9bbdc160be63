"""The faults. Each strikes on entry and is over on exit, but for the processes that it ended."""

import json
import signal
import time
from contextlib import contextmanager

from tests.faults.traffic import signed
from tests.support.instance import children
from tests.support.receiver import DROP, HANG, Reply
from tests.support.servers import limit_file_size


def _server(rig, chance):
    return chance.choice(list(rig.servers.values()))


def _mid_task(rig, chance):
    """A process that runs tasks, as soon as one has a task in hand."""
    running = list(rig.workers.values()) or children(_server(rig, chance))
    deadline = time.monotonic() + 3
    while time.monotonic() < deadline:
        busy = rig.busy_pids()
        if found := [process for process in running if process.pid in busy]:
            rig.struck_mid_task += 1
            return chance.choice(found)
        time.sleep(0.002)
    return chance.choice(running)


@contextmanager
def _frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@contextmanager
def kill_server(rig, chance):
    rig.instance.kill(_server(rig, chance))
    yield


@contextmanager
def kill_servers_parent(rig, chance):
    server = _server(rig, chance)
    server.kill()
    server.wait()
    yield


@contextmanager
def stop_and_start(rig, chance):
    process = chance.choice([*rig.servers.values(), *rig.workers.values()])
    process.terminate()
    yield
    assert process.wait(60) == 0


@contextmanager
def kill_worker_mid_task(rig, chance):
    worker = _mid_task(rig, chance)
    worker.kill()
    if rig.scaled:
        worker.wait()
    yield


@contextmanager
def freeze_worker_mid_task(rig, chance):
    with _frozen(_mid_task(rig, chance)):
        yield


@contextmanager
def kill_redis(rig, chance):
    rig.redis.process.kill()
    rig.redis.process.wait()
    yield
    rig.redis.start()


@contextmanager
def flush_redis(rig, chance):
    for _ in range(20):
        rig.redis.client.flushall()
        time.sleep(0.01)
    yield


@contextmanager
def freeze_redis(rig, chance):
    with _frozen(rig.redis.process):
        yield


@contextmanager
def restart_postgresql(rig, chance):
    rig.postgres.stop()
    yield
    rig.postgres.start()


@contextmanager
def fill_postgresqls_disk(rig, chance):
    rig.postgres.limit_file_size(0)
    yield
    rig.postgres.limit_file_size(None)


@contextmanager
def fill_disk(rig, chance):
    [child] = children(_server(rig, chance))
    # First part of the way through the write-ahead log, which tears a write in two.
    limit_file_size(child.pid, chance.randrange((rig.instance.folder / "ics209.db-wal").stat().st_size + 1))
    yield
    limit_file_size(child.pid, 0)
    body = json.dumps({"incident_name": "Never stored"})
    headers = signed(f"refused-{chance.random()}", body)
    answer = rig.instance.http.post(f"{rig.urls[0]}/api/v1/webhooks/board", body, headers=headers, timeout=60)
    assert (answer.status_code, answer.headers.get("Retry-After")) == (503, "5"), answer.text
    limit_file_size(child.pid, None)


@contextmanager
def hang_recipient(rig, chance):
    receiver = chance.choice(list(rig.receivers.values()))
    receiver.default = HANG
    yield
    receiver.default = Reply()


@contextmanager
def flap_recipient(rig, chance):
    replies = (200, 200, 500, 503, DROP, Reply(then_close=True))
    chance.choice(list(rig.receivers.values())).script(*chance.choices(replies, k=30))
    yield


_ANYWHERE = (
    kill_server,
    kill_servers_parent,
    stop_and_start,
    kill_worker_mid_task,
    hang_recipient,
    flap_recipient,
)
EMBEDDED = (*_ANYWHERE, fill_disk)
SCALED = (
    *_ANYWHERE,
    freeze_worker_mid_task,
    kill_redis,
    flush_redis,
    freeze_redis,
    restart_postgresql,
    fill_postgresqls_disk,
)
