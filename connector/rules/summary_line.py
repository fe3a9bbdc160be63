"""One approved report as a line of the large-incident table, and the days on which it stands."""

from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from connector.rules.identity import name_mark, number_mark
from connector.rules.incident_kind import is_full_suppression, is_wildfire, joined_complex
from connector.rules.resources.catalogue import Group, count_by_group
from mappings.ics209 import Form, acres, value_at
from mappings.values import wildland_number

Line = dict[str, Any]

LONGEST_LISTED = timedelta(days=14)  # a weekly reporter may miss one week
CHANGING = ("acres", "personnel")
NO_CHANGES = {f"{name}_change": None for name in CHANGING}

_RESOURCES: tuple[Group, ...] = ("crews", "engines", "helicopters")


def local_day(moment: datetime, time_zone: str | None) -> date:
    return (moment.astimezone(ZoneInfo(time_zone)) if time_zone else moment).date()


def report_moment(form: Form) -> datetime:
    """Return the last moment that a report tells of: the end of its period, or its submission if sooner."""
    start, end, submitted = (
        datetime.fromisoformat(text) if (text := value_at(form, path)) else None
        for path in ("period.from", "period.to", "submitted_at")
    )
    # A period that ends at midnight belongs to the day that it closes.
    moment = min(filter(None, (end and end - timedelta(seconds=1), submitted)))
    return max(moment, start or moment)


def report_day(form: Form) -> date:
    """Return the local day that a report tells of."""
    return local_day(report_moment(form), form.get("time_zone"))


def period_day(form: Form) -> date:
    """Return the local day on which a report's period ends, whenever the report was submitted."""
    return report_day(form | {"submitted_at": None}) if value_at(form, "period.to") else report_day(form)


def last_listed_day(day: date, line: Line) -> date:
    """Return the last day on which a line is listed, unless a later report takes its place."""
    return day if line["final"] else day + LONGEST_LISTED


def line_of(form: Form, day: date, before: Line | None) -> Line:
    """Return a report's line. `before` is an earlier day's, and `notes` holds what only the summary needs."""
    location, size = form.get("location", {}), acres(form.get("size"))
    structures = form.get("damage", {}).get("structures", {}).values()
    lost = [row["destroyed"] for row in structures if "destroyed" in row]
    line = {
        "incident_name": form.get("incident_name"),
        "incident_number": form.get("incident_number"),
        "incident_type": form.get("incident_type"),
        "unit": unit_of(form.get("protecting_unit"), form.get("incident_number")),
        "state": location.get("state"),
        "acres": size and round(size, 2),
        "percent": form.get("percent_contained"),
        "measure": "contained" if is_wildfire(form) and is_full_suppression(form) else "completed",
        "estimated_on": form.get("anticipated_completion_on"),
        "personnel": form.get("total_personnel"),
        **resource_counts(form),
        "structures_lost": sum(lost) if lost else None,
        "cost_to_date": form.get("cost_to_date"),
        "ownership": location.get("ownership"),
        "latitude": location.get("latitude"),
        "longitude": location.get("longitude"),
        "reported_on": day.isoformat(),
        "previous_on": before and before["reported_on"],
        "new": before is None and form.get("report_version") != "update",
        "final": form.get("report_version") == "final",
    }
    for name in CHANGING:
        known = before is not None and before[name] is not None and line[name] is not None
        line[f"{name}_change"] = round(line[name] - before[name], 2) if before and known else None
    return line | {"notes": _notes(form, before["notes"] if before else {})}


def unit_of(protecting_unit: str | None, incident_number: str | None) -> str | None:
    if protecting_unit:
        return protecting_unit
    number = wildland_number(incident_number or "")
    return number.state + number.unit if number else None


def resource_counts(form: Form) -> dict[str, int | None]:
    """Count the crews, engines and helicopters. No table, or a row with no count, means not reported."""
    rows = form.get("total_resources", ())
    counts = count_by_group(rows)
    uncounted = count_by_group(row for row in rows if "count" not in row)
    return {group: counts[group] if rows and group not in uncounted else None for group in _RESOURCES}


def member_marks(form: Form) -> list[str]:
    """Identify each fire in a complex's Block 7, by its number or else its name."""
    return [
        number_mark(member["number"]) if "number" in member else name_mark(member["name"])
        for member in form.get("size", {}).get("by_incident", ())
        if member.keys() & {"number", "name"}
    ]


def _notes(form: Form, before: dict[str, Any]) -> dict[str, Any]:
    notes = {
        "sensitive": form.get("sensitive"),
        "follows_sensitive": before.get("sensitive"),
        "members": member_marks(form),
        "members_before": before.get("members"),
        "part_of": joined_complex(form),
    }
    return {name: note for name, note in notes.items() if note}
