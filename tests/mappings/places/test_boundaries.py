import pytest

from mappings.places import county_at, state_outlines
from mappings.places.boundaries import counties_of
from mappings.places.county_names import counties_named
from mappings.places.grid_points import usng_point, utm_point
from mappings.places.grids import usng_at, utm_at


@pytest.mark.parametrize(
    ("point", "state", "name"),
    [
        ((43.6, -116.2), "ID", "Ada"),
        ((52.9, 173.0), "AK", "Aleutians West"),
        ((51.8, -176.7), "AK", "Aleutians West"),
        ((13.45, 144.78), "GU", "Guam"),
        ((18.05, -66.6), "PR", "Ponce"),
        ((38.03, -78.49), "VA", "Charlottesville"),
    ],
)
def test_county_at(point, state, name):
    county = county_at(*point)
    assert (county.state, county.name) == (state, name)


def test_the_sea_and_impossible_points_are_in_no_county():
    assert [county_at(*point) for point in ((44, -124.3), (0, 0), (120, 40), (52, -100))] == [None] * 4
    assert county_at(44, -124.3, within_km=25).name == "Lane"


def test_outlines_are_closed_rings_for_every_state_and_territory():
    outlines = state_outlines()
    assert len(outlines) == 56
    assert all(ring[0] == ring[-1] for rings in outlines.values() for ring in rings)
    assert max(longitude for ring in outlines["AK"] for longitude, _ in ring) < -129


def test_every_county_is_found_by_its_own_name():
    counties = [county for state in state_outlines() for county in counties_of(state)]
    assert [one for one in counties if one not in counties_named(one.state, one.name).counties] == []


@pytest.mark.parametrize(
    ("state", "text", "names"),
    [
        ("LA", "Saint Mary Parish", ["St. Mary"]),
        ("NM", "DONA ANA CO.", ["Doña Ana"]),
        ("MT", "Lewis & Clark/Powell", ["Lewis and Clark", "Powell"]),
        ("CA", "butte, plumas and lassen counties", ["Butte", "Plumas", "Lassen"]),
        ("FL", "De Soto", ["DeSoto"]),
        ("SD", "Shannon", ["Oglala Lakota"]),
        ("AK", "Copper River Census Area", ["Valdez-Cordova"]),
        ("CT", "Capitol Planning Region", ["Hartford", "Tolland"]),
        ("MD", "Prince Georges", ["Prince George's"]),
        ("MO", "St Louis", ["St. Louis", "St. Louis"]),
        ("ID", "16015", ["Boise"]),
        ("ID", "Deschutes", []),
    ],
)
def test_counties_as_people_write_them(state, text, names):
    assert [county.name for county in counties_named(state, text).counties] == names


@pytest.mark.parametrize("point", [(43.91, -115.72), (64.8, -147.7), (-14.3, -170.7)])
def test_grid_references_lead_back_to_their_point(point):
    assert usng_point(usng_at(*point))[0] == pytest.approx(point, abs=1e-4)
    assert utm_point(*utm_at(*point), southern=point[0] < 0) == pytest.approx(point, abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*Latitude Warning")
@pytest.mark.parametrize(
    "reference", ["PJ 0278 6267", "11T PJ 027 6267", "61T PJ 02 62", "11T AJ 02 62", "11C PJ"]
)
def test_a_broken_grid_reference_is_no_point(reference):
    assert usng_point(reference) is None
