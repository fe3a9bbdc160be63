"""Which fires are in a complex or have burned into another fire, and on which days."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, NotRequired, TypedDict

from connector.rules.history.facts import Decision
from connector.rules.history.versions import Entry
from connector.rules.identity import folded, irwin_key, name_mark, number_mark
from connector.rules.incident_kind import joined_complex
from connector.rules.summary_line import local_day, member_marks
from connector.rules.times import parse_iso
from mappings.ics209 import Form

_SAME_SEASON = timedelta(days=60)


class Claim(TypedDict):
    """A time during which a fire said that it was part of a complex. Days are local, in ISO 8601."""

    parent: str | None
    name: str | None
    at: str | None  # the moment at which it began
    since: str | None  # None if that is not known
    until: str | None  # the day on which it left


class BurnedInto(TypedDict):
    parent: str
    at: str
    day: str


class Ties(TypedDict):
    """An incident's side of its ties with others."""

    marks: list[str]  # the ids, numbers and name by which others refer to it
    claims: list[Claim]
    mistakes: list[Claim]  # what Block 10 said until it was corrected. Each ends the day after that
    burned_into: BurnedInto | None
    left_at: str | None  # when it last left a complex
    is_complex: bool
    lists: dict[str, str | None]  # each fire that its Block 7 has listed: since when, or None if no longer
    complex_ids: NotRequired[list[str]]  # the complexes that it has ever been in


class Tied(NamedTuple):
    """An incident, as far as its ties depend on it."""

    id: str
    gacc: str | None
    state: str | None
    unit: str | None
    started_on: date | None
    ties: Ties


def ties_of(
    marks: Collection[str],
    form: Form,
    entries: Sequence[Entry],
    decisions: Sequence[Decision],
    zone: str | None,
) -> Ties:
    """Return an incident's ties. `form` has its settled values, and `entries` its reports in force."""
    # After two tied records have been merged, a decision may name the incident itself.
    decisions = sorted(
        (one for one in decisions if one["parent"] not in marks),
        key=lambda one: (datetime.fromisoformat(one["decided_at"]), one["id"]),
    )
    of_complexes = [one for one in decisions if one["kind"] == "complex"]
    claims, left = _claims(entries, of_complexes, zone)
    if not (entries or of_complexes) and joined_complex(form):
        claims = [_named_in(form, None, None)]
    mistakes = list(_mistakes(entries, zone))
    left += (at for at, _ in mistakes)
    left += (datetime.fromisoformat(one["decided_at"]) for one in of_complexes if not _names_one(one))
    is_complex = bool(form.get("complexity", {}).get("is_complex"))
    return {
        "marks": sorted(marks),
        "claims": [] if is_complex else claims,
        "mistakes": [claim for _, claim in mistakes],
        "burned_into": _burned_into([one for one in decisions if one["kind"] == "burned_into"], zone),
        "left_at": max(left).isoformat() if left else None,
        "is_complex": is_complex,
        "lists": _lists(entries),
    }


def marks_in(form: Form) -> Iterator[str]:
    if "irwin_id" in form:
        yield irwin_key(form["irwin_id"])
    if "incident_number" in form:
        yield number_mark(form["incident_number"])


def open_claim(ties: Ties) -> Claim | None:
    """Return the oldest claim that still holds."""
    return next((claim for claim in ties["claims"] if claim["until"] is None), None)


def has_claimed(fire: Tied, whole: Tied) -> bool:
    return bool(_claims_on(fire, whole))


def has_been_in(fire: Tied, whole: Tied) -> bool:
    return has_claimed(fire, whole) or bool(_listed_marks(fire, whole, whole.ties["lists"]))


def is_member(fire: Tied, whole: Tied) -> bool:
    """Tell whether the fire is in the complex now."""
    is_claimed = any(claim["until"] is None for claim in _claims_on(fire, whole))
    return is_claimed or listed_since(fire, whole) is not None


def listed_since(fire: Tied, whole: Tied) -> datetime | None:
    """Return since when the complex's Block 7 has listed the fire, unless the fire has left after that."""
    times = (whole.ties["lists"][mark] for mark in _listed_marks(fire, whole, whole.ties["lists"]))
    since = min((datetime.fromisoformat(time) for time in times if time), default=None)
    left_at = fire.ties["left_at"]
    return None if since and left_at and datetime.fromisoformat(left_at) > since else since


def is_included(
    fire: Tied, whole: Tied, given_on: str, listed: Collection[str], *, undated: bool = True
) -> bool:
    """Tell whether a size that the complex gave on a day includes the fire.

    `listed` has the fires in the Block 7 that gave the size. If there are any it decides, unless it took the
    fire from a Block 10 that was later corrected. Without `undated`, a claim needs a known beginning.
    """

    def holds(claim: Claim) -> bool:
        has_begun = claim["since"] <= given_on if claim["since"] else undated
        return has_begun and given_on < (claim["until"] or "~")

    if listed and not any(map(holds, _claims_on(fire, whole, "mistakes"))):
        return bool(_listed_marks(fire, whole, listed))
    return any(map(holds, _claims_on(fire, whole)))


