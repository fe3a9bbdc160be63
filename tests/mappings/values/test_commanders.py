import pytest

from mappings.ics209 import FIELDS
from mappings.values import read_field

ONE, OTHER = {"name": "A. Example", "agency": "City FD"}, {"name": "B. Sample", "agency": "BLM"}


@pytest.mark.parametrize(
    ("typed", "rows"),
    [
        ("A. Example – City FD, B. Sample - BLM", [ONE, OTHER]),
        ("A. Example (City FD), B. Sample (BLM)", [ONE, OTHER]),
        ("A. Example, City FD;\nB. Sample/BLM", [ONE, OTHER]),
        ("B. Sample (T) - BLM", [OTHER | {"trainee": True}]),
    ],
)
def test_names_and_agencies_are_told_apart(typed, rows):
    assert read_field(FIELDS["commanders"], typed) == rows


@pytest.mark.parametrize("typed", ["Example, A.", "Example/Sample", "Example-Sample", "Sheriff Example, BLM"])
def test_what_is_unclear_stays_whole(typed):
    assert read_field(FIELDS["commanders"], typed) == [{"name": typed}]
