"""Decides which incident a record is about, and whether two incidents are probably one."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from mappings.ics209 import Values
from mappings.places.boundaries import km_between
from mappings.values import wildland_number

IDENTITY_PATHS = ("irwin_id", "unique_fire_id", "incident_number", "incident_name")
IDENTITY_KEYS = ("irwin:", "fire:", "number:", "thread:")
MENTIONS = "mentions:"  # begins the key of an incident whose sender has tied it to another of its own

_NOT_A_WORD = re.compile(r"[\W_]+")
_COUNTY_WORDS = re.compile(r"\b(county|parish|borough|co)\b")
_PADDING = re.compile(r"(?<!\d)0+(?=\d)")
_JURISDICTION = ("location.state", "location.county", "location.jurisdiction")
# A fire found around midnight on New Year's Eve is of one year in UTC and of the other locally.
_SAME_START = timedelta(days=2)
_APART, _APART_DEGREES = timedelta(hours=1), 0.05
_COMPLEX_APART, _COMPLEX_APART_DEGREES = timedelta(days=14), 0.5
_PLACEHOLDER = re.compile(r"0|x+|n ?a|none|tb[ad]|unk(nown)?|pending|unassigned|not assigned")

_KIND_WORDS = frozenset({"the", "fire", "wildfire", "incident", "complex", "cx"})
_ABBREVIATIONS = {
    "cr": "creek",
    "crk": "creek",
    "ck": "creek",
    "mtn": "mountain",
    "rd": "road",
    "hwy": "highway",
}
# What dispatchers call a fire that has no name of its own.
_NOT_NAMES = frozenset(
    {"", "unknown", "unnamed", "noname", "none", "na", "tbd", "new", "newstart", "falsealarm", "smokecheck"}
    | {
        "lightning",
        "grass",
        "brush",
        "vegetation",
        "wildland",
        "debris",
        "vehicle",
        "roadside",
        "rx",
        "assist",
    }
)
_MOVED_KM = 2
_SAME_MINUTE = timedelta(minutes=1)
# Two agencies that each enter one fire differ by up to this much on its point and its start.
_DUPLICATE_KM, _DUPLICATE_START = 5, timedelta(hours=6)
_DAY = timedelta(days=1)
# Burned Area Emergency Response and the like. Its point may be anywhere in a large fire.
_REHABILITATION = re.compile(
    r" (baer|esr|es r|rehab(ilitation)?|suppression repair|emergency stabilization)"
    r"( (team|assessment|implementation|\d+))*$"
)
_REHABILITATION_KM, _REHABILITATED_WITHIN = 80, timedelta(days=365)


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Remove case, accents and punctuation."""
    if not text.isascii():
        text = "".join(
            part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part)
        )
    return _NOT_A_WORD.sub(" ", text.casefold()).strip()


@lru_cache(maxsize=1024)
def number_key(number: str) -> str:
    """Return a key that is the same for every way of writing one number."""
    if wildland := wildland_number(number):
        number = wildland.text
    return _PADDING.sub("", folded(number))[:200]


def number_mark(number: str) -> str:
    """Return what a complex's Block 7 and a fire have in common if they give one number."""
    return f"{'number:' if wildland_number(number) else 'local'}:{number_key(number)}"


def name_mark(name: str) -> str:
    return f"named:{folded(name)[:100]}"


def mark_of_key(key: str) -> str:
    """Return the mark that an identity's key stands for."""
    is_local = key.startswith("number:") and not key.startswith("number::")
    return f"local:{key.rpartition(':')[2]}" if is_local else key


def irwin_key(irwin_id: str) -> str:
    return f"irwin:{irwin_id}"


