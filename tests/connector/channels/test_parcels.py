import io
import json
import zipfile

import pytest
from pypdf import PdfReader

from connector.channels import alert_parcel, load_channel, report_parcel
from connector.channels.signing import check_secret
from mappings.formats import FORMATS, Rendition
from tests.support.forms import complete_report, redact
from tests.support.parcels import APPROVED_AT, parcel
from tests.support.receiver import SECRET


def everything_in(format, report):
    sent = report_parcel("d", APPROVED_AT, "i", format, report)
    if format == "pdf":
        reader = PdfReader(io.BytesIO(sent.body))
        body = " ".join([str(reader.metadata), *(page.extract_text() for page in reader.pages)])
    elif format == "xlsx":
        with zipfile.ZipFile(io.BytesIO(sent.body)) as book:
            body = " ".join(book.read(name).decode() for name in book.namelist())
    else:
        body = sent.body.decode()
    return body, f"{sent.subject} {sent.summary} {sent.filename} {sent.form}"


def test_json_is_the_approved_event():
    assert json.loads(parcel().body) == {
        "type": "ics209.approved",
        "timestamp": "2026-07-23T00:20:00+00:00",
        "data": {"report_id": "report-1", "incident_id": "incident-1", "form": complete_report()},
    }


@pytest.mark.parametrize("format", FORMATS)
def test_a_withheld_copy_says_so_and_holds_nothing_sensitive(format):
    form = complete_report(
        life_safety_remarks="Hospitalized", responder_status={"injuries": {"to_date": 737}}
    )
    assert "Hospitalized" in everything_in(format, Rendition(form))[0]
    body, rest = everything_in(format, Rendition(redact(form), withheld=True))
    assert "withheld" in body
    assert "Hospitalized" not in body + rest
    assert "injuries" not in body + rest


def test_the_summary_is_short_and_never_holds_a_sensitive_block():
    sent = parcel(significant_events="x" * 5000)
    assert sent.subject == "ICS 209 Initial: Juniper Bench (ID-BOF-000412)"
    assert "840 acres" in sent.summary
    assert "Deputies" not in sent.summary
    assert len(sent.summary) < 2000


def test_an_alert():
    alert = alert_parcel("a1", APPROVED_AT, "delivery_failed", "GBCC refused\nthe report")
    assert (alert.subject, alert.form) == ("ICS 209 alert: GBCC refused the report", None)
    assert json.loads(alert.body)["data"]["kind"] == "delivery_failed"


def test_an_unknown_channel_names_the_installed_ones():
    with pytest.raises(LookupError, match=r"installed ones are .*email, folder"):
        load_channel("pigeon")


@pytest.mark.parametrize(
    "secret", ["hunter2hunter2hunter2hunter2", "whsec_c2hvcnQ=", "whsec_not base64 " * 3, "whsec_é"]
)
def test_a_weak_secret_is_refused_without_being_echoed(secret):
    check_secret(SECRET)
    check_secret(SECRET.rstrip("="))
    with pytest.raises(ValueError, match="a secret must") as raised:
        check_secret(secret)
    assert secret not in str(raised.value)
