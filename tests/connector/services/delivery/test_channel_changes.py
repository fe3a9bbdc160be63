"""A waiting report is never dropped because the configuration changed."""

import pytest
from sqlalchemy import update

from connector.services.delivery.sending import deliver
from connector.store.tables import Delivery
from tests.support.forms import complete_report
from tests.support.receiver import Receiver, Reply
from tests.support.records import TRUSTED_PASSING, approve_first
from tests.support.records import update as later_report
from tests.support.sites import recipient

SLOWLY = "[delivery]\nretry_seconds = [3600]\n" + TRUSTED_PASSING


def webhooks(*receivers, name="GBCC"):
    channels = (f'{{ type = "webhook", url = "{one.url}", secret = "{one.secret}" }}' for one in receivers)
    return f"{SLOWLY}[recipients.{name}]\nchannels = [{', '.join(channels)}]\n"


@pytest.fixture
def second():
    with Receiver() as receiver:
        yield receiver


def retry_pending(site):
    site.post("/deliveries/retry", {"status": "pending"})
    site.work()


def forget_keys(site):
    """Leave the rows as the first release stored them."""
    with site.context.database.transaction() as connection:
        connection.execute(update(Delivery).values(channel_key=None))


@pytest.mark.parametrize("stored_by", ["this release", "the first release"])
@pytest.mark.parametrize("status", [503, 410])
def test_removing_the_first_webhook_keeps_what_waits_for_the_second(site, gacc, second, stored_by, status):
    site.restart(webhooks(gacc, second))
    second.script(status)
    approve_first(site)
    site.work()
    if stored_by == "the first release":
        forget_keys(site)

    site.restart(webhooks(second))
    site.post("/deliveries/retry")
    retry_pending(site)

    assert [request.id for request in second.accepted] == [second.requests[0].id]
    assert len(gacc.requests) == 1
    assert {sent["status"] for sent in site.items("/deliveries")} == {"delivered"}


def test_the_first_release_s_names_are_not_trusted_once_a_channel_is_gone(sqlite_site, gacc, second):
    with Receiver() as third:
        sqlite_site.restart(webhooks(gacc, second, third))
        second.script(503)
        approve_first(sqlite_site)
        sqlite_site.work()
        forget_keys(sqlite_site)

        sqlite_site.restart(webhooks(second, third))
        retry_pending(sqlite_site)

    assert len(second.accepted) == 1


def test_reordering_webhooks_sends_nothing_to_the_wrong_one(sqlite_site, gacc, second):
    sqlite_site.restart(webhooks(gacc, second))
    second.script(503)
    approve_first(sqlite_site)
    sqlite_site.work()

    sqlite_site.restart(webhooks(second, gacc))
    retry_pending(sqlite_site)

    assert (len(gacc.requests), len(second.accepted)) == (1, 1)


def test_reports_follow_a_corrected_address_in_order_and_under_their_ids(site, gacc, second):
    site.restart(webhooks(gacc))
    gacc.default = Reply(404)
    site.push("county", [complete_report(), later_report(23)])
    waiting = sorted(sent["id"] for sent in site.items("/deliveries"))

    site.restart(webhooks(second))
    site.work()

    assert [request.id for request in second.accepted] == waiting


def test_a_changed_address_keeps_its_ids_when_channels_are_added_with_it(site, gacc, second):
    site.restart(webhooks(gacc))
    gacc.script(503)
    approve_first(site)
    site.work()

    moved = webhooks(second, gacc).replace(f'"{gacc.url}"', f'"{gacc.url}/moved"')
    site.restart(moved.replace("channels = [", 'channels = [{ type = "folder", path = "out" }, '))
    site.work()

    assert [request.id for request in gacc.accepted] == [gacc.requests[0].id]
    assert [sent["status"] for sent in site.items("/deliveries")] == ["delivered"] * 3


def test_removing_a_channel_that_reports_wait_for_raises_one_alert(sqlite_site, gacc, second):
    sqlite_site.restart(webhooks(gacc, second))
    second.default = Reply(503)
    sqlite_site.push("county", [complete_report(), later_report(23)])

    sqlite_site.restart(webhooks(gacc))
    sqlite_site.work()

    assert len(gacc.requests) == len(sqlite_site.items("/deliveries?status=dismissed")) == 2
    assert [alert["kind"] for alert in sqlite_site.items("/alerts")].count("channel") == 1


def test_a_copy_waits_while_its_recipient_is_removed_and_goes_when_it_is_back(site, gacc, second):
    without = SLOWLY + recipient("GBCC", gacc)
    site.restart(without + recipient("Archive", second) + '[[copies]]\nto = "Archive"\n')
    second.script(503)
    approve_first(site)
    site.work()

    site.restart(without)
    site.work()
    [waiting] = site.items("/deliveries?status=unroutable")
    assert "unroutable" in [alert["kind"] for alert in site.items("/alerts")]

    site.restart(without + recipient("State archive", second, 'aliases = ["Archive"]'))
    site.work()
    assert [request.id for request in second.accepted] == [waiting["id"]]
    assert "public_status" not in second.accepted[0].json["data"]["form"]
    assert len(gacc.requests) == 1


def test_a_worker_with_an_older_configuration_leaves_a_new_channel_s_delivery_alone(
    sqlite_site, gacc, second
):
    sqlite_site.restart(webhooks(gacc))
    older = sqlite_site.context.settings
    sqlite_site.restart(webhooks(gacc, second))
    second.script(Reply(503))
    approve_first(sqlite_site)
    sqlite_site.work()

    sqlite_site.context.settings = older
    deliver(sqlite_site.context, "GBCC", "webhook-2")

    assert len(sqlite_site.items("/deliveries?status=pending")) == 1
