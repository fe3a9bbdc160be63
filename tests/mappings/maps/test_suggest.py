from hypothesis import given, settings
from hypothesis import strategies as st

from mappings.maps import load_map
from mappings.maps.suggest import suggest_map
from tests.support.typed import anything, typed_text

RECORD = {
    "dataid": "7",
    "IncNm": "Larkspur Ridge",
    "F2": "ID-BOF-000123",
    "StartDt": "8/3/26",
    "StartTm": "1420",
    "PctCont": "10%",
    "txtSigEvents": "Uphill runs.",
    "IncKind": "V1",
    "Res1Type": "Engine",
    "Res1Qty": "3",
    "Coffee": "decaf",
}


def test_the_draft_reads_its_sample(written):
    mapped = written(suggest_map([RECORD], "America/Boise")).apply(RECORD)
    assert mapped.values == {
        "incident_name": "Larkspur Ridge",
        "incident_number": "ID-BOF-000123",
        "started_at": "2026-08-03T14:20:00-06:00",
        "percent_contained": 10,
        "significant_events": "Uphill runs.",
        "resources": [{"assigned": [{"type": "Engine", "count": 3}]}],
    }
    assert (mapped.key, mapped.unused) == ("7", ["Coffee"])


def test_doubts_are_marked():
    draft = suggest_map([RECORD])
    assert '# UNSURE: its values look like incident numbers.\nincident_number = "F2"' in draft
    assert '"Larkspur Ridge"\nincident_name = "IncNm"' in draft
    assert '# incident_type = { from = "IncKind", values = { "V1" = "?" } }' in draft
    assert '# "Coffee": "decaf"' in draft


def test_a_related_table(written):
    record = {
        "RsrcList": [
            {"": "", "Agcy": "BLM", "Kind": "Dozer", "Qty": 1},
            {"Agcy": "BLM", "Kind": "Engine", "Qty": 2},
        ]
    }
    (agency,) = written(suggest_map([record])).apply(record).values["resources"]
    assert agency == {
        "agency": "BLM",
        "assigned": [{"type": "Dozer", "count": 1}, {"type": "Engine", "count": 2}],
    }


names = st.tuples(st.sampled_from(["", "Inc Nm", "res 1 ", "rpt type", "ic"]), typed_text).map("".join)


@settings(max_examples=40)
@given(record=st.dictionaries(names, anything, min_size=1, max_size=5))
def test_any_sample_gives_a_draft_that_loads(tmp_path, record):
    (tmp_path / "draft.toml").write_text(suggest_map([record]), encoding="utf-8")
    assert load_map(tmp_path / "draft.toml").name == "draft"


def test_a_count_is_not_taken_for_the_reports_number_and_degrees_are_a_position():
    draft = suggest_map([{"dataid": 1, "incident_name": "Elk", "num_evac": "30", "Lat_DD": "43.6"}])
    assert 'location.latitude = "Lat_DD"' in draft.splitlines()
    assert "report_number" not in draft
