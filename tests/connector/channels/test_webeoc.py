import pytest

from connector.channels import alert_parcel
from mappings.ics209 import derive, nest
from mappings.maps import load_map
from tests.support.parcels import APPROVED_AT, channel, failure, parcel
from tests.support.standin import Reply
from tests.support.webeoc_standin import WebeocStandIn


@pytest.fixture
def server():
    with WebeocStandIn() as running:
        yield running


@pytest.fixture(params=["rest", "soap"])
def board(server, request):
    settings = server.settings(request.param)
    del settings["view"]
    writer = channel("webeoc", settings)
    yield writer
    writer.close()


def test_the_record_reads_back_as_the_same_form(server, board):
    sent = parcel(remarks="Kāʻu <b> & </data>", extensions={"29A": "Hops"})
    assert board.send(sent).endswith("as record 1")
    mapped = load_map("webeoc").apply(server.rows[1])
    assert mapped.problems == []
    assert derive(nest(mapped.values)) == derive(sent.form)


def test_a_busy_server_is_retried(server, board):
    server.misbehave(Reply("Busy", 503, {"Retry-After": "30"}), when=lambda request: True)
    error = failure(board.send, parcel())
    assert (error.permanent, error.retry_after) == (False, 30)
    board.send(parcel())
    assert len(server.rows) == 1


def test_a_rejected_login_is_final_and_is_not_tried_again(server, board):
    password, server.password = server.password, "changed"
    for _ in range(3):
        error = failure(board.send, parcel())
        assert (error.cause, error.permanent) == ("webeoc_login", True)
        assert password not in str(error)
    assert server.failed_logins == 1


def test_neither_a_check_nor_an_alert_adds_a_record(server, board):
    assert "logged in" in board.check()
    assert failure(board.send, alert_parcel("a1", APPROVED_AT, "overdue", "Overdue.")).permanent
    assert server.rows == {}
