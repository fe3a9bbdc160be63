"""Which incident a record is about."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from mappings.ics209 import Values
from mappings.values import wildland_number

IDENTITY_PATHS = ("irwin_id", "unique_fire_id", "incident_number", "incident_name")
IDENTITY_KEYS = ("irwin:", "fire:", "number:", "thread:")

_NOT_A_WORD = re.compile(r"[\W_]+")
_COUNTY_WORDS = re.compile(r"\b(county|parish|borough|co)\b")
_PADDING = re.compile(r"(?<!\d)0+(?=\d)")
_JURISDICTION = ("location.state", "location.county", "location.jurisdiction")
# A fire found around midnight on New Year's Eve is of one year in UTC and of the other locally.
_SAME_START = timedelta(days=2)
_APART, _APART_DEGREES = timedelta(hours=1), 0.05
_PLACEHOLDER = re.compile(r"0|x+|n ?a|none|tb[ad]|unk(nown)?|pending|unassigned|not assigned")


@lru_cache(maxsize=256)
def folded(text: str) -> str:
    """Without case, accents and punctuation."""
    if not text.isascii():
        text = "".join(
            part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part)
        )
    return _NOT_A_WORD.sub(" ", text.casefold()).strip()


@lru_cache(maxsize=1024)
def number_key(number: str) -> str:
    """The same for every way of writing one number."""
    if wildland := wildland_number(number):
        number = wildland.text
    return _PADDING.sub("", folded(number))[:200]


def irwin_key(irwin_id: str) -> str:
    return f"irwin:{irwin_id}"


@dataclass(frozen=True, slots=True)
class Identity:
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
        """`source` is where the number comes from, since only a wildland unit's is unique everywhere."""
        fire_id: str = values.get("unique_fire_id", "")
        number: str = values.get("incident_number") or fire_id
        number = "" if _PLACEHOLDER.fullmatch(number_key(number)) else number
        local = wildland_number(number) is None
        point = (values.get("location.latitude"), values.get("location.longitude"))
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
            started_at=datetime.fromisoformat(started) if started else None,
            period_year=int(period[:4]) if period else None,
            jurisdiction=tuple(_place_name(values.get(path, "")) for path in _JURISDICTION) if local else (),
            point=(point[0], point[1]) if point[0] is not None and point[1] is not None else None,
            exercise=values.get("exercise"),
        )

    @property
    def keys(self) -> list[str]:
        """The surest first."""
        keys = (self.irwin_id and irwin_key(self.irwin_id), self.fire_key, self.number_key)
        return [key for key in keys if key]

    def contradicts(self, other: "Identity") -> bool:
        return bool(self.irwin_id and other.irwin_id and self.irwin_id != other.irwin_id)

    def is_plainly_not(self, other: "Identity") -> bool:
        """An incident may be renamed, or its start or point corrected, but hardly both at once."""
        if not (self.name and other.name) or self.name == other.name:
            return False
        began_apart = (
            self.started_at and other.started_at and abs(self.started_at - other.started_at) > _APART
        )
        lies_apart = self.point and other.point and math.dist(self.point, other.point) > _APART_DEGREES
        return bool(began_apart or lies_apart)

    def shares_numbering(self, other: "Identity") -> bool:
        """Whether one number would mean one incident to both: the same year and, if local, jurisdiction."""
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
    """Shared by incidents that have one name on one unit in one year."""
    name, unit, started = (values.get(path) for path in ("incident_name", "protecting_unit", "started_at"))
    if unit is None and (number := wildland_number(values.get("incident_number", ""))):
        unit = number.state + number.unit
    return f"name:{unit}:{started[:4]}:{folded(name)[:100]}" if name and unit and started else None


def member_key(complex_id: str) -> str:
    """Shared by the members of a complex, which is known by its id here or in IRWIN."""
    return f"member:{complex_id}"


def unnumbered_key(values: Values) -> str | None:
    """What tells a record with no identifier from others, so that reading it twice makes one incident."""
    name, started = folded(values.get("incident_name", "")), values.get("started_at")
    point = [f"{values[path]:.3f}" for path in ("location.latitude", "location.longitude") if path in values]
    if not name and not (started and point):
        return None
    moment = int(datetime.fromisoformat(started).timestamp()) if started else ""
    place = point or [folded(values.get(path, "")) for path in _JURISDICTION]
    return f"unnumbered:{name[:100]}:{moment}:{','.join(place)[:200]}"


def search_words(texts: Iterable[str | None]) -> set[str]:
    words = {word[:40] for text in texts if text for word in folded(text[:400]).split()}
    return words | {word.lstrip("0") for word in words if word.isdecimal() and word.strip("0")}


def _place_name(text: str) -> str:
    return _COUNTY_WORDS.sub("", folded(text)).replace(" ", "")
