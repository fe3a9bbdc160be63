"""Weighs the evidence for the GACC that an incident belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass

from connector.rules.routing.areas import CENTER_GACCS, STATE_GACCS, counties_in, gaccs_reaching
from mappings.values.text import listed


@dataclass(frozen=True)
class HomeGacc:
    """`gacc` is None when unsure, and `candidates` are then the ones to choose from."""

    gacc: str | None
    reason: str
    candidates: tuple[str, ...] = ()


@dataclass(frozen=True)
class Clue:
    gaccs: tuple[str, ...]
    says: str
    allows: frozenset[str] = frozenset()
    """Other GACCs that would not contradict it."""


def belongs(subject: str, gaccs: tuple[str, ...], allows: frozenset[str] = frozenset()) -> Clue:
    verb = "is in" if len(gaccs) == 1 else "is split between"
    return Clue(gaccs, f"{subject} {verb} {listed(gaccs)}", allows)


def place_clue(state: str | None, county: str | None, fips: str | None) -> Clue | None:
    if state is None or state not in STATE_GACCS:
        return None
    counties = counties_in(state, county, fips)
    if not counties:
        clue = belongs(state, STATE_GACCS[state], gaccs_reaching(state))
        if len(clue.gaccs) == 1:
            return clue
        lack = f'it has no county called "{county[:60]}"' if county else "no county is given"
        return Clue(clue.gaccs, f"{clue.says}, and {lack}", clue.allows)
    gaccs = tuple(dict.fromkeys(gacc for each in counties for gacc in each.gaccs))
    names = listed([each.name for each in counties])
    subject = f"{names} County, {state}" if len(counties) == 1 else f"the area of {names} counties, {state}"
    return belongs(f"{subject},", gaccs, frozenset(gacc for each in counties for gacc in each.slivers))


def seat_clue(center: str, place: Clue) -> Clue | None:
    """For a dispatch center that no list holds: its id still tells which state it sits in."""
    state = center[:2]
    gaccs = tuple(gacc for gacc in CENTER_GACCS.get(state, ()) if gacc in place.gaccs or gacc in place.allows)
    if len(gaccs) != 1 or gaccs == place.gaccs:
        return None
    return Clue(
        gaccs, f"{place.says}, but its dispatch center {center} sits in {state}, on the {gaccs[0]} side"
    )


def weigh(clues: Sequence[Clue]) -> HomeGacc:
    """The best clue decides, narrowed by the rest, unless some contradict it and none bears it out."""
    if not clues:
        return HomeGacc(None, "No GACC, known dispatch center, known unit or state is given.")
    best, *rest = clues
    gaccs, used, against, borne_out = best.gaccs, [best], [], False
    for clue in rest:
        common = tuple(gacc for gacc in gaccs if gacc in clue.gaccs)
        if not common and clue.allows.isdisjoint(gaccs):
            against.append(clue)
            continue
        borne_out = borne_out or (len(clue.gaccs) == 1 and bool(common))
        if common and common != gaccs:
            gaccs = common
            used.append(clue)
    if against and not borne_out:
        candidates = tuple(dict.fromkeys(gaccs + tuple(gacc for clue in against for gacc in clue.gaccs)))
        return HomeGacc(None, f"The evidence conflicts: {_said(used)}, but {_said(against)}.", candidates)
    reason = _said(used) + (f", although {_said(against)}" if against else "")
    return HomeGacc(gaccs[0] if len(gaccs) == 1 else None, f"{reason[0].upper()}{reason[1:]}.", gaccs)


def _said(clues: Sequence[Clue]) -> str:
    return ", and ".join(clue.says for clue in clues)
