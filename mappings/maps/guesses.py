"""Which field a column is likely to be, from its name and its values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from mappings.ics209.fields import FIELDS, Field
from mappings.maps.catalog import load_map
from mappings.values.identifiers import wildland_number
from mappings.values.numbers import read_size
from mappings.values.readers import SIZE_UNITS, reader_for
from mappings.values.text import UnreadableValueError, quoted

_SHORT_FORMS = {
    "incident": "inc incdt event evt fire",
    "number": "num no nbr nr id",
    "name": "nm title",
    "date": "dt dte",
    "time": "tm",
    "percent": "pct perc pcnt",
    "contained": "cont contain containment cntd",
    "latitude": "lat",
    "longitude": "lon long lng",
    "county": "cnty co cty",
    "state": "st",
    "description": "desc descr",
    "commander": "ic cmdr cmd commanders",
    "prepared": "prep preparer",
    "approved": "appr apprv approver",
    "size": "sz area",
    "acres": "ac acre acreage",
    "estimated": "est estimate",
    "projected": "proj",
    "report": "rpt",
    "cost": "costs",
    "location": "loc",
    "organization": "org",
    "management": "mgmt mgt",
    "remarks": "rmks rmk comments notes",
    "significant": "sig signif",
    "weather": "wx",
    "personnel": "pers people staff persons",
    "total": "tot ttl",
    "start": "started began begin discovered discovery",
    "period": "op ops operational pd",
    "resource": "res rsrc resources",
    "evacuated": "evac evacs evacuees",
    "fatalities": "deaths dead fatal",
    "injuries": "inj injured",
    "count": "qty quantity cnt",
    "destroyed": "dest lost",
    "damaged": "dmg",
    "threatened": "thr",
    "hours": "hr hrs h",
    "jurisdiction": "juris",
    "agency": "agcy",
    "objectives": "obj objective",
    "public": "pub civilian",
    "responder": "resp responders",
    "sent": "send",
    "type": "kind typ",
}
_LONG_FORMS = {short: word for word, shorts in _SHORT_FORMS.items() for short in shorts.split()}
_FILLER = frozenset(
    {"the", "of", "by", "at", "on", "or", "and", "for", "txt", "fld", "ddl", "chk", "ics", "209", "block"}
    | {"dd", "deg", "decimal"}
)
# These words tell little, since so many names have them.
_LIGHT = frozenset(
    {"incident", "location", "value", "current", "estimated", "status", "report", "date", "time", "number"}
)
_TELLING = ("irwin_id", "report_version", "incident_type", "location.state", "cause", "time_zone")

SURE, LIKELY, POSSIBLE = 0.99, 0.6, 0.35


@dataclass(frozen=True)
class Guess:
    path: str
    score: float
    reason: str


def words_of(name: str) -> frozenset[str]:
    spaced = name[:200].replace("%", " percent ").replace("#", " number ")
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", spaced)
    return frozenset(_LONG_FORMS.get(word.lower(), word.lower()) for word in words) - _FILLER


def likeness(one: frozenset[str], other: frozenset[str]) -> float:
    def weight(words: frozenset[str]) -> float:
        return sum(0.3 if word in _LIGHT else 1 for word in words)

    return weight(one & other) / (weight(one | other) or 1)


@cache
def _spellings() -> dict[str, set[frozenset[str]]]:
    """Each field's names in the board map, as sets of words."""
    targets = load_map("webeoc").definition.targets
    spellings = {}
    for path, field in FIELDS.items():
        rules = [rule for rule in targets[path].rules if not rule.convert] if path in targets else []
        names = [
            name for rule in rules if rule.source == "from" and not rule.extract for name in rule.parts[0]
        ]
        names += ["commander", "commander name"] if path == "commanders" else []
        if names and not field.derived:
            spellings[path] = {words_of(name) for name in names}
    return spellings


def unreadable(field: Field, values: Sequence[Any]) -> list[Any]:
    read = read_size if field.path in SIZE_UNITS else reader_for(field)
    failed = []
    for value in values:
        try:
            read(value)
        except UnreadableValueError:
            failed.append(value)
    return failed


def _by_values(values: Sequence[Any]) -> Iterator[Guess]:
    texts = [quoted(value) for value in values]
    if all(wildland_number(text) for text in texts):
        yield Guess("incident_number", 0.7, "its values look like incident numbers")
    if all(re.fullmatch(r"-?[0-9]{2,3}\.[0-9]{2,}", text) for text in texts):
        if all(17 <= float(text) <= 72 for text in texts):
            yield Guess("location.latitude", 0.6, "its values look like latitudes")
        elif all(-180 <= float(text) <= -64 for text in texts):
            yield Guess("location.longitude", 0.6, "its values look like longitudes")
    if all(re.fullmatch(r"[0-9,.]+ ?(ac|acres?|ha)\.?", text, re.I) for text in texts):
        yield Guess("size.value", 0.6, "its values are areas")
    if all(text.startswith("$") for text in texts):
        yield Guess("cost_to_date", 0.4, "its values are dollars")
    if all(text.endswith("%") for text in texts):
        yield Guess("percent_contained", 0.4, "its values are percentages")
    for path in _TELLING if all(len(text) > 1 and text.lower() != "n/a" for text in texts) else ():
        if not unreadable(FIELDS[path], values):
            yield Guess(path, 0.65, f"its values suit {FIELDS[path].label}")


def guesses(column: str, values: Sequence[Any]) -> list[Guess]:
    """The best first. `values` are the column's filled cells."""
    words = words_of(re.sub(r"^\W*(?:b|block)?[ _]?[0-9]{1,2}[a-z]?[._ )-]+", "", column, flags=re.I))
    found = {guess.path: guess for guess in (_by_values(values) if values else ())}
    for path, spellings in _spellings().items():
        score = max(likeness(words, spelling) for spelling in spellings)
        if score < POSSIBLE:
            continue
        field, reason = FIELDS[path], "its name is only similar"
        if failed := unreadable(field, values):
            # A site's own codes need only a table of values; any other misfit speaks against the field.
            score *= 0.8 if field.kind == "code" else 1 - 0.6 * len(failed) / len(values)
            reason = f"its name fits, but {len(failed)} of its {len(values)} values cannot be read"
        elif path in found:
            score, reason = min(1.0, max(score, found[path].score) + 0.2), found[path].reason
        if score >= POSSIBLE:
            found[path] = Guess(path, score, reason)
    return sorted(found.values(), key=lambda guess: -guess.score)
