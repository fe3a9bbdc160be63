import pytest

from adapters import load_adapter
from tests.support.saved import cap_alert, in_edxl, mapped
from tests.support.shared import shared


@pytest.mark.parametrize("content", [cap_alert(), in_edxl(cap_alert())], ids=["bare", "edxl"])
def test_an_alert_opens_an_incident(content):
    (record,) = mapped(content, load_adapter("webeoc"))
    expected = {
        "incident_name": "Example Creek flood",
        "incident_type": "flood",
        "started_at": "2026-08-04T12:00:00-06:00",
        "location.state": "ID",
        "location.fips": "16015",
        "location.latitude": 43.91,
    }
    assert record.values.items() >= expected.items()
    assert (record.kind, record.problems, record.unused, "exercise" in record.values) == (
        "incident",
        [],
        [],
        False,
    )


@pytest.mark.parametrize("kind", ["Update", "Cancel"])
def test_references_lead_to_the_first_alerts_key(kind):
    references = "eoc@example.org,A-2,2026-08-04T13:00:00-06:00 eoc@example.org,A-1,2026-08-04T18:00:00-00:00"
    (first,), (later,) = mapped(cap_alert()), mapped(cap_alert("A-3", kind=kind, references=references))
    assert later.key == first.key
    assert later.facts["other_keys"].split() == [f"eoc@example.org,A-{number}" for number in (1, 2, 3)]
    assert "started_at" not in later.values


@pytest.mark.parametrize("status", ["Test", "Exercise", "System", "Draft"])
def test_whatever_is_not_actual_is_an_exercise_apart_from_the_real_incident(status):
    for content in (cap_alert(status=status), in_edxl(cap_alert(), status)):
        (record,) = mapped(content)
        assert record.values["exercise"] is True
        assert record.key != mapped(cap_alert())[0].key


@pytest.mark.parametrize("number", range(1, 5))
def test_the_standards_examples(number):
    (record,) = mapped(shared(f"data/formats/cap-1.2-example-{number}.xml").read_bytes())
    assert record.values["incident_name"]
    assert (record.problems, record.unused) == ([], [])
