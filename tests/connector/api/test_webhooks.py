import base64
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from standardwebhooks import Webhook

from connector.config.template import new_secret
from tests.support.records import TRUSTED, at, board

SECRET, OLD_SECRET = new_secret(), new_secret()
SIGNING = f'[sources.eoc]\nadapter = "webeoc"\nsecret = ["{SECRET}", "{OLD_SECRET}"]\n'
BODY = json.dumps(board())


def signature(body=BODY, secret=SECRET, webhook_id="one", age=timedelta()):
    moment = datetime.now(UTC) - age
    return {
        "webhook-id": webhook_id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(secret).sign(webhook_id, moment, body),
    }


def push(site, headers, body=BODY, source="eoc"):
    return site.app.test_client().post(f"/api/v1/webhooks/{source}", data=body, headers=headers)


@pytest.mark.parametrize("secret", [SECRET, OLD_SECRET], ids=["new", "old"])
def test_a_signed_push_is_committed_before_its_answer(site, secret):
    site.restart(SIGNING)
    answer = push(site, signature(secret=secret))
    site.restart(SIGNING)

    assert answer.status_code == 202
    assert site.get(f"/messages/{answer.json['message_id']}")["status"] == "pending"


@pytest.mark.parametrize(
    ("headers", "advice"),
    [
        (lambda: signature(secret=new_secret()), "sources.eoc.secret"),
        (lambda: signature(body="{}"), "sources.eoc.secret"),
        (lambda: signature(age=timedelta(hours=1)), "clock"),
        (lambda: signature() | {"webhook-timestamp": "soon"}, "refused"),
        (dict, "Bearer"),
        (lambda: {"Authorization": f"Bearer {SECRET}"}, "not a token"),
        (lambda: {"Authorization": "Bearer ics209_unknown"}, "unknown"),
    ],
)
def test_an_unauthenticated_push_is_refused_and_not_stored(sqlite_site, headers, advice):
    sqlite_site.restart(SIGNING)
    answer = push(sqlite_site, headers())

    assert (answer.status_code, answer.content_type) == (401, "application/problem+json")
    assert advice in answer.json["detail"]
    assert sqlite_site.items("/messages") == []


def test_a_repeated_webhook_id_gets_the_same_answer_even_at_the_same_moment(site):
    site.restart(SIGNING)
    ids = [f"id-{number % 5}" for number in range(60)]
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda sent: push(site, signature(webhook_id=sent)).json["message_id"], ids))

    stored = {message["webhook_id"]: message["id"] for message in site.items("/messages")}
    assert (len(stored), answers) == (5, [stored[sent] for sent in ids])


@pytest.mark.parametrize("credentials", ["anyone:{}", "{}:"])
def test_a_sender_that_cannot_sign_may_give_its_token_as_a_basic_password(sqlite_site, credentials):
    basic = base64.b64encode(credentials.format(sqlite_site.new_token("source")).encode()).decode()
    assert push(sqlite_site, {"Authorization": f"Basic {basic}"}, source="webeoc").status_code == 202


@pytest.mark.parametrize(
    ("content_type", "body"),
    [
        ("application/json", '{"dataid": 7, "incident_name": "Ridge & Creek"}'),
        ("text/xml", '<data><record dataid="7" incident_name="Ridge &amp; Creek"/></data>'),
        ("text/csv", "dataid,incident_name\r\n7,Ridge & Creek\r\n"),
        ("application/x-www-form-urlencoded", "dataid=7&incident_name=Ridge+%26+Creek"),
    ],
)
def test_a_push_may_be_json_xml_csv_or_form_fields(sqlite_site, content_type, body):
    record = sqlite_site.push_one("webeoc", body, headers={"Content-Type": content_type})
    assert at(sqlite_site.report(record["report_id"]), "incident_name") == "Ridge & Creek"


def test_who_may_push_where(sqlite_site):
    site = sqlite_site
    site.restart(SIGNING + TRUSTED)
    for token, source, status in (
        (site.new_token("reader"), "eoc", 403),
        (site.new_token("preparer"), "eoc", 202),
        (site.new_token("preparer"), "county", 403),
        (site.new_token("source", sources=["eoc"]), "county", 403),
        (site.new_token("source", scope=["county"]), "county", 202),
        (site.token, "eco", 404),
    ):
        site.post(f"/webhooks/{source}", BODY, token=token, expect=status)


def test_a_source_token_reads_only_its_own_messages(site):
    mine, other = site.new_token("source"), site.new_token("source")
    message = site.push("webeoc", board(), token=mine)

    assert [listed["id"] for listed in site.items("/messages", token=mine)] == [message["id"]]
    assert site.items("/messages", token=other) == []
    site.get(f"/messages/{message['id']}/raw", token=other, expect=404)
    site.get("/incidents", token=mine, expect=403)


def test_the_request_rate_is_limited_for_each_credential(sqlite_site):
    sqlite_site.restart(SIGNING + "[limits]\nrequests_per_minute = 2")
    answers = [push(sqlite_site, signature(webhook_id=str(number))) for number in range(3)]

    assert [answer.status_code for answer in answers] == [202, 202, 429]
    assert int(answers[-1].headers["Retry-After"]) > 0
    assert len(sqlite_site.items("/messages")) == 2
