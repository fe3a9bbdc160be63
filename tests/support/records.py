"""Invented records of one fire, as each system would send it, and ways to look at a report."""

from mappings.ics209 import value_at
from tests.support.arcgis_standin import AUGUST_4, HOUR, fire
from tests.support.forms import complete_report

TRUSTED = '[sources.county]\nadapter = "ics209"\napproval = "trusted"\n'
TRUSTED_PASSING = TRUSTED + 'warnings = "pass"\n'


def irwin(number=412, hours=0, **fields):
    """`hours` after its first version."""
    return fire(
        number, **{"IncidentName": "Juniper Bench", "ModifiedOnDateTime_dt": AUGUST_4 + hours * HOUR} | fields
    )


def board(dataid=7, **fields):
    return {"dataid": dataid, "incident_name": "Juniper Bench", "incident_number": "ID-BOF-000412", **fields}


def period(day):
    """Of the complete report's update on that day of July."""
    return {"from": f"2026-07-{day - 1}T18:00:00-06:00", "to": f"2026-07-{day}T18:00:00-06:00"}


def signed(name, day):
    return {"name": name, "at": f"2026-07-{day}T18:10:00-06:00"}


def update(day, **changes):
    return complete_report(
        **{
            "report_version": "update",
            "period": period(day),
            "prepared_by": signed("Example Preparer", day),
            "approved_by": signed("Example Commander", day),
            "public_status": {"evacuated": {"this_period": 0, "to_date": 18}},
        }
        | changes
    )


def approve_first(site, **changes):
    return site.approve(site.push_one("ics209", complete_report(**changes))["report_id"])


def finish_update(site, draft_id, day, **patch):
    site.edit(draft_id, {"period": period(day), "prepared_by": signed("Example Preparer", day), **patch})
    return site.approve(draft_id)


def at(report, path):
    return value_at(report["form"], path)


def codes(report, severity=None):
    return {found["code"] for found in report["findings"] if severity in (None, found["severity"])}


def offers(report, path):
    return {
        offer["source"]: (offer["value"], offer["reason"])
        for offer in report["offers"]
        if offer["field"] == path
    }
