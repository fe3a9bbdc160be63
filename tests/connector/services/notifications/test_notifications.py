from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select

from connector.channels.email import EmailChannel
from connector.services.accounts import preferences, users
from connector.services.notifications.queueing import queue_notifications
from connector.services.permissions import OPERATOR
from connector.services.reports import requests, review
from connector.store.tables import Notification, NotifiedMatter
from tests.support.commands import run
from tests.support.console import PASSWORD, Person, drafted, reported
from tests.support.forms import complete_report
from tests.support.mail_site import CONSOLE, PUBLIC_URL, colleague, new_mail, smtp_table, text_of
from tests.support.records import TRUSTED, approve_first, irwin
from tests.support.sites import recipient
from tests.support.smtp import MailServer
from tests.support.two_sites import joined

FILED = '[recipients.GBCC]\nchannels = [{ type = "folder", path = "." }]\n'


# In the hours before a deadline, each draft would also bring an e-mail that says so.
pytestmark = pytest.mark.usefixtures("clock")


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path, security="none") as running:
        yield running


@pytest.fixture
def office(sqlite_site, server):
    sqlite_site.restart(smtp_table(server) + CONSOLE + FILED + TRUSTED)
    return sqlite_site


def submitted(site, by=OPERATOR, **changes):
    return review.submit(site.context, by, drafted(site, **changes)["draft_id"])["id"]


def test_a_draft_goes_to_its_approvers_and_back_to_who_submitted_it(site, server):
    site.restart(smtp_table(server) + CONSOLE)
    submitter, commander = colleague(site, "approver", "deputy"), colleague(site, "approver", scope=["ID"])
    for role, name, more in (
        ("preparer", None, {}),
        ("reader", None, {}),
        ("approver", "oregon", {"scope": ["OR"]}),
        ("approver", "gone", {}),
        ("approver", "unlisted", {"email": None}),
    ):
        colleague(site, role, name, **more)
    users.set_disabled(site.context, OPERATOR, "gone", disabled=True)
    preferences.choose_topics(site.context, colleague(site, "approver", "muted"), ["due"])

    draft = submitted(site, submitter)
    mail = new_mail(site, server)
    assert list(mail) == ["approver"]
    assert mail["approver"]["Subject"] == "ICS 209 waits for your approval: Juniper Bench (ID-BOF-000412)"
    assert f"\n{PUBLIC_URL}/reports/{draft}\n" in text_of(mail["approver"])

    review.send_back(site.context, commander, draft, "Check the size.\nhttps://example.com/")
    mail = new_mail(site, server)
    assert list(mail) == ["deputy"]
    assert f"> Check the size.\n> https://example.com/\n{PUBLIC_URL}/reports/{draft}/edit" in text_of(
        mail["deputy"]
    )

    review.submit(site.context, submitter, draft)
    assert list(new_mail(site, server)) == ["approver"]
    site.restart(site.configuration)
    assert new_mail(site, server) == {}


@pytest.mark.parametrize("owner", ["alerts", "recipients.NWCC"])
def test_one_e_mail_channel_is_configuration_enough(sqlite_site, server, owner):
    channel = 'type = "email", to = "it@example.org", from = "a@example.org", host = "127.0.0.1"'
    sqlite_site.restart(f"[{owner}]\nchannels = [{{ {channel}, port = {server.port} }}]")
    colleague(sqlite_site, "approver")
    draft = submitted(sqlite_site)

    text = text_of(new_mail(sqlite_site, server)["approver"])
    assert f"In the console, open /reports/{draft}" in text
    assert "http" not in text


