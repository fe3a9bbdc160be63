"""This version and the earlier releases deliver to each other, as real processes."""

from contextlib import closing

from tests.support.records import approve_first, at, finish_update
from tests.support.release import released_instance
from tests.support.sites import until
from tests.support.two_sites import RECEIVING, sending_to

PASSING = RECEIVING + 'warnings = "pass"\n'


def approved(site, count):
    reports = until(lambda: len(found := site.items("/reports?state=approved")) >= count and found, "reports")
    return sorted(reports, key=lambda report: at(report, "report_number"))


def test_a_release_delivers_to_this_version(either_release, instance, tmp_path):
    instance.configure(PASSING)
    instance.serve()
    with closing(released_instance(either_release, tmp_path / "old", sending_to(instance.url))) as old:
        old.serve()
        assert old.get("/openapi.json")["info"]["version"] == "0.1.0"
        sent = approve_first(old)

        assert approved(instance, 1)[0]["form"] == sent["form"]
        until(lambda: old.items("/deliveries?status=delivered"), "the delivery")


def test_a_correction_reaches_the_release_as_a_second_version_of_the_period(
    first_release, instance, tmp_path
):
    with closing(released_instance(first_release, tmp_path / "old", PASSING)) as old:
        old.serve()
        instance.configure(sending_to(old.url))
        instance.serve()
        sent = approve_first(instance)
        approved(old, 1)
        draft = instance.post(f"/reports/{sent['id']}/correct", {"reason": "A typing slip."}, expect=201)
        instance.edit(draft["id"], {"size": {"value": 860}})
        correction = instance.approve(draft["id"])

        first, second = approved(old, 2)

    assert (first["form"], second["form"]) == (sent["form"], correction["form"])
    assert at(first, "period") == at(second, "period")
    assert [delivery["receipt"] for delivery in instance.items("/deliveries")] == [None, None]


def test_a_release_ignores_the_history_that_comes_with_a_merge(either_release, instance, tmp_path):
    with closing(released_instance(either_release, tmp_path / "old", PASSING)) as old:
        old.serve()
        instance.configure(sending_to(old.url))
        instance.serve()
        kept = approve_first(instance)
        twin = approve_first(instance, incident_name="Twin", incident_number="ID-BOF-000413")
        approved(old, 2)
        instance.post(f"/incidents/{kept['incident_id']}/merge", {"duplicate_id": twin["incident_id"]})
        sent = finish_update(instance, instance.next_draft(kept["incident_id"])["id"], 23)

        assert approved(old, 3)[-1]["form"] == sent["form"]
        assert len(old.items("/incidents")) == 2
