"""Reads incident numbers, unit ids, GUIDs and FIPS codes."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from mappings.places.states import STATES
from mappings.values.text import UnreadableValueError, read_text, short_text

_WILDLAND = re.compile(
    r"(?:(?:19|20)[0-9]{2}[- ])?(?:US-?)?([A-Z]{2})[- ]?"
    r"((?=[0-9]{0,3}[A-Z])[A-Z0-9]{3,4})[- ]([A-Z0-9][A-Z0-9 _.-]{0,19})"
)
# Words that read as a state and a unit, but that counties put before their own numbers.
_WORDS = frozenset(
    {"FLOOD", "ALERT", "COVID", "WATER", "INCID", "MISSN", "OHEMA", "WINDS", "COUNTY", "WINTER"}
)
_GUID = re.compile(r"([0-9a-f]{8})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{12})")
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_SPREADSHEET_DATE = re.compile(
    rf"{_MONTH}-(?:20)?[0-9]{{2}}|[0-9]{{1,2}}-{_MONTH}(?:-[0-9]{{2,4}})?"
    r"|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}(?: [0-9:]{4,8}(?: [AP]M)?)?"
    r"|[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9:]{2,5}"
)
# What a spreadsheet may have made of a name or number, but a person may also have typed.
DATE_LIKE = re.compile(
    rf"{_SPREADSHEET_DATE.pattern}|(?:19|20)[0-9]{{2}}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01])"
    r"|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}|[0-9]\.[0-9]+E\+[0-9]{2}"
)
_UNIT = re.compile(r"([A-Za-z]{2})[- ]?([A-Za-z0-9]{2,4})")


class WildlandNumber(NamedTuple):
    state: str
    unit: str
    local: str

    @property
    def text(self) -> str:
        return f"{self.state}-{self.unit}-{self.local}"


@lru_cache(maxsize=2048)
def wildland_number(text: str) -> WildlandNumber | None:
    """Split a wildland incident number or unique fire identifier into its parts.

    Return None for any other number.
    """
    found = _WILDLAND.fullmatch(text.strip().upper()) if len(text) < 60 else None
    if not found:
        return None
    state, unit, local = found.groups()
    if state not in STATES or state + unit in _WORDS:
        return None
    # "IN-EOC-2026-001" counts by year, as no wildland unit does.
    if not found[0][0].isdigit() and (unit in ("EOC", "SEOC") or re.match(r"20[0-9]{2}-", local)):
        return None
    return WildlandNumber(state, unit, local.zfill(6) if local.isdigit() else local)


def read_incident_number(typed: Any) -> str | None:
    """Read an incident number as the jurisdiction writes it, unless a spreadsheet has damaged it."""
    text = read_text(typed)
    if text is None or (len(text) < 20 and short_text(text) is None):
        return None
    if re.fullmatch(r"[0-9]\.[0-9]{1,20}[Ee]\+[0-9]{2}", text):
        raise UnreadableValueError("a spreadsheet has rounded it; save the column as text")
    if _SPREADSHEET_DATE.fullmatch(text):
        raise UnreadableValueError("a spreadsheet has turned it into a date; save the column as text")
    return text


def read_guid(typed: Any) -> str | None:
    text = short_text(typed)
    if text is None:
        return None
    found = _GUID.fullmatch(text.strip("{} ").lower())
    if not found:
        raise UnreadableValueError("it is not a GUID of 32 hexadecimal digits")
    # Systems write all zeros for "none", and such records must not be taken for one incident.
    return "-".join(found.groups()) if found[0].strip("0-") else None


def read_unit_id(typed: Any) -> str | None:
    """Read `id-bof` as IDBOF. Keep any other text, such as "Private", as it is."""
    text = short_text(typed)
    if text is None:
        return None
    found = _UNIT.fullmatch(text)
    if found and (found[1].upper() in STATES or text.upper().endswith("CC")):
        return (found[1] + found[2]).upper()
    return text


def read_fips(typed: Any) -> str | None:
    text = short_text(typed)
    if text is None:
        return None
    text = text.removesuffix(".0")
    if not re.fullmatch(r"[0-9]{4,5}", text):
        raise UnreadableValueError("it is not a five-digit state and county code")
    return text.zfill(5)