def test_a_gaccs_request_and_reminder_reach_those_who_report(office, server):
    preparer, desk = colleague(office, "preparer"), colleague(office, "gacc")
    colleague(office, "approver", "uninvolved")
    incident = reported(office)
    new_mail(office, server)

    requests.request_correction(office.context, desk, incident["last_report_id"], "The county is wrong.")
    mail = new_mail(office, server)
    assert list(mail) == ["preparer"]
    assert "correction of report 1 on Juniper Bench" in text_of(mail["preparer"])
    assert "> The county is wrong." in text_of(mail["preparer"])

    users.set_disabled(office.context, OPERATOR, preparer.id, disabled=True)
    requests.remind(office.context, desk, incident["id"], None)
    mail = new_mail(office, server)
    assert list(mail) == ["uninvolved"]
    assert "is overdue" in text_of(mail["uninvolved"])


def test_a_comment_on_a_sensitive_incident_stays_in_the_console(office, server):
    draft = submitted(office, colleague(office, "preparer"), sensitive=True)
    review.send_back(office.context, OPERATOR, draft, "Name the suspect.")

    text = text_of(new_mail(office, server)["preparer"])
    assert "suspect" not in text
    assert "only in the console" in text


@pytest.mark.parametrize("meanwhile", ["approved", "deleted", "demoted", "moved", "disabled"])
def test_a_notification_that_has_gone_stale_is_not_sent(office, server, meanwhile):
    colleague(office, "approver")
    draft = submitted(office)
    queue_notifications(office.context)
    grant = {"name": "", "sensitive": False, "role": "approver", "scope": []}

    if meanwhile == "approved":
        office.approve(draft)
    elif meanwhile == "deleted":
        office.call("DELETE", f"/reports/{draft}", expect=204)
    elif meanwhile == "disabled":
        users.set_disabled(office.context, OPERATOR, "approver", disabled=True)
    else:
        change = {"role": "reader"} if meanwhile == "demoted" else {"scope": ["OR"]}
        users.change_user(office.context, OPERATOR, "approver", **grant | change)

    assert new_mail(office, server) == {}
    with office.context.database.read() as session:
        assert session.execute(select(Notification.send_at, Notification.sent_to)).all() == [(None, [])]


def test_it_outlasts_an_outage_and_a_kill_under_one_message_id(office, server, clock, monkeypatch):
    colleague(office, "approver")
    submitted(office)
    server.answer = "451 Try later"
    assert new_mail(office, server) == {}

    def send_and_die(self, parcel, send=EmailChannel.send):
        send(self, parcel)
        raise SystemExit

    server.answer = "250 Queued"
    clock.shift(10)
    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(EmailChannel, "send", send_and_die)
        office.work()
    office.restart(office.configuration)
    office.work()
    clock.shift(3600)
    office.work()

    first, second = (mail.message["Message-ID"] for mail in server.mails)
    assert first == second


def test_a_wrong_address_is_alerted_and_delays_nobody(office, server):
    colleague(office, "approver", "typo")
    colleague(office, "approver")
    server.refuse["typo@example.org"] = "550 5.1.1 No such user"
    submitted(office)

    assert list(new_mail(office, server)) == ["approver"]
    [alert] = [alert for alert in office.items("/alerts") if alert["kind"] == "notification"]
    assert "the user typo" in alert["message"]


def test_held_reports_are_told_and_a_flood_of_them_is_gathered(office, server, clock):
    colleague(office, "approver")
    subjects = []
    for number in range(6):
        names = {"incident_name": f"Held {number}", "incident_number": f"ID-BOF-00060{number}"}
        office.push_one("county", complete_report(percent_contained=150, **names))
        subjects += [mail["Subject"] for mail in new_mail(office, server).values()]
    clock.shift(601)

    assert len(subjects) == 3
    assert subjects[0] == "ICS 209 is held for your approval: Held 0 (ID-BOF-000600)"
    assert new_mail(office, server)["approver"]["Subject"] == "3 ICS 209 reports are held for your approval"


