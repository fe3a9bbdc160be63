"""The labels that the brief's page, PDF and e-mail share."""

from collections.abc import Sequence
from datetime import date

from connector.rules.brief_text import whole_number
from connector.rules.routing import GACCS
from connector.services.summary.brief_views import Brief, BriefIncident, MissingReport, Overview
from mappings.ics209 import codes


def short_day(day: str) -> str:
    parsed = date.fromisoformat(day)
    return f"{parsed:%b} {parsed.day}"


def title(brief: Brief) -> str:
    day = date.fromisoformat(brief["day"])
    area = f"{GACCS[brief['gacc']]} Area" if brief["gacc"] else "all areas"
    return f"Morning brief for {area}: reports of {day:%A, %B} {day.day}, {day.year}"


def counts(overview: Overview) -> list[tuple[str, str]]:
    """Return each count with its label. The rarer ones are left out when they are zero."""
    usual = {
        "New fires": overview["new_fires"],
        "Acres burned": overview["burned_acres"],
        "New large incidents": overview["new_large_incidents"],
        "Uncontained large fires": overview["uncontained_large_fires"],
    }
    rarer = {
        "Large fires contained": overview["contained_large_fires"],
        "Fires under another strategy": overview["other_strategy_fires"],
    }
    teams = {f"{codes.ORGANIZATIONS[kind]}s committed": count for kind, count in overview["teams"].items()}
    shown = (
        usual | {label: count for label, count in rarer.items() if count} | (teams or {"Teams committed": 0})
    )
    return [(label, whole_number(count)) for label, count in shown.items()]


def duplicates_note(brief: Brief) -> str:
    """Say how many of the wildfires' acres belong to likely duplicates, if any do."""
    figures = brief["likely_duplicates"]
    day, year = figures["day_burned_acres"], figures["year_acres"]
    if not (day or year):
        return ""
    of_the_day = whole_number(day) if day else "none"
    return (
        f"Likely duplicates account for {of_the_day} of the acres burned on this day, "
        f"and {whole_number(year)} of the year's. They are counted twice until someone merges them."
    )


def change_note(row: BriefIncident) -> str:
    """Say what has changed since the incident's last report, or that there is no new one."""
    notes = row["copied"]
    if row["age_days"]:
        notes = [f"No new report since {short_day(row['reported_on'])}.", *notes]
    elif row["changes"] and row["previous_on"]:
        notes = [f"Since {short_day(row['previous_on'])}:", *row["changes"], *notes]
    return " ".join(notes)


def missing_by_reason(missing: Sequence[MissingReport]) -> dict[str, list[MissingReport]]:
    groups = {
        "Overdue": [one for one in missing if one["overdue"]],
        "Still due": [one for one in missing if one["certain"] and not one["overdue"]],
        "May owe a report": [one for one in missing if one["due_at"] and not one["certain"]],
        "No report on this day": [one for one in missing if not one["due_at"]],
    }
    return {reason: group for reason, group in groups.items() if group}
