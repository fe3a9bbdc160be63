"""An upgrade keeps the figures of past days, except those that the release had wrong."""

from contextlib import closing

import pytest

from connector.services.lifecycle import rebuild
from tests.support import august
from tests.support.arcgis_standin import irwin_id
from tests.support.august import (
    burned,
    daily,
    evacuated,
    evacuees,
    feed_record,
    first_form,
    moment,
    rows,
    summary,
)
from tests.support.instance import Instance
from tests.support.records import TRUSTED_PASSING, at
from tests.support.release import released_instance
from tests.support.sites import Site
from tests.support.summaries import correct

DAYS = range(1, 9)
FIGURES = ("acres", "acres_change", "personnel", "new", "final", "age_days", "counted_in")


def start(site, name, day, acres, **changes):
    return site.approve(
        site.post("/incidents", first_form(name, day, acres, **changes), expect=201)["draft_id"]
    )


def file(site, earlier, day, acres, **changes):
    return site.approve(
        site.edit(site.next_draft(earlier["incident_id"])["id"], daily(day, acres) | changes)["id"]
    )


def figures(site):
    """Each day's lines and counts, and the national filings among the lines."""
    days = [summary(site, day, "&national=true") for day in DAYS]
    return [
        (rows(day, *FIGURES), day["totals"], day["activity"]["units"], day["activity"]["causes"])
        for day in days
    ]


def upgraded(old, rest, postgres, tmp_path):
    """Yield the site itself, and then its backup restored into a new database."""
    old.run("backup", tmp_path / "old.backup")
    fresh = f'database_url = "{postgres.new_database()}"\n{rest}' if postgres else rest
    with closing(Instance(tmp_path / "restored", fresh)) as restored:
        restored.run("restore", tmp_path / "old.backup")
    for folder in (old.folder, restored.folder):
        with closing(Site(folder, configuration=(folder / "ics209.toml").read_text())) as site:
            yield site
            assert list(rebuild.find_differences(site.context)) == []


@pytest.fixture
def upgrade(database_url, tmp_path, request, monkeypatch):
    """Has a release fill a site, then gives the result of that and each upgraded copy."""
    monkeypatch.setattr(rebuild, "_BATCH", 2)
    postgres = request.getfixturevalue("postgres") if database_url.startswith("postgresql") else None

    def run_release(release, fill):
        configuration = f'database_url = "{database_url}"\n{TRUSTED_PASSING}'
        with closing(released_instance(release, tmp_path / "site", configuration)) as old:
            server = old.serve()
            filled = fill(old)
            old.kill(server)
            for site in upgraded(old, TRUSTED_PASSING, postgres, tmp_path):
                yield filled, site

    return run_release


def test_the_second_releases_right_figures_stay(second_release, upgrade):
    def fill(old):
        for day, acres in ((1, 60), (2, 400), (4, 380)):
            filing = {"ICS209ReportStatus": "U", "ICS209ReportForTimePeriodTo": moment(day)}
            old.push("irwin", feed_record("Birch", moment(day, 20), acres, **filing))
        old.push("irwin", feed_record("Alder", moment(1, 20), 100))
        alder = old.approve(old.push_one("ics209", first_form("Alder", 2, 500, **evacuated(5)))["report_id"])
        correct(old, file(old, alder, 3, 9000, **evacuated(50))["id"], size={"value": 900}, **evacuated(10))
        cedar, whole = start(old, "Cedar", 2, 300), start(old, "Elm Complex", 4, 700)
        old.call("PUT", f"/incidents/{cedar['incident_id']}/complex", {"complex_id": whole["incident_id"]})
        file(old, whole, 5, 800)
        small = old.push_one("county", first_form("Dogwood", 2, 150))["incident_id"]
        merged = {"parent_id": alder["incident_id"], "merged_at": moment(3, 12).isoformat()}
        old.call("PUT", f"/incidents/{small}/merged-parent", merged)
        return figures(old), alder["incident_id"]

    for (before, alder), site in upgrade(second_release, fill):
        assert figures(site) == before
        assert (before[3][0]["Cedar"][-1], before[2][0]["Dogwood"][-1]) == ("Elm Complex", "Alder")
        assert at(site.next_draft(alder), "public_status.evacuated.to_date") == 15


def test_the_second_releases_wrong_figures_are_mended(second_release, upgrade):
    def fill(old):
        alder, twin = (
            start(old, "Alder", 2, 1250, **evacuated(30)),
            start(old, "Birch", 2, 900, **evacuated(50)),
        )
        old.post(f"/incidents/{alder['incident_id']}/merge", {"duplicate_id": twin["incident_id"]})
        correct(old, file(old, alder, 3, 2000, **evacuated(10))["id"], cost_to_date=400_000)
        stray = old.edit(
            old.next_draft(alder["incident_id"])["id"], {"sensitive": True, "size": {"value": 73_519}}
        )
        old.post(f"/reports/{stray['id']}/undo")
        old.edit(stray["id"], {"exercise": True, "location": {"state": "OR"}})
        elsewhere = {"report_version": "update", "reported_elsewhere": True}
        file(old, start(old, "Cedar", 2, 300, **elsewhere, **evacuated(120)), 3, 400, **evacuated(30))
        for acres in (500, 550):
            old.push("county", first_form("Dogwood", 3, acres, **elsewhere))
        assert (evacuees(old, 3)["Cedar"], rows(summary(old, 2), "acres")["Birch"]) == (30, (900,))
        return alder["incident_id"]

    for alder, site in upgrade(second_release, fill):
        reader = site.new_token("reader", scope=["ID"])
        assert rows(summary(site, 2), "acres") == {"Alder": (1250,), "Cedar": (300,)}
        assert evacuees(site, 3) == {"Alder": 60, "Cedar": 150, "Dogwood": None}
        assert burned(site, 2, 3, token=reader) == [1550, 1400]
        assert site.get(f"/incidents/{alder}", token=reader)["due"]["overdue"]
        assert "73519" not in str(site.get(f"/incidents/{alder}/journal", token=reader))
        assert [row["in_force"] for row in august.export(site) if row["incident_name"] == "Dogwood"] == [
            False,
            True,
        ]


def test_the_first_releases_reports_get_their_days(first_release, upgrade):
    def fill(old):
        file(old, start(old, "Alder", 2, 500, **evacuated(5)), 3, 900, **evacuated(10))
        old.push("irwin", feed_record("Birch", moment(1, 20), 60))
        return [rows(summary(old, day), "acres", "acres_change") for day in DAYS]

    for before, site in upgrade(first_release, fill):
        assert [rows(summary(site, day), "acres", "acres_change") for day in DAYS] == before
        assert (burned(site, 1, 2, 3), evacuees(site, 3)) == ([60, 500, 400], {"Alder": 15})


def test_a_complex_that_irwin_gave_by_its_id_is_kept(second_release, upgrade):
    def fill(old):
        member = {
            "IsCpxChild": 1,
            "CpxName": "The old name",
            "CpxID": irwin_id(august.NUMBERS["Elm Complex"]),
        }
        old.push("irwin", feed_record("Elm Complex", moment(2, 20), 900, IncidentTypeCategory="CX"))
        old.push("irwin", feed_record("Alder", moment(2, 20), 300, **member))
        return figures(old)

    for before, site in upgrade(second_release, fill):
        assert (figures(site), burned(site, 2)) == (before, [900])
