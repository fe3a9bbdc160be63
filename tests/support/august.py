"""Reports and feed records of invented fires in August 2026, and ways to read what a site says of them."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.support.forms import complete_report
from tests.support.records import irwin
from tests.support.summaries import correct

NUMBERS = {"Alder": 501, "Birch": 502, "Cedar": 503, "Dogwood": 504, "Elm Complex": 505}


def moment(day, hour=18, minute=0):
    return datetime(2026, 8, 1, tzinfo=ZoneInfo("America/Boise")) + timedelta(
        day - 1, hours=hour, minutes=minute
    )


def period(day):
    return {"from": max(moment(day - 1), moment(1, 13)).isoformat(), "to": moment(day).isoformat()}


def evacuated(count, **more):
    return {"public_status": {"evacuated": {"this_period": count}, **more}}


def daily(day, acres):
    """What changes from one day's report to the next."""
    signed = {"name": "Example Preparer", "at": moment(day, 18, 5).isoformat()}
    return {"period": period(day), "prepared_by": signed, "size": {"value": acres}}


def first_form(name, day, acres, **changes):
    usual = {
        "incident_name": name,
        "incident_number": f"ID-BOF-000{NUMBERS[name]}",
        "started_at": moment(1, 13).isoformat(),
        "complexity": {"is_complex": "Complex" in name},
        "approved_by": {"name": "Example Commander"},
        **dict.fromkeys(("public_status", "projected_final_size", "anticipated_completion_on")),
    }
    return complete_report(**usual | daily(day, acres) | changes)


def feed_record(name, at, acres, **fields):
    times = {"FireDiscoveryDateTime": moment(1, 13), "ModifiedOnDateTime_dt": at} | fields
    given = {
        key: int(one.timestamp() * 1000) if isinstance(one, datetime) else one for key, one in times.items()
    }
    return irwin(NUMBERS[name], **{"IncidentName": name, "IncidentSize": acres} | given)


def brief(site, day, more="", **options):
    return site.get(f"/brief?day=2026-08-{day:02}{more}", **options)


def summary(site, day, more="", **options):
    return site.get(f"/summary?day=2026-08-{day:02}{more}", **options)


def rows(document, *names):
    """A summary's or brief's lines, by incident name."""
    listed = [row for area in document["areas"] for row in area["incidents"]]
    assert len({row["incident_name"] for row in listed}) == len(listed)
    return {row["incident_name"]: tuple(row[name] for name in names) for row in listed}


def burned(site, *days, **options):
    return [summary(site, day, **options)["activity"]["totals"][0]["day_burned_acres"] for day in days]


def layer(site, token=None):
    features = site.get(f"/layers/incidents.geojson?key={token or site.new_token('layer')}")["features"]
    return {one["properties"]["incident_name"]: one["properties"]["acres"] for one in features}


def export(site):
    status, text = site.send(
        "GET", "/api/v1/export?format=jsonl", None, {"Authorization": f"Bearer {site.token}"}
    )
    assert status == 200, text
    return [json.loads(line) for line in text.splitlines()]


class Desk:
    """Files reports at a site as a dispatcher would, each on the evening of its day."""

    def __init__(self, site, clock):
        self.site, self.clock, self.ids = site, clock, {}

    def at(self, day, hour=19, minute=0):
        self.clock.move_to(moment(day, hour, minute).astimezone(UTC))

    def draft(self, name, day, acres, **changes):
        if datetime.now(UTC) < moment(day, 19):
            self.at(day)
        if name not in self.ids:
            created = self.site.post("/incidents", first_form(name, day, acres, **changes), expect=201)
            self.ids[name] = created["id"]
            return self.site.report(created["draft_id"])
        draft_id = self.incident(name)["draft_id"] or self.site.next_draft(self.ids[name])["id"]
        return self.site.edit(draft_id, daily(day, acres) | changes)

    def file(self, name, day, acres, **changes):
        return self.site.approve(self.draft(name, day, acres, **changes)["id"])

    def correct(self, report, **patch):
        return correct(self.site, report["id"], **patch)

    def feed(self, name, day, acres, hour=20, **fields):
        self.at(day, hour)
        record = feed_record(name, moment(day, hour), acres, **fields)
        self.ids[name] = self.site.push_one("irwin", record)["incident_id"]
        return self.incident(name)

    def filed_nationally(self, name, day, acres, status="U", hour=19, **fields):
        filing = {
            "ICS209ReportForTimePeriodFrom": moment(day - 1),
            "ICS209ReportForTimePeriodTo": moment(day),
        }
        return self.feed(
            name, day, acres, hour, ICS209ReportStatus=status, ModifiedBySystem="ics209", **filing | fields
        )

    def merge(self, kept, duplicate):
        return self.site.post(f"/incidents/{self.ids[kept]}/merge", {"duplicate_id": self.ids[duplicate]})

    def join(self, name, whole):
        return self.site.call("PUT", f"/incidents/{self.ids[name]}/complex", {"complex_id": self.ids[whole]})

    def incident(self, name, **options):
        return self.site.get(f"/incidents/{self.ids[name]}", **options)


def homes(destroyed):
    return {"damage": {"structures": {"single_residences": {"destroyed": destroyed}}}}


def evacuees(site, day):
    return {one["incident_name"]: one["evacuated"] for one in brief(site, day)["evacuations"]}
