import io
import re

import pytest
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject, TextStringObject

from adapters import UnreadableInputError, load_adapter
from mappings.ics209 import derive, nest
from tests.support.saved import as_pdf_form, mapped, read
from tests.support.shared import shared

FILLED = {
    "Incident Name": "Example Creek",
    "Incident Number": "2026-001",
    "Date": "8/3/26",
    "Time": "1630",
    "Time Zone": "MDT",
    "4 Incident Commanders  Agency or Organization": "Example Commander",
    "9 Incident Definition": "Flash flooding in town",
    "From DateTime": "8/3/26 1630",
    "Percent Completed": "15%",
    "16 State": "Idaho",
    "17 CountyParishBorough": "Boise",
    "26 UTM Coordinates": "11T 602778E 4862673N",
    "D Fatalities_2": "1",
    "H Evacuated note if estimated": "30 (est.)",
    "A Check if ActiveH Evacuations in Progress": "X",
    "45 Estimated Incident Costs to Date": "$1.2M",
    "Resource 4": "Pumps",
    "Agency or OrganizationRow1": "County",
    "Number of Resources 4 Row 1": "2",
    "Number of Personnel 4, Row 1": "6",
    "Additional Personnel - Row 1": "3",
}
EXPECTED = {
    "incident_name": "Example Creek",
    "incident_number": "2026-001",
    "report_version": "final",
    "started_at": "2026-08-03T16:30:00-06:00",
    "period.from": "2026-08-03T16:30:00-06:00",
    "commanders": [{"name": "Example Commander"}],
    "incident_type": "flood",
    "percent_contained": 15,
    "location.utm.zone": 11,
    "location.utm.northing": 4862673,
    "responder_status.fatalities.this_period": 1,
    "public_status.evacuated.this_period": 30,
    "life_safety_remarks": "H Evacuated: 30 (est.)",
    "threat_management": ["evacuation_in_progress"],
    "cost_to_date": 1_200_000,
    "resources": [
        {"agency": "County", "overhead": 3, "assigned": [{"type": "Pumps", "count": 2, "personnel": 6}]}
    ],
}
INITIAL, UPDATE, FINAL = (f"Check Box Report Version -{name}" for name in (" Initial", "Update", " Final"))


def fema_form(fields):
    writer = PdfWriter(clone_from=shared("data/formats/fema-ics209-v3.pdf"))
    for page in writer.pages[:4]:
        for note in page.annotations:
            field = note.get_object() if "/T" in note.get_object() else note.get_object()["/Parent"]
            if value := fields.get(writer._get_qualified_field_name(parent=field)):
                field[NameObject("/V")] = NameObject(value) if value == "/Yes" else TextStringObject(value)
    saved = io.BytesIO()
    writer.write(saved)
    return saved.getvalue()


def check_filled(record):
    assert {path: record.values.get(path) for path in EXPECTED} == EXPECTED
    assert (record.problems, record.unused) == ([], [])
    assert derive(nest(record.values))["total_personnel"] == 9


@pytest.mark.parametrize("adapter", ["webeoc", "ics209"])
def test_an_invented_form(adapter):
    check_filled(
        *mapped(as_pdf_form(FILLED | {INITIAL: True, UPDATE: False, FINAL: True}), load_adapter(adapter))
    )


def test_femas_own_form():
    check_filled(*mapped(fema_form(FILLED | {INITIAL: "/Yes", FINAL: "/Yes"})))


def test_every_field_of_femas_form_has_a_block():
    fields = PdfReader(shared("data/formats/fema-ics209-v3.pdf")).get_fields()
    numbers = {
        name: str(number)
        for number, (name, field) in enumerate(fields.items(), 1000)
        if field.get("/FT") == "/Tx"
    }
    numbers["Percent Completed"] = numbers["Percent Contained"]
    (record,) = mapped(fema_form(numbers))
    assert record.unused == []
    kept = str([record.values, record.problems])
    sums = re.compile(r"Total \d|51 Total|Additional Personnel - Total|C Indicate|ICS 209 Page")
    assert [name for name, number in numbers.items() if number not in kept and not sums.match(name)] == []
    assert len(record.values["resources"]) == 17
    assert {len(agency["assigned"]) for agency in record.values["resources"]} == {21}


def test_block_4_gives_a_name_and_an_agency():
    block = {"4 Incident Commanders  Agency or Organization": "Example Commander - City FD"}
    (record,) = mapped(as_pdf_form(FILLED | block))
    assert record.values["commanders"] == [{"name": "Example Commander", "agency": "City FD"}]


def test_initial_and_update_both_ticked_is_a_problem():
    (record,) = mapped(
        as_pdf_form({"Incident Name": "A", "9 Incident Definition": "Flood", INITIAL: True, UPDATE: True})
    )
    assert [problem.field for problem in record.problems] == ["report_version"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (as_pdf_form({}), "scan or a printed copy"),
        (as_pdf_form({"Incident Name": "", FINAL: False}), "blank"),
        (as_pdf_form(FILLED)[:900], "damaged"),
    ],
    ids=["scan", "blank", "cut"],
)
def test_a_pdf_with_nothing_to_read_says_why(content, words):
    with pytest.raises(UnreadableInputError, match=words):
        read(content)