def test_deadlines_are_told_once_and_together_but_not_a_dismissed_one(office, server, clock):
    colleague(office, "preparer")
    colleague(office, "gacc")
    now = int(datetime.now(UTC).timestamp() * 1000)
    times = {"IncidentSize": 900, "FireDiscoveryDateTime": now, "ModifiedOnDateTime_dt": now}
    ids = [
        office.push_one("irwin", irwin(number, IncidentName=f"Fire {number}", **times))["incident_id"]
        for number in (1, 2, 3)
    ]
    office.post(f"/incidents/{ids[2]}/due/dismiss", {"reason": "Reported by the county"})
    assert new_mail(office, server) == {}

    clock.move_to(
        datetime.fromisoformat(office.get(f"/incidents/{ids[0]}")["due"]["due_at"]) - timedelta(hours=3)
    )
    mail = new_mail(office, server)
    assert list(mail) == ["preparer"]
    assert mail["preparer"]["Subject"] == "2 ICS 209 reports are due"
    assert [f"/incidents/{one}" in text_of(mail["preparer"]) for one in ids] == [True, True, False]
    for hours in (1, 3, 24, 24 * 7):
        clock.shift(timedelta(hours=hours))
        assert new_mail(office, server) == {}


@pytest.mark.parametrize(
    ("status", "minutes", "told"),
    [(None, 0, "has no address"), (410, 0, "did not reach GBCC"), (403, 31, "still being tried")],
)
def test_a_report_that_does_not_arrive_is_told(site, server, gacc, clock, status, minutes, told):
    site.restart(smtp_table(server) + CONSOLE + (recipient("GBCC", gacc) if status else ""))
    gacc.default = status
    for role in ("preparer", "admin", "gacc"):
        colleague(site, role)
    reported(site)
    if minutes:
        assert new_mail(site, server) == {}
        clock.shift(timedelta(minutes=minutes))

    mail = new_mail(site, server)
    assert sorted(mail) == ["admin", "preparer"]
    assert told in text_of(mail["preparer"])
    assert f"/deliveries/{site.items('/deliveries')[0]['id']}" in text_of(mail["preparer"])
    clock.shift(timedelta(hours=2))
    assert new_mail(site, server) == {}


def test_old_notifications_are_removed_without_being_told_again(office, server, clock):
    colleague(office, "approver")
    submitted(office)
    new_mail(office, server)
    clock.shift(timedelta(days=31))

    assert new_mail(office, server) == {}
    with office.context.database.read() as session:
        counts = [session.scalar(select(func.count()).select_from(t)) for t in (Notification, NotifiedMatter)]
    assert counts == [0, 0]


def test_another_sites_rejection_counts_as_not_delivered(site, server, clock):
    with joined(site, clock) as pair:
        site.restart(site.configuration + smtp_table(server))
        colleague(site, "preparer")
        approve_first(site, percent_contained=100)
        pair.settle()
        assert new_mail(site, server) == {}
        pair.receiver.call("DELETE", f"/reports/{pair.received()[0]['id']}", expect=204)
        pair.settle()

        text = text_of(new_mail(site, server)["preparer"])
    assert "was rejected by GBCC" in text
    assert "deleted" in text


def test_the_link_opens_the_review_page_after_sign_in(office, server):
    colleague(office, "approver")
    draft, person = submitted(office), Person(office)
    [link] = [word for word in text_of(new_mail(office, server)["approver"]).split() if draft in word]

    sign_in = person.get(link.removeprefix(PUBLIC_URL), expect=302).location
    assert person.sign_in("approver", PASSWORD, sign_in).location == f"/reports/{draft}"


def test_the_commands_set_an_address_and_say_what_is_missing(sqlite_site, server):
    site = sqlite_site
    added = run(site, "user", "add", "pat", "--role", "approver", "--email", "pat@example.org", "--invite")
    assert "No e-mail is sent to users" in added.output
    assert "/password#" in added.stdout
    assert "Note on notifications: No e-mail is sent" in run(site, "check").output

    site.restart(smtp_table(server) + CONSOLE)
    run(site, "user", "email", "pat", "doe@example.org")
    assert "takes mail for doe@example.org" in run(site, "check").output
    assert "/password#" not in run(site, "user", "invite", "pat").output
    assert f"{PUBLIC_URL}/password#" in text_of(new_mail(site, server)["doe"])
