"""A draft changes nothing but itself."""

import json

import pytest

from tests.support import august
from tests.support.august import brief, burned, first_form, summary

SLIPS = {
    "exercise": {"exercise": True},
    "another state": {"location": {"state": "OR"}, "gacc": "NWCC", "dispatch_center": "ORCOC"},
    "sensitive": {"sensitive": True},
    "another name": {"incident_name": "Retyped"},
    "no complex": {"complexity": {"is_complex": False}},
    "a complex": {"complexity": {"complex_name": "Elm Complex"}},
    "prescribed": {"incident_type": "prescribed_fire", "time_zone": "Pacific/Guam"},
}
ALSO_NEWS = {
    "contained": {"report_version": "final", "percent_contained": 100, "size": {"value": 73_519}},
    "monitored": {"strategy": {"full_suppression": None, "monitor": 100}},
}


@pytest.fixture
def outside(desk):
    """Reads all that is not a draft, as each of three readers."""
    site = desk.site
    readers = [site.token, *(site.new_token("reader", scope=[state]) for state in ("ID", "OR"))]

    def read_as(token):
        due = site.items("/due?at=2026-08-07T00:00:00Z", token=token)
        return (
            summary(site, 4, token=token),
            brief(site, 4, token=token) | {"prepared_at": None},
            [(one["id"], one["report"], one["due_at"], one["certain"]) for one in due],
            site.items("/reports?state=approved", token=token),
            [one["id"] for one in site.items("/incidents?active=true", token=token)],
        )

    desk.file("Cedar", 4, 840, complexity={"complex_name": "Elm Complex"})
    desk.file("Elm Complex", 4, 1000)
    desk.file("Alder", 4, 1250)
    desk.feed("Birch", 4, 900, FireDiscoveryDateTime=august.moment(3))
    return lambda: [august.layer(site), *map(read_as, readers)]


@pytest.mark.parametrize(
    "name", ["Alder", "Birch", "Elm Complex"], ids=["reported", "in a feed", "a complex"]
)
def test_nothing_outside_a_draft_changes_with_it(desk, outside, name):
    site, before = desk.site, outside()
    draft_id = desk.incident(name)["draft_id"] or site.next_draft(desk.ids[name])["id"]
    assert before[1][0]["totals"]["acres"] == 2250

    for slip, patch in (SLIPS | ALSO_NEWS).items():
        site.edit(draft_id, patch)
        assert outside() == before, slip
        site.post(f"/reports/{draft_id}/undo") if slip != "no complex" or "Complex" in name else None
    assert outside() == before


def test_a_boards_unapproved_row_is_a_draft_too(desk, outside):
    before = outside()
    for slip, patch in SLIPS.items():
        if slip != "exercise":  # a drill is kept apart as an incident of its own
            desk.site.push("ics209", first_form("Alder", 5, 9000, report_version="update", **patch))
            assert outside() == before, slip


def test_a_sensitive_drafts_own_values_stay_withheld_after_it_is_undone(desk):
    desk.file("Alder", 4, 1250)
    site, reader, path = desk.site, desk.site.new_token("reader"), f"/incidents/{desk.ids['Alder']}"
    draft = desk.draft("Alder", 5, 73_519, sensitive=True)

    def seen():
        paths = (path, f"{path}/journal", "/incidents", "/reports", "/due?at=2026-09-01T00:00:00Z")
        return json.dumps([site.get(one, token=reader) for one in paths])

    assert ("73519" in seen(), "1250" in json.dumps(site.get(f"{path}/journal", token=reader))) == (
        False,
        True,
    )
    site.post(f"/reports/{draft['id']}/undo")
    assert ("73519" in seen(), burned(site, 4, token=reader)) == (False, [1250])


def test_ticking_sensitive_withholds_what_a_board_has_sent_for_a_first_report(desk):
    record = desk.site.push_one("ics209", first_form("Alder", 1, 73_519))
    desk.site.edit(record["report_id"], {"sensitive": True})
    reader = desk.site.new_token("reader")
    seen = [
        desk.site.get("/incidents", token=reader),
        summary(desk.site, 1, token=reader),
        august.layer(desk.site),
    ]
    assert "73519" not in json.dumps(seen)


def test_a_boards_size_counts_only_until_a_report_is_approved(desk):
    desk.at(3, 7)
    record = desk.site.push_one("ics209", first_form("Alder", 2, 20_000))
    assert burned(desk.site, 2, 3) == [0, 20_000]
    desk.site.approve(desk.site.edit(record["report_id"], {"size": {"value": 2000}})["id"])
    assert burned(desk.site, 2, 3) == [2000, 0]


def test_a_boards_row_does_not_hide_a_feeds_size(desk):
    desk.file("Alder", 2, 1000)
    desk.site.push("ics209", first_form("Alder", 3, 1200, report_version="update"))
    desk.feed("Alder", 3, 1500)
    desk.feed("Alder", 4, 0.1)
    assert burned(desk.site, 2, 3, 4) == [1000, 500, 0]


def test_a_draft_does_not_reopen_a_closed_fire_or_wake_a_quiet_one(desk):
    desk.file("Alder", 2, 1000, report_version="final", percent_contained=100)
    desk.feed("Birch", 2, 900)
    desk.at(12)
    desk.site.work()
    for name in ("Alder", "Birch"):
        desk.site.next_draft(desk.ids[name])
    assert (desk.incident("Alder")["active"], desk.site.items("/due")) == (False, [])


def test_a_number_that_a_draft_once_had_does_not_keep_finding_the_incident(desk):
    desk.file("Alder", 2, 1000)
    draft = desk.draft("Alder", 3, 1100, incident_number="ID-BOF-000502")
    desk.site.call("DELETE", f"/reports/{draft['id']}", expect=204)
    assert desk.feed("Birch", 3, 900)["id"] != desk.ids["Alder"]