def _listed_marks(fire: Tied, whole: Tied, listed: Collection[str]) -> list[str]:
    if fire.id == whole.id or fire.ties["is_complex"]:
        return []
    return [mark for mark in fire.ties["marks"] if mark in listed and _is_meant(mark, fire, whole)]


def _claims_on(fire: Tied, whole: Tied, kind: Literal["claims", "mistakes"] = "claims") -> list[Claim]:
    marks = whole.ties["marks"]

    def names_it(name: str | None) -> bool:
        mark = name_mark(name or "")
        return whole.ties["is_complex"] and mark in marks and _is_meant(mark, fire, whole)

    return [claim for claim in fire.ties[kind] if claim["parent"] in marks or names_it(claim["name"])]


def _is_meant(mark: str, fire: Tied, whole: Tied) -> bool:
    """Numbers and names come round again each year, and a name or local number may be another place's."""
    one, other = fire.started_on, whole.started_on
    if one and other and one.year != other.year and abs(one - other) > _SAME_SEASON:
        return False
    is_near = any(
        mine and mine == theirs for mine, theirs in ((fire.state, whole.state), (fire.unit, whole.unit))
    )
    return mark.startswith("number:") or (fire.gacc == whole.gacc and is_near)


def _named_in(form: Form, at: datetime | None, day: date | None) -> Claim:
    complexity = form.get("complexity", {})
    irwin_id = complexity.get("complex_irwin_id")
    return {
        "parent": irwin_id and irwin_key(irwin_id),
        "name": complexity.get("complex_name"),
        "at": at.isoformat() if at else None,
        "since": day.isoformat() if day else None,
        "until": None,
    }


def _claims(
    entries: Sequence[Entry], decisions: Sequence[Decision], zone: str | None
) -> tuple[list[Claim], list[datetime]]:
    """Follow the decisions, and each change of Block 10, in order of time. Also return when claims ended."""
    steps: list[tuple[str, datetime, Claim, list[Claim] | None]] = []
    named: dict[str, Claim] = {}
    for entry in entries:
        claim, before = _named_in(entry.form, entry.submitted_at, entry.day), named.get(entry.report.record)
        if (claim["parent"], claim["name"]) != (
            (before["parent"], before["name"]) if before else (None, None)
        ):
            # A report that stops naming a complex takes back only what reports have said.
            ends = [before] if before and not _names_one(claim) else None
            steps.append((entry.day.isoformat(), entry.submitted_at, claim, ends))
            named[entry.report.record] = claim
    for one in decisions:
        since = one["since"] and local_day(datetime.fromisoformat(one["since"]), zone).isoformat()
        at = one["since"] and one["decided_at"]
        claim = {"parent": one["parent"], "name": one["name"], "at": at, "since": since, "until": None}
        steps.append((since or "", datetime.fromisoformat(one["decided_at"]), claim, None))
    claims: list[Claim] = []
    ended_at = []
    for day, moment, claim, ends in sorted(steps, key=lambda step: step[:2]):
        for earlier in ends or claims:
            if earlier["until"] is None and not _agree(earlier, claim):
                earlier["until"] = day
                ended_at.append(moment)
        if _names_one(claim):
            claims.append(claim)
    return claims, ended_at


def _mistakes(entries: Sequence[Entry], zone: str | None) -> Iterator[tuple[datetime, Claim]]:
    """Yield each complex that a correction took out of Block 10, with the time of the correction."""
    for entry in entries:
        for version in entry.versions[:-1]:
            claim = _named_in(version.form, entry.submitted_at, entry.day)
            if _names_one(claim) and not _agree(claim, _named_in(entry.form, None, None)):
                last = entry.report
                at = parse_iso(last.lineage.get("approved_at") or last.form.get("submitted_at"))
                at = at or entry.submitted_at
                yield at, claim | {"until": (local_day(at, zone) + timedelta(days=1)).isoformat()}


def _names_one(said: Claim | Decision) -> bool:
    return bool(said["parent"] or said["name"])


def _agree(one: Claim, other: Claim) -> bool:
    is_same_name = one["name"] and other["name"] and folded(one["name"]) == folded(other["name"])
    return bool(is_same_name or (one["parent"] and one["parent"] == other["parent"]))


def _burned_into(decisions: Sequence[Decision], zone: str | None) -> BurnedInto | None:
    if not decisions or not (parent := decisions[-1]["parent"]):
        return None
    at = decisions[-1]["since"] or decisions[-1]["decided_at"]
    return {"parent": parent, "at": at, "day": local_day(datetime.fromisoformat(at), zone).isoformat()}


def _lists(entries: Sequence[Entry]) -> dict[str, str | None]:
    lists: dict[str, str | None] = {}
    for entry in entries:
        if "size" in entry.form:  # a report whose Block 7 is withheld takes nothing back
            lists = dict.fromkeys(lists) | {
                mark: lists.get(mark) or entry.submitted_at.isoformat() for mark in member_marks(entry.form)
            }
    return lists
