"""A site that an earlier release made is upgraded by the steps in the manual, and so is its backup."""

import time
from contextlib import closing

from tests.support.console import PASSWORD, Person
from tests.support.forms import complete_report
from tests.support.instance import Instance
from tests.support.records import approve_first, irwin
from tests.support.release import released_instance
from tests.support.sites import Site, recipient, until

HOUR = 3_600_000


def feed_fire(number, hours_ago, **fields):
    changed = int(time.time() * 1000) - hours_ago * HOUR
    times = {"FireDiscoveryDateTime": changed - 48 * HOUR, "ModifiedOnDateTime_dt": changed}
    if "ICS209ReportStatus" in fields:
        times |= {
            "ICS209ReportForTimePeriodFrom": changed - 24 * HOUR,
            "ICS209ReportForTimePeriodTo": changed,
        }
    return irwin(number, IncidentName=f"Feed {number}", IncidentSize=900, **times | fields)


def fill(old):
    """Return the forms of an approved report whose delivery waits, and of two drafts that people typed in."""
    report = approve_first(old)
    draft = old.edit(old.next_draft(report["incident_id"])["id"], {"remarks": "Typed before the upgrade."})
    other = old.push_one("ics209", complete_report(incident_name="Second", incident_number="ID-BOF-000413"))
    old.push("irwin", [feed_fire(1, 2, ICS209ReportStatus="F"), feed_fire(2, 24 * 10), feed_fire(3, 2)])
    assert "Feed 3" in due(old)
    old.run("user", "add", "example", "--role", "approver", "--password-stdin", input=PASSWORD)
    until(lambda: old.items("/deliveries")[0]["attempts"], "the first attempt")
    return {one["id"]: one["form"] for one in (report, draft, old.report(other["report_id"]))}


def due(site):
    return {item["incident_name"] for item in site.items("/due")}


def check(folder, configuration, token, forms, gacc):
    with closing(Site(folder, configuration=configuration)) as site:
        site.token = token
        gacc.requests.clear()
        [waiting] = site.items("/deliveries")
        site.post(f"/deliveries/{waiting['id']}/retry")
        site.work()
        site.work()

        assert [request.id for request in gacc.accepted] == [waiting["id"]]
        assert {report_id: site.report(report_id)["form"] for report_id in forms} == forms
        assert Person(site).sign_in("example").status_code == 303
        assert due(site) & {"Feed 1", "Feed 2", "Feed 3", "Juniper Bench"} == {"Feed 3", "Juniper Bench"}
        drafted = {incident["incident_name"] for incident in site.items("/incidents") if incident["draft_id"]}
        assert drafted == {"Juniper Bench", "Second", "Feed 3"}
        approved, next_draft, other_draft = forms
        site.post(f"/reports/{approved}/correct", {"reason": "A slip."}, expect=201)
        assert site.post(f"/reports/{next_draft}/submit")["review"]["status"] == "submitted"
        assert site.approve(other_draft)["state"] == "approved"


def test_a_site_and_its_backup_upgrade(either_release, database_url, tmp_path, gacc, request):
    rest = recipient("GBCC", gacc) + "[delivery]\nretry_seconds = [3600]\n"
    configuration = f'database_url = "{database_url}"\n{rest}'
    gacc.default, backup = 503, tmp_path / "old.backup"
    with closing(released_instance(either_release, tmp_path / "site", configuration)) as old:
        server = old.serve()
        forms = fill(old)
        old.kill(server)
        old.run("backup", backup)
    gacc.default = 200

    with closing(Instance(old.folder, configuration)) as upgraded:
        upgraded.run("backup", tmp_path / "new.backup")
        upgraded.run("check")
    check(old.folder, configuration, old.token, forms, gacc)

    if database_url.startswith("postgresql"):
        rest = f'database_url = "{request.getfixturevalue("postgres").new_database()}"\n{rest}'
    with closing(Instance(tmp_path / "restored", rest)) as restored:
        restored.run("restore", backup)
    check(restored.folder, rest, old.token, forms, gacc)
