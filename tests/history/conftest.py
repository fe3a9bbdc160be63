from contextlib import closing

import pytest

from connector.services.lifecycle.rebuild import find_differences
from tests.support.august import Desk
from tests.support.records import TRUSTED_PASSING
from tests.support.sites import Site, recipient
from tests.support.two_sites import RECEIVING


@pytest.fixture
def desk(site, clock, gacc):
    """A state's desk. Whatever a test does there, a rebuild must find nothing to change."""
    site.restart(TRUSTED_PASSING + recipient("GBCC", gacc))
    desk = Desk(site, clock)
    desk.at(1)
    yield desk
    assert list(find_differences(site.context)) == []


class Center:
    """A GACC's site, which gets the state's messages when and in the order that the test says."""

    def __init__(self, site, state, receiver):
        self.site, self._state, self._receiver = site, state, receiver

    def receive(self, *reports):
        """Take the messages of these reports, or else all that were sent. Return the stored reports."""
        self._state.work()
        sent = {request.json["data"]["report_id"]: request.body for request in self._receiver.accepted}
        bodies = [sent[report["id"]] for report in reports] or sent.values()
        return [self.site.report(self.site.push_one("state", body)["report_id"]) for body in bodies]


@pytest.fixture
def center(desk, gacc, tmp_path):
    (tmp_path / "center").mkdir()
    with closing(Site(tmp_path / "center", configuration=RECEIVING + 'warnings = "pass"\n')) as site:
        yield Center(site, desk.site, gacc)
        assert list(find_differences(site.context)) == []
