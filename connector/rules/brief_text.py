"""The morning brief's sentences about one incident. Each is made from a report's own fields."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta

from connector.rules.incident_kind import is_full_suppression, is_wildfire
from mappings.formats import display
from mappings.ics209 import FIELDS, Form, Values, acres, codes, flatten, nest, value_at

# The measures of Block 34 that move or confine people.
EVACUATION_MEASURES = (
    "planning_for_evacuation",
    "evacuation_in_progress",
    "shelter_in_place_in_progress",
    "repopulation_in_progress",
)

_LONGEST_QUOTE = 280  # characters of a narrative; the report has the rest
_NOON = 12


def brief_day(now: datetime) -> date:
    """Return the day that a brief read at this local time is about: until noon, the day before."""
    return now.date() - timedelta(days=now.hour < _NOON)


def whole_number(number: float) -> str:
    """Write a figure for a sentence or a table. Only a small one keeps its decimals."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{round(number, 2):g}"


def structures(form: Form, state: str) -> int | None:
    """Add up the structures of every kind that are threatened, damaged or destroyed."""
    counts = [row[state] for row in form.get("damage", {}).get("structures", {}).values() if state in row]
    return sum(counts) if counts else None


def paragraph(form: Form) -> str:
    """Describe an incident in the order of the national report: command, place, fuels, behavior, threats."""
    return " ".join(_sentence(part) for part in _parts(form) if part)


def changes(form: Form, before: Form, copied: Collection[str] = ()) -> list[str]:
    """Say what differs from the report before.

    A field that either leaves out is no change, and nor is one that was `copied` before a correction.
    """
    if copied and before:
        before = nest(flatten(flatten(before) | {path: value_at(form, path) for path in copied}))
    found = []
    for label, read, unit in (
        ("Size", lambda one: acres(one.get("size")), " acres"),
        ("Containment" if is_wildfire(form) else "Completion", lambda one: one.get("percent_contained"), "%"),
        ("Personnel", lambda one: one.get("total_personnel"), ""),
        ("Structures threatened", lambda one: structures(one, "threatened"), ""),
        ("Structures destroyed", lambda one: structures(one, "destroyed"), ""),
    ):
        old, new = read(before), read(form)
        if old is not None and new is not None and whole_number(old) != whole_number(new):
            direction = "rose" if new > old else "fell"
            found.append(f"{label} {direction} from {whole_number(old)} to {whole_number(new)}{unit}.")
    old, new = (
        display("management_organization", one.get("management_organization")) for one in (before, form)
    )
    if old and new and old != new:
        found.append(f"Command passed from {old} to {new}.")
    if "threat_management" in form and "threat_management" in before:
        for code in EVACUATION_MEASURES:
            is_active = code in form["threat_management"]
            if is_active != (code in before["threat_management"]):
                found.append(f"{'Now' if is_active else 'No longer'} reported: {_measure(code)}.")
    return found


def copied_notes(form: Form, before: Form, corrected: Values) -> list[str]:
    """Point out the values that were copied before a correction. `corrected` has their corrected values."""
    notes = []
    for path, value in corrected.items():
        if path in FIELDS and (copied := value_at(form, path)) is not None:
            # The report before is as this reader may see it, so quoting what it has gives nothing away.
            is_figure = (
                isinstance(copied, int | float) and value is not None and value_at(before, path) == value
            )
            figures = f": {display(path, copied)} here, {display(path, value)} there" if is_figure else ""
            notes.append(
                f"{FIELDS[path].label} was copied from a report that has since been corrected{figures}."
            )
    return notes


def _parts(form: Form) -> Iterator[str | None]:
    location = form.get("location", {})
    if not is_wildfire(form):
        yield display("incident_type", form.get("incident_type"))
    names = _listed([row["name"] for row in form.get("commanders", ()) if "name" in row])
    organization = display("management_organization", form.get("management_organization"))
    yield f"{organization} ({names})" if organization and names else organization or names
    county = location.get("county") and f"county: {location['county']}"
    place = ", ".join(filter(None, (location.get("city"), location.get("state"))))
    yield (
        _quote(location.get("description"))
        or (place if location.get("city") else None)
        or ", ".join(filter(None, (county, location.get("state"))))
    )
    fuels = [
        codes.FUEL_MODELS[model].lower()
        for model in form.get("fuel_models", ())
        if model in codes.FUEL_MODELS
    ]
    yield _listed(fuels) or _quote(form.get("hazards"))
    seen = _listed([code.replace("_", " ") for code in value_at(form, "fire_behavior.descriptors") or ()])
    general = value_at(form, "fire_behavior.general")
    yield f"{general} fire behavior{seen and f' with {seen}'}" if general else seen
    yield _quote(form.get("significant_events"))
    if is_wildfire(form) and not is_full_suppression(form):
        yield "Managed under a strategy other than full suppression"
    if threatened := structures(form, "threatened"):
        yield f"{threatened:,} {'structure' if threatened == 1 else 'structures'} threatened"
    active = form.get("threat_management", ())
    yield _listed(
        [_measure(code) for code in (*EVACUATION_MEASURES, "area_restriction_in_effect") if code in active]
    )


def _measure(code: str) -> str:
    return codes.THREAT_MANAGEMENT[code].lower()


def _listed(items: Sequence[str]) -> str:
    *first, last = dict.fromkeys(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _quote(text: str | None) -> str:
    line = " ".join((text or "").split())
    return line if len(line) <= _LONGEST_QUOTE else f"{line[:_LONGEST_QUOTE].rsplit(' ', 1)[0]} …"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}{'' if text[-1] in '.!?…' else '.'}"
