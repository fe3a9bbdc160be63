"""Finds the complexes that a fire is in, and the fires that a complex has."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from connector.rules.history.ties import (
    Tied,
    Ties,
    has_been_in,
    has_claimed,
    is_member,
    listed_since,
    open_claim,
)
from connector.rules.identity import Identity, name_mark, season_key
from connector.rules.times import parse_iso
from connector.services.lifecycle.history import incident_history
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident

# These keys lead from a mark to the fires that refer to it, and to the complexes that have or list it.
_REFERS_TO, _COMPLEX, _LISTS = "member:", "complex:", "lists:"


def find_parent(uow: UnitOfWork, key: str) -> Incident | None:
    """Return the incident that an id or a key names, such as a fire's complex."""
    if key.startswith("inc_"):
        parent = uow.incidents.get(key)
        return find_parent(uow, parent.merged_into) if parent and parent.merged_into else parent
    return next(iter(uow.incidents.find_by_key(key)), None)


def members_of(uow: UnitOfWork, incident: Incident) -> list[Incident]:
    """Return the fires that are in the complex now."""
    referring = uow.incidents.find_by_key(_REFERS_TO + incident.id)
    return sorted((fire for fire in referring if fire.complex_key == incident.id), key=lambda fire: fire.id)


def fires_referring_to(uow: UnitOfWork, incident: Incident) -> list[Incident]:
    """Return the fires that have ever been in this complex, or burned into this fire."""
    marks = incident_history(uow, incident).ties["marks"]
    return [
        one
        for one in uow.incidents.find_by_keys([_REFERS_TO + mark for mark in marks])
        if one is not incident
    ]


def possible_members(uow: UnitOfWork, incident: Incident) -> list[Incident]:
    """Return every fire whose membership could change with a change to this complex."""
    history, keys = incident_history(uow, incident), list[str | None]()
    for row in (
        row for entry in history.in_force for row in entry.form.get("size", {}).get("by_incident", ())
    ):
        given = {"incident_name": row.get("name", ""), "incident_number": row.get("number", "")}
        keys += (Identity.of(given, incident.origin).number_key, season_key(history.values | given))
    listed = uow.incidents.find_by_keys([key for key in dict.fromkeys(keys) if key])
    return [*fires_referring_to(uow, incident), *(one for one in listed if one is not incident)]


def listing_keys(marks: Iterable[str]) -> list[str]:
    """Return the keys of the complexes that list a fire with these marks."""
    return [_LISTS + mark for mark in marks if not mark.startswith(("inc_", "irwin:"))]


def update_ties(uow: UnitOfWork, incident: Incident) -> list[str]:
    """Store the incident's ties, and return the keys by which relatives find it. Its place must be set."""
    ties = incident_history(uow, incident).ties
    fire, claim, burned = _tied(incident, ties), open_claim(ties), ties["burned_into"]
    wholes = [whole for whole in _possible_complexes(uow, incident, ties) if has_been_in(fire, whole)]
    wholes.sort(key=lambda whole: not has_claimed(fire, whole))  # where two count it, its own word decides
    current = next((whole.id for whole in wholes if is_member(fire, whole)), None)
    incident.complex_key = current or (claim and (claim["parent"] or name_mark(claim["name"] or "")))
    incident.burned_into, incident.burned_into_at = (
        burned and burned["parent"],
        burned and parse_iso(burned["at"]),
    )
    is_tied = wholes or burned or ties["claims"] or ties["is_complex"] or ties["lists"]
    incident.ties = ties | {"complex_ids": [whole.id for whole in wholes]} if is_tied else None
    parents = [
        *_claimed_marks(ties),
        *(one["parent"] for one in incident.decisions or ()),
        *(one.id for one in wholes),
    ]
    return [
        *(_REFERS_TO + mark for mark in parents if mark),
        *(_COMPLEX + mark for mark in ties["marks"] if ties["is_complex"] and mark.startswith("named:")),
        *(_LISTS + mark for mark in ties["lists"]),
    ]


def current_complex(uow: UnitOfWork, incident: Incident) -> tuple[str, datetime | None] | None:
    """Return the name of the complex that a fire is in, and when it joined if that is known."""
    if not (incident.complex_key and incident.ties):
        return None
    if claim := open_claim(incident.ties):
        return claim["name"] or "a complex", parse_iso(claim["at"])
    whole = find_parent(uow, incident.complex_key)
    assert whole is not None
    history = incident_history(uow, whole)
    since = listed_since(_tied(incident, incident.ties), _tied(whole, history.ties))
    # The reason for a deadline is shown to people who may not see the complex.
    return "a complex", since


def _claimed_marks(ties: Ties) -> Iterator[str]:
    for claim in ties["claims"]:
        yield from filter(None, (claim["parent"], claim["name"] and name_mark(claim["name"])))


def _possible_complexes(uow: UnitOfWork, incident: Incident, ties: Ties) -> list[Tied]:
    claimed = list(_claimed_marks(ties))
    keys = [*listing_keys(ties["marks"]), *(_COMPLEX + mark for mark in claimed if mark.startswith("named:"))]
    named = (find_parent(uow, mark) for mark in claimed if not mark.startswith("named:"))
    found = {
        one.id: one for one in (*named, *uow.incidents.find_by_keys(keys)) if one and one is not incident
    }
    wholes = (_tied(found[key], incident_history(uow, found[key]).ties) for key in sorted(found))
    # A person may have put the fire in an incident that only a draft calls a complex so far.
    is_chosen = {mark for mark in claimed if mark.startswith("inc_")}.intersection
    return [
        one for one in wholes if one.ties["is_complex"] or one.ties["lists"] or is_chosen(one.ties["marks"])
    ]


def _tied(incident: Incident, ties: Ties) -> Tied:
    return Tied(incident.id, incident.gacc, incident.state, incident.unit, incident.started_on, ties)