@dataclass(frozen=True, slots=True)
class Identity:
    """The values of a record that say which incident it is about."""

    irwin_id: str | None
    fire_key: str | None
    number_key: str | None
    local: bool
    name: str
    year: int | None
    started_at: datetime | None
    period_year: int | None
    jurisdiction: tuple[str, ...]
    point: tuple[float, float] | None
    exercise: bool | None

    @classmethod
    def of(cls, values: Values, source: str) -> "Identity":
        """Read a record's identity. A number that is not a wildland unit's is unique only in its `source`."""
        fire_id: str = values.get("unique_fire_id", "")
        number: str = values.get("incident_number") or fire_id
        number = "" if _PLACEHOLDER.fullmatch(number_key(number)) else number
        local = wildland_number(number) is None
        started = values.get("started_at")
        period = values.get("period.to") or values.get("period.from")
        years = (fire_id[:4], "" if local else number[:4], (started or "")[:4])
        return cls(
            irwin_id=values.get("irwin_id"),
            fire_key=f"fire:{_PADDING.sub('', folded(fire_id))[:200]}" if fire_id else None,
            number_key=f"number:{source if local else ''}:{number_key(number)}" if number else None,
            local=local,
            name=folded(values.get("incident_name", "")),
            year=next((int(year) for year in years if len(year) == 4 and year.isdecimal()), None),
            started_at=_started(values),
            period_year=int(period[:4]) if period else None,
            jurisdiction=tuple(_place_name(values.get(path, "")) for path in _JURISDICTION) if local else (),
            point=_point(values),
            exercise=values.get("exercise"),
        )

    @property
    def keys(self) -> list[str]:
        """The keys to look the incident up by, the most reliable first."""
        keys = (self.irwin_id and irwin_key(self.irwin_id), self.fire_key, self.number_key)
        return [key for key in keys if key]

    def contradicts(self, other: "Identity") -> bool:
        return bool(self.irwin_id and other.irwin_id and self.irwin_id != other.irwin_id)

    def is_plainly_not(self, other: "Identity") -> bool:
        """Say whether the name differs, and so does the start or the point.

        An incident may be renamed, or its start or point corrected, but hardly both at once. The exception is
        a fire that becomes a complex, which often takes a nearby point and a later start.
        """
        if not (self.name and other.name) or self.name == other.name:
            return False
        became_complex = is_complex_name(self.name) != is_complex_name(other.name)
        time, degrees = (
            (_COMPLEX_APART, _COMPLEX_APART_DEGREES) if became_complex else (_APART, _APART_DEGREES)
        )
        began_apart = self.started_at and other.started_at and abs(self.started_at - other.started_at) > time
        lies_apart = self.point and other.point and math.dist(self.point, other.point) > degrees
        return bool(began_apart or lies_apart)

    def shares_numbering(self, other: "Identity") -> bool:
        """Say whether both are numbered in the same year and, for a local number, the same jurisdiction."""
        places = zip(self.jurisdiction, other.jurisdiction, strict=False)
        if any(mine and theirs and mine != theirs for mine, theirs in places):
            return False
        if self.year and other.year:
            starts = (self.started_at, other.started_at)
            return self.year == other.year or bool(
                starts[0] and starts[1] and abs(starts[0] - starts[1]) < _SAME_START
            )
        began, reported = (self.year, other.period_year) if self.year else (other.year, self.period_year)
        return began is None or reported is None or 0 <= reported - began <= 1


def name_key(values: Values) -> str | None:
    """Return the key shared by incidents that have one name on one unit in one year."""
    name, unit, started = (values.get(path) for path in ("incident_name", "protecting_unit", "started_at"))
    if unit is None and (number := wildland_number(values.get("incident_number", ""))):
        unit = number.state + number.unit
    return f"name:{unit}:{started[:4]}:{folded(name)[:100]}" if name and unit and started else None


def season_key(values: Values) -> str | None:
    """Return the key shared by a state's incidents of one name and year. A rehabilitation has its own."""
    name, state, started = (
        values.get(path, "") for path in ("incident_name", "location.state", "started_at")
    )
    stem = _name_stem(_REHABILITATION.sub("", folded(name)))
    kind = "rehabilitation" if is_rehabilitation(name) else "season"
    return f"{kind}:{state}:{started[:4]}:{stem[:100]}" if stem and started else None


def rehabilitation_search_keys(values: Values) -> list[str]:
    """Return the keys of a fire's rehabilitation, or of the fire that a rehabilitation is for."""
    if (key := season_key(values)) is None:
        return []
    kind, state, year, stem = key.split(":", 3)
    # The work on a fire of the autumn may begin after New Year.
    other, years = ("season", (0, -1)) if kind == "rehabilitation" else ("rehabilitation", (0, 1))
    return [f"{other}:{state}:{int(year) + step}:{stem}" for step in years]


def is_rehabilitation(name: str) -> bool:
    """Tell whether a name is that of the repair work after a fire, such as "Elk Creek BAER"."""
    return bool(_REHABILITATION.search(folded(name)))


def unnumbered_key(values: Values) -> str | None:
    """Return a key for a record with no identifier, so that reading it twice makes one incident."""
    name, started = folded(values.get("incident_name", "")), values.get("started_at")
    point = [f"{values[path]:.3f}" for path in ("location.latitude", "location.longitude") if path in values]
    if not name and not (started and point):
        return None
    moment = int(datetime.fromisoformat(started).timestamp()) if started else ""
    place = point or [folded(values.get(path, "")) for path in _JURISDICTION]
    return f"unnumbered:{name[:100]}:{moment}:{','.join(place)[:200]}"


def is_complex_name(name: str) -> bool:
    return not {"complex", "cx"}.isdisjoint(folded(name).split())


