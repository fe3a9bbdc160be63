import socket

import pytest
from marshmallow import ValidationError

from connector.channels import alert_parcel
from tests.support.parcels import APPROVED_AT, channel, failure, parcel
from tests.support.smtp import MailServer

DESK, DUTY = "desk@example.org", "duty@example.org"

# aiosmtpd's own use of a name that it has deprecated
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path, login=("reports", "hunter2")) as running:
        yield running


def email(server, **changes):
    settings = {**server.settings, "to": [DESK, f"Duty, Kāʻu <{DUTY}>"], **changes}
    return channel("email", {name: value for name, value in settings.items() if value is not None})


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_a_summary_with_the_pdf_attached(tmp_path, security):
    sent = parcel("pdf", incident_name="Hawaiʻi Kāʻu")
    with MailServer(tmp_path, security) as server:
        assert DUTY in email(server).send(sent)
    (mail,) = server.mails
    assert (mail.recipients, mail.encrypted) == ([DESK, DUTY], security != "none")
    assert mail.message["Subject"] == "ICS 209 Initial: Hawaiʻi Kāʻu (ID-BOF-000412)"
    assert "840 acres" in mail.message.get_body().get_content()
    (attachment,) = mail.message.iter_attachments()
    assert (attachment.get_content_type(), attachment.get_content()) == ("application/pdf", sent.body)
    assert attachment.get_filename() == "ICS209_ID-BOF-000412_Hawaii-Kau.pdf"


def test_every_attempt_has_the_same_message_id(server):
    for delivery in ("one", "one", "two"):
        email(server).send(parcel("text", delivery))
    first, again, other = (mail.message["Message-ID"] for mail in server.mails)
    assert first == again != other


def test_an_alert_has_no_attachment(server):
    email(server).send(alert_parcel("a1", APPROVED_AT, "overdue", "A report is overdue."))
    assert server.mails[0].message.get_content().strip() == "A report is overdue."


@pytest.mark.parametrize(
    "name",
    ["x\r\nBcc: spy@example.org", "x\u2028Bcc: spy@example.org", "=?utf-8?q?x=0D=0ABcc:_spy@example.org?="],
)
def test_typed_text_cannot_add_a_header_or_end_the_message(server, name):
    email(server).send(parcel("text", incident_name=name, significant_events="a\r\n.\r\nQUIT"))
    (mail,) = server.mails
    assert mail.recipients == [DESK, DUTY]
    assert mail.message["Bcc"] is None
    assert "spy@example.org" in mail.message["Subject"]
    assert "QUIT" in mail.message.get_body().get_content()


def test_a_partly_refused_list_fails_and_a_retry_goes_only_to_those_who_lack_it(server):
    sender = email(server)
    server.refuse = {DUTY: "452 Mailbox full"}
    for _ in range(2):
        error = failure(sender.send, parcel())
        assert not error.permanent
        assert f"refused {DUTY} (452 Mailbox full). It was accepted for {DESK}" in str(error)
    server.refuse = {}
    sender.send(parcel())
    assert [mail.recipients for mail in server.mails] == [[DESK], [DUTY]]


def test_an_unknown_address_is_permanent_and_check_finds_it(server):
    assert "over TLS" in email(server).check()
    server.refuse = {DUTY: "550 No such user"}
    assert DUTY in str(failure(email(server).check))
    assert server.mails == []
    assert failure(email(server).send, parcel()).permanent


@pytest.mark.parametrize(("answer", "permanent"), [("451 Try later", False), ("552 Too big", True)])
def test_a_refused_message(server, answer, permanent):
    server.answer = answer
    error = failure(email(server).send, parcel())
    assert (error.cause, error.permanent) == (f"smtp_{answer[:3]}", permanent)


def test_a_wrong_password_is_permanent_and_is_not_echoed(server):
    error = failure(email(server, password="hunter3").send, parcel())
    assert (error.cause, error.permanent) == ("smtp_535", True)
    assert "hunter3" not in str(error)


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_the_certificate_and_its_name_are_checked(tmp_path, security):
    with MailServer(tmp_path, security) as server:
        assert failure(email(server, ca_file=None).send, parcel()).cause == "tls"
    with MailServer(tmp_path, security, certified_for="other.example.org") as impostor:
        assert failure(email(impostor).send, parcel()).cause == "tls"
    assert server.mails == impostor.mails == []


def test_it_never_falls_back_to_plain_text_unless_left_to_choose_on_loopback(tmp_path):
    with MailServer(tmp_path, "none") as server:
        assert "STARTTLS" in str(failure(email(server, security="starttls").send, parcel()))
        assert server.mails == []
        email(server, security=None).send(parcel())
        assert len(server.mails) == 1


def test_a_silent_server_times_out(server):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        error = failure(email(server, port=silent.getsockname()[1], timeout_seconds=0.2).send, parcel())
    assert (error.cause, error.permanent) == ("timeout", False)


@pytest.mark.parametrize(
    ("wrong", "setting"),
    [
        ({"to": []}, "to"),
        ({"to": "a@example.org, b@example.org"}, "to"),
        ({"to": ["a@example.org\r\nBcc: b@example.org"]}, "to"),
        ({"from": "reports"}, "from"),
        ({"security": "ssl"}, "security"),
        ({"username": "reports"}, "password"),
        ({"username": "reports", "password": "x", "security": "none"}, "security"),
    ],
)
def test_wrong_settings(wrong, setting):
    with pytest.raises(ValidationError) as raised:
        channel("email", {"host": "mail.example.org", "from": DESK, "to": DUTY, **wrong})
    assert list(raised.value.messages) == [setting]
