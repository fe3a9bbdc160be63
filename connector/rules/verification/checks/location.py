"""The point of origin against the state and the county."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from connector.rules.verification.rule import Fault, Report, error, warning
from connector.rules.verification.wording import degrees, listed, quoted
from mappings.places import County, county_at
from mappings.places.boundaries import counties_of, nearest
from mappings.places.county_names import closest_spelling, counties_named
from mappings.places.grid_points import Point, usng_point
from mappings.values import STATES, wildland_number

LATITUDE, LONGITUDE = "location.latitude", "location.longitude"

# The boundaries are simplified, and a fire may start on a river bank or a barrier island.
BORDER_KM = 5
# A unit may protect land well into the next state.
_UNIT_REACH_KM = 150
_OFFSHORE_KM = 50
_NOT_A_NAME = frozenset(
    {"multiple", "multi", "several", "various", "all", "statewide", "unknown", "unorganized"}
)


@dataclass(frozen=True)
class _Place:
    name: str
    holds: Callable[[Point], bool]


def point_of(report: Report) -> Point | None:
    point = report.get(LATITUDE), report.get(LONGITUDE)
    return None if point[0] is None or point[1] is None else (point[0], point[1])


def is_possible(point: Point) -> bool:
    return abs(point[0]) <= 90 and abs(point[1]) <= 180 and point != (0, 0)


def written(point: Point) -> str:
    return f"{degrees(point[0])}, {degrees(point[1])}"


def _among(name: str, counties: tuple[County, ...], km: float) -> _Place:
    return _Place(name, lambda point: nearest(counties, *point, km) is not None)


def _county(report: Report) -> _Place | None:
    state = report.get("location.state", "")
    named = counties_named(state, report.get("location.county") or report.get("location.fips", ""))
    if not named.counties or set(named.unknown_words) - {state.lower(), *STATES[state].lower().split()}:
        return None
    names = listed(dict.fromkeys(county.name for county in named.counties), "or")
    return _among(f"{_titled(names, state)}, {state}", named.counties, BORDER_KM)


def _state(report: Report) -> _Place | None:
    """Without a state, the unit in the number or else the nation still bounds the point."""
    if state := report.get("location.state"):
        return _among(STATES[state], counties, BORDER_KM) if (counties := counties_of(state)) else None
    if (number := wildland_number(report.get("incident_number", ""))) and counties_of(number.state):
        name = f"{STATES[number.state]}, the state in the incident number"
        return _among(name, counties_of(number.state), _UNIT_REACH_KM)
    if report.get("incident_type") == "foreign_disaster_assistance":
        return None
    return _Place("the United States", lambda point: county_at(*point, _OFFSHORE_KM) is not None)


def is_misplaced(report: Report) -> bool:
    """Such a point has its own finding, and is no measure for the grid references."""
    point, place = point_of(report), _county(report) or _state(report)
    return point is not None and place is not None and not place.holds(point)


def _titled(name: str, state: str) -> str:
    kind = (
        "" if state in ("AK", "DC", "PR", "VI", "GU", "AS", "MP") else "Parish" if state == "LA" else "County"
    )
    return f"{name} {kind}".strip()


def _whereabouts(point: Point) -> str:
    county = county_at(*point, BORDER_KM)
    return f"in {_titled(county.name, county.state)}, {county.state}" if county else "at sea or abroad"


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


def _repair(report: Report, point: Point) -> tuple[str, dict[str, float] | None]:
    """The point that was evidently meant, if there is one."""
    county, state = _county(report), _state(report)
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
            return f"{why}: {written(meant)} is {_whereabouts(meant)}.", {
                LATITUDE: meant[0],
                LONGITUDE: meant[1],
            }
    return "Check the point of origin on a map, and whether it was given in degrees and minutes.", None


@error("22", "The coordinates are impossible, or 0, 0.")
def coordinates_impossible(report: Report) -> Iterator[Fault]:
    point = point_of(report)
    if point == (0, 0):
        message = "The point is 0, 0, which is what a program writes when it has no coordinates."
        advice, fix = _repair(report, (0, 0))
        yield Fault(LATITUDE, message, advice if fix else "Enter the point of origin.", fix, about=point)
    elif point and not is_possible(point):
        message = f"The point {written(point)} is impossible: latitude goes up to 90 and longitude to 180."
        yield Fault(LATITUDE, message, *_repair(report, point), about=point)
    elif not point:
        for path, limit in ((LATITUDE, 90), (LONGITUDE, 180)):
            if abs(value := report.get(path, 0)) > limit:
                yield Fault(
                    path, f"{report.label(path)} {degrees(value)} is impossible: it goes up to {limit}."
                )


@warning("22", "Only one of latitude and longitude is given.")
def half_a_point(report: Report) -> Iterator[Fault]:
    for given, missing in ((LATITUDE, LONGITUDE), (LONGITUDE, LATITUDE)):
        if given in report.values and missing not in report.values:
            half = f"{report.label(given)} {degrees(report.values[given])}"
            yield Fault(missing, f"{half} has no {report.label(missing).lower()}.", "Give both or neither.")


@warning("22", "The point is over 3 miles outside the state.")
def point_outside_state(report: Report) -> Iterator[Fault]:
    point = point_of(report)
    if not point or not is_possible(point):
        return
    county = _county(report)
    if not (county and county.holds(point)) and (state := _state(report)) and not state.holds(point):
        yield Fault(
            LATITUDE,
            f"The point {written(point)} is {_whereabouts(point)}, not in {state.name}.",
            *_repair(report, point),
            about=(point, state.name),
        )


@warning("22", "The point is over 3 miles outside the county.")
def point_outside_county(report: Report) -> Iterator[Fault]:
    point, county = point_of(report), _county(report)
    if point and is_possible(point) and county and not county.holds(point):
        advice, fix = _repair(report, point)
        yield Fault(
            LATITUDE,
            f"The point {written(point)} is {_whereabouts(point)}, not in {county.name}.",
            advice if fix else f"Check the point, and the county of origin in {report.block(17)}.",
            fix,
            about=(point, county.name),
        )


@warning("17", "The state has no county of that name.")
def county_unknown(report: Report) -> Iterator[Fault]:
    state, text = report.get("location.state", ""), report.get("location.county")
    if not text or not counties_of(state):
        return
    named, point = counties_named(state, text), point_of(report)
    if _county(report) or _NOT_A_NAME.intersection(named.unknown_words):
        return
    if named.counties and (not point or nearest(named.counties, *point, BORDER_KM)):
        return  # other words stand beside a county that fits
    at_point = nearest(counties_of(state), *point, BORDER_KM) if point else None
    message = f"{quoted(text)} is not a county, parish or borough of {STATES[state]}."
    if meant := at_point or closest_spelling(state, text):
        advice = (
            f"The point is in {_titled(meant.name, state)}." if at_point else f"Did you mean {meant.name}?"
        )
        yield Fault("location.county", message, advice, {"location.county": meant.name})
    else:
        yield Fault("location.county", message, "Check the county and the state.")