def namesake_key(values: Values) -> str | None:
    """Return the key to index an incident under, so that `namesake_search_keys` finds it."""
    keys = namesake_search_keys(values)
    return keys[0] if keys else None


def namesake_search_keys(values: Values) -> tuple[str, ...]:
    """Return the keys of incidents that have this name and started within a day of this one."""
    return _namesake_keys(values.get("incident_name", ""), values.get("started_at"))


@lru_cache(maxsize=1024)
def _namesake_keys(name: str, started_at: str | None) -> tuple[str, ...]:
    stem = _name_stem(name)
    if stem in _NOT_NAMES or not started_at:
        return ()
    day = int(datetime.fromisoformat(started_at).timestamp() // _DAY.total_seconds())
    return tuple(f"namesake:{stem[:100]}:{day + offset}" for offset in (0, -1, 1))


def is_same_unnumbered(record: Values, incident: Values) -> bool:
    """Say whether a record with no identifier is about this incident.

    The name and the discovery time must match. The point may have moved a little, and "Elk" may have become
    "Elk Complex".
    """
    gap = _start_gap_of_namesakes(record, incident)
    if gap is None or gap > _SAME_MINUTE or (_is_complex(incident) and not _is_complex(record)):
        return False
    return _are_near(record, incident, _MOVED_KM)


def are_likely_duplicates(one: Values, other: Values) -> bool:
    """Say whether two incidents are so alike in name, place and start that a person should compare them."""
    if season_key(one) in rehabilitation_search_keys(other):
        fire, work = sorted((one, other), key=lambda values: is_rehabilitation(values["incident_name"]))
        after = datetime.fromisoformat(work["started_at"]) - datetime.fromisoformat(fire["started_at"])
        return -_DAY <= after <= _REHABILITATED_WITHIN and _are_near(one, other, _REHABILITATION_KM)
    gap = _start_gap_of_namesakes(one, other)
    if gap is None or _is_complex(one) != _is_complex(other) or not _are_near(one, other, _DUPLICATE_KM):
        return False
    # A start may be only a date. But a unit that gave out two numbers many hours apart saw two fires.
    numbered_by_one_unit = _numbering_unit(one) is not None and _numbering_unit(one) == _numbering_unit(other)
    return gap <= (_DUPLICATE_START if numbered_by_one_unit else _DAY)


def _start_gap_of_namesakes(one: Values, other: Values) -> timedelta | None:
    """Return the time between the starts of two incidents of one name and kind, or None for any others."""
    name, other_name = (_name_stem(values.get("incident_name", "")) for values in (one, other))
    start, other_start = _started(one), _started(other)
    if name in _NOT_NAMES or name != other_name or not (start and other_start):
        return None
    types = {values["incident_type"] for values in (one, other) if "incident_type" in values}
    if len(types) > 1 or bool(one.get("exercise")) != bool(other.get("exercise")):
        return None
    return abs(start - other_start)


def _name_stem(name: str) -> str:
    """Reduce "Elk Cr. Fire" and "ELK CREEK" to one text. The number in "Elk 2" stays."""
    words = _PADDING.sub("", folded(name)).split()
    return "".join(_ABBREVIATIONS.get(word, word) for word in words if word not in _KIND_WORDS)


def _started(values: Values) -> datetime | None:
    return datetime.fromisoformat(values["started_at"]) if values.get("started_at") else None


def _is_complex(values: Values) -> bool:
    return bool(values.get("complexity.is_complex")) or is_complex_name(values.get("incident_name", ""))


def _numbering_unit(values: Values) -> str | None:
    number = wildland_number(values.get("incident_number", ""))
    return number.state + number.unit if number else None


def _point(values: Values) -> tuple[float, float] | None:
    latitude, longitude = values.get("location.latitude"), values.get("location.longitude")
    return None if latitude is None or longitude is None else (latitude, longitude)


def _are_near(one: Values, other: Values, km: float) -> bool:
    """Compare the points or, where one is missing or is a program's 0, 0, the counties."""
    point, other_point = _point(one), _point(other)
    if point and other_point and (0, 0) not in (point, other_point):
        return km_between(point, other_point) <= km
    places = [[_place_name(values.get(path, "")) for path in _JURISDICTION[:2]] for values in (one, other)]
    return all(places[0]) and places[0] == places[1]


def search_words(texts: Iterable[str | None]) -> set[str]:
    words = {word[:40] for text in texts if text for word in folded(text[:400]).split()}
    return words | {word.lstrip("0") for word in words if word.isdecimal() and word.strip("0")}


def _place_name(text: str) -> str:
    return _COUNTY_WORDS.sub("", folded(text)).replace(" ", "")
