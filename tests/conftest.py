import socket
from contextlib import closing
from ipaddress import ip_address

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    connect = socket.socket.connect

    def checked(self, address):
        if self.family != socket.AF_UNIX and address[0] != "localhost":
            assert ip_address(address[0]).is_loopback, f"a test tried to contact {address}"
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", checked)
    for name in ("ICS209_CONFIG", "ICS209_DATA_DIR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def postgres():
    from tests.support.servers import Postgres

    with closing(Postgres()) as server:
        yield server


@pytest.fixture
def redis_server():
    from tests.support.servers import Redis

    with closing(Redis()) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'ics209.db'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def site(tmp_path, database_url):
    """The service in this process, once on each database."""
    from tests.support.sites import Site

    with closing(Site(tmp_path, database_url)) as running:
        yield running


@pytest.fixture
def sqlite_site(tmp_path):
    from tests.support.sites import Site

    with closing(Site(tmp_path)) as running:
        yield running


@pytest.fixture
def instance(tmp_path):
    """A folder to run real `ics209` processes in."""
    from tests.support.instance import Instance

    with closing(Instance(tmp_path / "instance")) as folder:
        yield folder


@pytest.fixture
def gacc():
    from tests.support.receiver import Receiver

    with Receiver() as receiver:
        yield receiver
