"""The other ways of giving the point of origin: US National Grid, UTM and the legal description."""

import re
from collections.abc import Iterator
from typing import Any

from connector.rules.verification.checks.location import is_possible, point_of, written
from connector.rules.verification.rule import Fault, Report, warning
from connector.rules.verification.wording import letters, listed, number, quoted
from mappings.places.boundaries import km_between
from mappings.places.grid_points import Point, usng_point, utm_point
from mappings.places.grids import usng_at, utm_at
from mappings.places.meridians import states_surveyed_from

_USNG = "location.usng"
_UTM = ("location.utm.zone", "location.utm.easting", "location.utm.northing")
_SAME_PLACE_KM = 1  # allows for degrees rounded to two decimals, and for an older datum
_MILES_PER_KM = 0.621371


def _miles(km: float) -> str:
    return f"{number(round(km * _MILES_PER_KM, 1 if km < 16 else 0))} miles"


def _stated_point(report: Report) -> Point | None:
    point = point_of(report)
    return point if point and is_possible(point) else None


@warning("23", "The grid reference is not a whole one, or is over 0.6 mile from the latitude and longitude.")
def usng_disagrees(report: Report) -> Iterator[Fault]:
    reference, point = report.get(_USNG), _stated_point(report)
    derived = usng_at(*point) if point and reference else None
    if not reference or reference == derived:
        return
    if not (square := usng_point(reference)):
        if (
            derived
            and letters(reference)[:2].isalpha()
            and letters(reference)[:2] == letters(derived)[-12:-10]
        ):
            square = usng_point(derived.split()[0] + reference)  # people leave out their own zone
        if not square:
            trouble = "is not a whole US National Grid reference"
    if square:
        corner, side_km = square
        if not point or (km := km_between(point, corner)) <= _SAME_PLACE_KM + side_km * 2**0.5:
            return
        trouble = f"is {_miles(km)} from the point {written(point)}"
    yield Fault(
        _USNG,
        f"The grid reference {quoted(reference)} {trouble}.",
        f"If the latitude and longitude are right, it is {derived}."
        if derived
        else "Write it as 11T PJ 0278 6267.",
        {_USNG: derived} if derived else None,
        about=(reference, point),
    )


def _is_same_as_usng(report: Report, zone: Any, easting: float, northing: float) -> bool:
    """Both are usually derived from one point. Their digits show that far quicker than a projection does."""
    match = re.fullmatch(r"([0-9]{1,2})[A-Z] [A-Z]{2} ([0-9]{5}) ([0-9]{5})", report.get(_USNG, ""))
    point = _stated_point(report)
    if not match or not point or int(match[1]) != zone:
        return False
    # The digits leave the 100 km square open; a rough projection settles that.
    north_km, east_km = (
        point[0] * 111.0,
        500 + km_between(point, (point[0], zone * 6 - 183)) * (1 if point[1] > zone * 6 - 183 else -1),
    )
    return (
        abs(easting % 100_000 - int(match[2])) <= 1
        and abs(northing % 100_000 - int(match[3])) <= 1
        and abs(easting / 1000 - east_km) < 40
        and abs(northing / 1000 - north_km) < 40
    )


@warning("26", "The UTM coordinates are off the grid, or over 0.6 mile from the point or the grid reference.")
def utm_disagrees(report: Report) -> Iterator[Fault]:
    zone, easting, northing = (report.get(path) for path in _UTM)
    if easting is None or northing is None or _is_same_as_usng(report, zone, easting, northing):
        return
    point, allowed_km, against = _stated_point(report), float(_SAME_PLACE_KM), "the point"
    if not point and (square := usng_point(report.get(_USNG, ""))):
        point, allowed_km, against = square[0], allowed_km + square[1] * 2**0.5, "the grid reference at"
    if not point or not (derived := utm_at(*point)):
        return
    meant = utm_point(derived[0] if zone is None else zone, easting, northing, southern=point[0] < 0)
    if meant and (km := km_between(point, meant)) <= allowed_km:
        return
    trouble = f"is {_miles(km)} from {against} {written(point)}" if meant else "is off the grid"
    given = f"{'' if zone is None else f'zone {zone}, '}{easting:.0f} E, {northing:.0f} N"
    yield Fault(
        "location.utm",
        f"UTM {given} {trouble}.",
        "If {} is right, it is zone {}, {} E, {} N.".format(written(point), *derived),
        dict(zip(_UTM, derived, strict=True)),
        about=(zone, easting, northing, point),
    )


@warning("24", "The section is not from 1 to 36.")
def section_out_of_range(report: Report) -> Iterator[Fault]:
    path = "location.legal.section"
    if not 1 <= (section := report.get(path, 1)) <= 36:
        yield Fault(
            path, f"The section is {section}, but a township has sections 1 to 36.", "Check the section."
        )


@warning("24", "The principal meridian does not govern surveys in the state.")
def meridian_not_in_state(report: Report) -> Iterator[Fault]:
    path, state = "location.legal.meridian", report.get("location.state")
    if state and (meridian := report.get(path)):
        states = states_surveyed_from(meridian)
        if states and state not in states:
            yield Fault(
                path,
                f"The meridian {quoted(meridian)} is used in {listed(states)}, not in {state}.",
                "Check the meridian and the state.",
                about=(meridian, state),
            )
