"""Where a report says that the incident is, and what was meant when its point lies elsewhere."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from connector.rules.verification.rule import Report
from connector.rules.verification.wording import degrees
from mappings.places.boundaries import County, counties_of, county_at, nearest
from mappings.places.county_names import counties_named
from mappings.places.grid_points import Point, usng_point
from mappings.values import STATES, wildland_number
from mappings.values.text import listed

LATITUDE, LONGITUDE = "location.latitude", "location.longitude"

# The boundaries are simplified, and a fire may start on a river bank or a barrier island.
BORDER_KM = 5
# A unit may protect land well into the next state.
_UNIT_REACH_KM = 150
_OFFSHORE_KM = 50


@dataclass(frozen=True)
class Place:
    name: str
    holds: Callable[[Point], bool]


def point_of(report: Report) -> Point | None:
    point = report.get(LATITUDE), report.get(LONGITUDE)
    return None if point[0] is None or point[1] is None else (point[0], point[1])


def is_possible(point: Point) -> bool:
    return abs(point[0]) <= 90 and abs(point[1]) <= 180 and point != (0, 0)


def written(point: Point) -> str:
    return f"{degrees(point[0])}, {degrees(point[1])}"


def _among(name: str, counties: tuple[County, ...], km: float) -> Place:
    return Place(name, lambda point: nearest(counties, *point, km) is not None)


def stated_county(report: Report) -> Place | None:
    state = report.get("location.state", "")
    named = counties_named(state, report.get("location.county") or report.get("location.fips", ""))
    if not named.is_complete:
        return None
    names = listed(dict.fromkeys(county.name for county in named.counties), "or")
    return _among(f"{titled(names, state)}, {state}", named.counties, BORDER_KM)


def stated_state(report: Report) -> Place | None:
    """Without a state, the unit in the number or else the nation still bounds the point."""
    if state := report.get("location.state"):
        return _among(STATES[state], counties, BORDER_KM) if (counties := counties_of(state)) else None
    if (number := wildland_number(report.get("incident_number", ""))) and counties_of(number.state):
        name = f"{STATES[number.state]}, the state in the incident number"
        return _among(name, counties_of(number.state), _UNIT_REACH_KM)
    if report.get("incident_type") == "foreign_disaster_assistance":
        return None
    return Place("the United States", lambda point: county_at(*point, _OFFSHORE_KM) is not None)


def is_misplaced(report: Report) -> bool:
    """Such a point has its own finding, and is no measure for the grid references."""
    point, place = point_of(report), stated_county(report) or stated_state(report)
    return point is not None and place is not None and not place.holds(point)


def titled(name: str, state: str) -> str:
    kind = (
        "" if state in ("AK", "DC", "PR", "VI", "GU", "AS", "MP") else "Parish" if state == "LA" else "County"
    )
    return f"{name} {kind}".strip()


def whereabouts(point: Point) -> str:
    county = county_at(*point, BORDER_KM)
    return f"in {titled(county.name, county.state)}, {county.state}" if county else "at sea or abroad"


def _turned(point: Point) -> Iterator[tuple[str, Point]]:
    latitude, longitude = point
    yield "The longitude seems to have the wrong sign", (latitude, -longitude)
    yield "The latitude seems to have the wrong sign", (-latitude, longitude)
    yield "Both signs seem to be wrong", (-latitude, -longitude)
    for north in (longitude, -longitude):
        for east in (latitude, -latitude):
            yield "Latitude and longitude seem to be swapped", (north, east)


def _one_digit_off(value: float) -> set[float]:
    """With one digit of the whole degrees changed or put back."""
    whole, sign = str(int(abs(value))), -1 if value < 0 else 1
    spellings = {
        whole[:at] + digit + whole[at + replaced :]
        for at in range(len(whole) + 1)
        for digit in "0123456789"
        for replaced in (0, 1)
    }
    return {round(sign * (int(spelling) + abs(value) % 1), 6) for spelling in spellings}


def repair(report: Report, point: Point) -> tuple[str, dict[str, float] | None]:
    """The point that was evidently meant, if there is one."""
    county, state = stated_county(report), stated_state(report)
    guesses = [(why, meant, place) for place in (county, state) if place for why, meant in _turned(point)]
    if (grid := usng_point(report.get("location.usng", ""))) and (place := county or state):
        guesses.append((f"The grid reference in {report.block(23)} gives another point", grid[0], place))
    if county and point != (0, 0):
        slips = [(north, point[1]) for north in _one_digit_off(point[0])]
        slips += [(point[0], east) for east in _one_digit_off(point[1])]
        if len(inside := [slip for slip in slips if county.holds(slip)]) == 1:
            guesses.append(("One digit may be wrong", inside[0], county))
    for why, meant, place in guesses:
        if is_possible(meant) and place.holds(meant):
            return f"{why}: {written(meant)} is {whereabouts(meant)}.", {
                LATITUDE: meant[0],
                LONGITUDE: meant[1],
            }
    return "Check the point of origin on a map, and whether it was given in degrees and minutes.", None


def other_state(report: Report, point: Point) -> tuple[str, dict[str, str]] | None:
    """The point and the county agree, so it is the state that is wrong."""
    county = county_at(*point)
    if county and county in counties_named(county.state, report.get("location.county", "")).counties:
        advice = f"The county fits the point. Did you mean {county.state} in {report.block(16)}?"
        return advice, {"location.state": county.state}
    return None
