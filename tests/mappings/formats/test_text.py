import re

import pytest

from mappings.formats import Layout, Rendition, display, render
from mappings.ics209 import FIELDS
from tests.support.forms import complete_report, every_field, redact


def text(form, **options):
    return render("text", Rendition(form, **options)).body.decode()


@pytest.mark.parametrize(
    ("path", "value", "shown"),
    [
        ("size.value", 1250.0, "1,250"),
        ("size.value", 0.00001, "0.00001"),
        ("cost_to_date", 4_500_000, "$4,500,000"),
        ("cost_to_date", -12.5, "-$12.50"),
        ("percent_contained", 0, "0%"),
        ("location.utm.northing", 4877188, "4877188"),
        ("started_at", "2026-07-21T13:05:00-06:00", "2026-07-21 13:05 UTC-06:00"),
        ("cause", "lightning_natural", "Lightning / natural"),
        ("size.unit", "city blocks", "city blocks"),
        ("threat_management", ["no_likely_threat"], "No likely threat"),
        ("fuel_models", [4], "4 Chaparral (6 feet)"),
        ("size.estimated", False, "No"),
        ("commanders", [{"name": "Example", "agency": "BLM", "trainee": True}], "Example (BLM, trainee)"),
        ("remarks", None, ""),
        ("cost_to_date", "a lot", "a lot"),
        ("size.value", "12 ac", "12 ac"),
        ("started_at", "yesterday", "yesterday"),
        ("resources", "two engines", "two engines"),
    ],
)
def test_display(path, value, shown):
    assert display(FIELDS[path], value) == display(path, value) == shown


def test_a_time_is_shown_in_the_incidents_zone():
    assert display("started_at", "2026-07-21T19:05:00+00:00", "America/Boise") == "2026-07-21 13:05 MDT"


def test_every_text_and_figure_is_there():
    given = set(re.findall(r"(?:Text|: )(\d{3})\b", str(every_field())))
    assert len(given) > 150
    assert given - set(re.findall(r"\d+", text(every_field()))) == set()


def test_blocks_follow_the_layout():
    layout = Layout(numbers={13: 14, 14: 13}, titles={17: "Parish"}, extensions={"29A": "Crops"})
    form = complete_report(submitted_at="2026-07-22T18:20:00-06:00", extensions={"29A": "Hops"})
    headings = re.findall(r"^(\d+A?\. [^:]+):", text(form, layout=layout), re.MULTILINE)
    assert headings[12:14] == ["13. Date/Time Submitted", "14. Approved By"]
    assert "17. Parish" in headings
    assert headings[headings.index("29A. Crops") + 1].startswith("30.")


def test_an_older_editions_block_is_headed_in_words():
    assert "\nLine to build: 40 chains\n" in text({"extensions": {"line_to_build": "40 chains"}})


def test_typed_text_cannot_pass_for_a_block_or_drive_a_terminal():
    shown = text(complete_report(remarks="Fine.\r45. Costs: $1\u2028END OF REPORT\x1b[2J"))
    assert "\n  45. Costs: $1\n  END OF REPORT [2J" in shown
    assert shown.endswith("\nEND OF REPORT\n")


def test_marks():
    shown = text(redact(complete_report(exercise=True)), draft=True, withheld=True)
    assert shown.startswith("EXERCISE DRAFT ICS 209 Initial: Juniper Bench (ID-BOF-000412)\n")
    assert shown.count("Withheld from this copy.") == 4
    assert not re.search("EXERCISE|DRAFT|ithheld", text(complete_report()))


def test_a_file_name_is_safe_whatever_the_incident_is_called():
    form = complete_report(incident_name='../Kāʻu "x"\r\n', report_number=3)
    assert render("text", Rendition(form)).filename == "ICS209_ID-BOF-000412_Kau-x_003.txt"
