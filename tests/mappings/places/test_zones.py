import pytest

from mappings.ics209 import derive, nest
from mappings.maps import read_form

START = {"started_at": "7/21/2026 1305"}


@pytest.mark.parametrize("point", [(44.0, 115.6), (-115.6, 44.0), (0, 0)])
def test_a_mistyped_point_does_not_set_the_clock(point):
    place = dict(zip(("latitude", "longitude"), point, strict=True))
    assert [one.code for one in read_form(START | {"location": place}).problems] == ["time_without_zone"]
    form = derive(nest(read_form(START | {"location": place | {"state": "ID", "county": "Ada"}}).values))
    assert (form["started_at"], form.get("time_zone")) == ("2026-07-21T13:05:00-06:00", None)


def test_an_incident_abroad_keeps_its_own_time():
    abroad = {
        "incident_type": "foreign_disaster_assistance",
        "location": {"latitude": 35.7, "longitude": 139.7},
    }
    assert read_form(START | abroad).values["started_at"] == "2026-07-21T13:05:00+09:00"
