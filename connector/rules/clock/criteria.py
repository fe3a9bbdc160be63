"""What the criteria ask about an incident. A complex answers for the strictest of its members."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from connector.rules.clock.settings import ClockSettings
from connector.rules.incident_kind import (
    has_fire_fields,
    has_national_team,
    is_complex,
    is_full_suppression,
    is_wildfire,
)
from mappings.ics209 import Form, acres, codes, value_at

_ENDINGS = {"contained_at": "contained", "controlled_at": "controlled", "out_at": "out"}
_LAST_GRASS_OR_BRUSH_MODEL = 7


def time_of(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text).astimezone(UTC) if text else None


def ending(form: Form) -> tuple[str, datetime | None] | None:
    """Return how the incident ended, and when if that is known."""
    times = [(time_of(form[path]), how) for path, how in _ENDINGS.items() if path in form]
    if times:
        when, how = min(times)
        return how, when
    if form.get("percent_contained", 0) >= 100:
        return "100% contained" if is_wildfire(form) else "100% complete", None
    return None


def covered_until(last: Form) -> datetime | None:
    """Return the end of what a report covers. It tells nothing of the hours after its submission."""
    times = (time_of(value_at(last, "period.to")), time_of(last.get("submitted_at")))
    return min(filter(None, times), default=None)


def without_outdated_ending(form: Form, last: Form | None) -> Form:
    """Leave out the times of containment, control and so on that a later report shows to be mistaken."""
    until = last and covered_until(last)
    if (
        not (last and until)
        or last.get("percent_contained", 100) >= 100
        or last.get("report_version") == "final"
    ):
        return form
    return {
        name: value
        for name, value in form.items()
        if name not in _ENDINGS or datetime.fromisoformat(value) >= until
    }


def is_fire(form: Form, members: Sequence[Form]) -> bool:
    if "incident_type" in form:
        return is_wildfire(form)
    return has_fire_fields(form) or any(map(is_wildfire, members))


def team(form: Form, members: Sequence[Form]) -> str | None:
    for incident in (form, *members):
        if has_national_team(incident):
            return codes.ORGANIZATIONS[incident["management_organization"]]
    return None


def suppression(form: Form, members: Sequence[Form]) -> set[bool]:
    """Return the strategies in use: True for full suppression, False for others. A complex may have both."""
    if not members and not is_complex(form):
        return {is_full_suppression(form)}
    kinds = {is_full_suppression(member) for member in members}
    for row in form.get("size", {}).get("by_incident", ()):
        if "strategy" in row and row.get("containment", 0) < 100:
            kinds.add(row["strategy"] == "full_suppression" or row["strategy"] not in codes.STRATEGIES)
    if not kinds or any(form.get("strategy", {}).values()):
        kinds.add(is_full_suppression(form))
    return kinds


def large_fire(
    form: Form, members: Sequence[Form], facts: Mapping[str, Any], settings: ClockSettings
) -> str | None:
    """Say why the fire meets the size criterion, or return None."""
    size = max(acres(form.get("size")) or 0, sum(acres(member.get("size")) or 0 for member in members))
    lower = min(settings.timber_acres, settings.grass_acres)
    if not size or size < lower:
        return None
    own = _fuel(form, facts)
    fuels = ({_fuel(member, {}) or own for member in members} | ({own} if own else set())) or {own}
    thresholds = {"timber": settings.timber_acres, "grass or brush": settings.grass_acres, None: lower}
    fuel = min(fuels, key=lambda fuel: (thresholds[fuel], fuel is None, fuel))
    if size < thresholds[fuel]:
        return None
    burned, threshold = f"{size:,.0f} acres", f"{thresholds[fuel]:,g} acres"
    if fuel is None:
        return f"{burned}; the fuel is unknown, so the lower threshold of {threshold} is used"
    return f"{burned} in {fuel}, where the threshold is {threshold}"


def has_known_fuel(form: Form, members: Sequence[Form], facts: Mapping[str, Any]) -> bool:
    return bool(_fuel(form, facts) or any(_fuel(member, {}) for member in members))


def _fuel(form: Form, facts: Mapping[str, Any]) -> str | None:
    if models := form.get("fuel_models"):
        return "grass or brush" if models[0] <= _LAST_GRASS_OR_BRUSH_MODEL else "timber"
    group = facts.get("fuel_group")
    if group in ("grass", "brush"):
        return "grass or brush"
    return "timber" if group in ("timber", "slash") else None
