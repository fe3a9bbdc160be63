from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connector.rules.history.ties import Tied
from connector.rules.nested_fires import Nesting, growth_on
from tests.support.forms import complete_report
from tests.support.records import approve_first, update
from tests.support.summaries import (
    COMPLEX,
    OTHER,
    feed,
    send,
    size,
    summary,
)

pytestmark = pytest.mark.usefixtures("clock")


def burned(site, *days, **options):
    return [summary(site, day, **options)["activity"]["totals"][0]["day_burned_acres"] for day in days]


def test_acres_count_on_the_day_they_burn_by_cause_and_ownership(site):
    about = {"FireCause": "Natural", "POOLandownerCategory": "BLM"}
    for day, acres in ((21, 60), (22, 400), (24, 380)):
        feed(site, day, acres, **about)
    feed(site, 22, 5, 413, IncidentName="Second", FireCause="Human", POOLandownerCategory="Private")

    first, second = (summary(site, day)["activity"] for day in (21, 22))
    shown = ("ownership", "cause", "day_incidents", "day_burned_acres")
    assert burned(site, 20, 21, 22, 23, 24) == [0, 60, 345, 0, -20]
    assert [tuple(map(row.get, shown)) for row in (*first["causes"], *second["causes"])] == [
        ("BLM", "lightning", 1, 60),
        ("Private", "human", 1, 0),
        ("BLM", "lightning", 0, 340),
        ("Private", "human", 0, 5),
    ]
    assert (first["units"][0]["day_acres"], second["units"][0]["day_acres"]) == (385, 0)
    assert second["units"][0]["day_burned_acres"] == second["dispatch_centers"][0]["day_burned_acres"] == 345


def test_a_fire_first_heard_of_late_does_not_burn_on_that_day(sqlite_site):
    feed(sqlite_site, 28, 9000)
    assert burned(sqlite_site, 21, 28) == [9000, 0]
    feed(sqlite_site, 29, 9100)
    assert burned(sqlite_site, 21, 28, 29) == [9000, 0, 100]


def test_reports_count_on_their_own_days_and_a_draft_does_not(site):
    incident_id = send(site, complete_report(), update(23, size=size(2000)))
    send(site, update(23, size=size(1000)), update(24, size=size(1100)))
    site.edit(site.next_draft(incident_id)["id"], {"size": size(5000), "cause": "human"})

    assert burned(site, 21, 22, 23, 24, "08-04") == [0, 840, 160, 100, 0]
    assert [row["cause"] for row in summary(site, 23)["activity"]["causes"]] == ["lightning"]


def test_a_complex_adds_only_what_its_fires_do_not(sqlite_site):
    site, member = sqlite_site, {"name": "Juniper Bench", "number": "ID-BOF-000412"}
    send(site, complete_report(), update(23, size=size(900)))
    send(
        site,
        update(27, **COMPLEX, report_version="initial", size=size(900, by_incident=[member | {"size": 900}])),
        update(28, **COMPLEX, size=size(1300, by_incident=[member | {"size": 1300}])),
    )
    assert burned(site, 21, 22, 23, 27, 28) == [0, 840, 60, 0, 400]


def test_duplicates_and_fires_that_burned_together_count_once(site):
    kept, twin = feed(site, 21, 100), feed(site, 21, 100, 413, IncidentName="Twin")
    small = feed(site, 21, 30, 414, IncidentName="Small")
    site.post(f"/incidents/{kept}/merge", {"duplicate_id": twin})
    merge = {"parent_id": kept, "merged_at": "2026-07-22T12:00:00-06:00"}
    site.call("PUT", f"/incidents/{small}/merged-parent", merge)
    assert burned(site, 21, 22) == [130, 0]

    feed(site, 23, 150)

    assert burned(site, 21, 22, 23) == [130, 0, 20]


def test_growth_does_not_reveal_a_sensitive_reports_size(sqlite_site):
    site = sqlite_site
    send(site, complete_report(sensitive=True), update(23, size=size(1000), sensitive=False))
    approve_first(site, **OTHER, size=size(500))
    assert (burned(site, 22, 23), burned(site, 22, 23, token=site.new_token("reader"))) == (
        [1340, 160],
        [500, 0],
    )


@given(st.lists(st.dictionaries(st.integers(2, 12), st.integers(0, 500), min_size=1), min_size=3, max_size=3))
def test_the_days_add_up_to_the_latest_sizes(histories):
    sizes = {
        key: {
            date(2026, 7, day): {"centiacres": acres, "given_on": f"2026-07-{day:02}"}
            for day, acres in sorted(history.items())
        }
        for key, history in zip(("complex", "one", "two"), histories, strict=True)
    }
    claim = {"parent": "complex", "name": None, "since": None, "until": None}
    ties = {"complex": {"marks": ["complex"], "is_complex": True}} | {
        key: {"claims": [claim], "complex_ids": ["complex"]} for key in ("one", "two")
    }
    nesting = Nesting({key: Tied(key, None, None, None, None, own) for key, own in ties.items()}, {})
    whole, *members = (history[max(history)] for history in histories)
    days = [growth_on(date(2026, 7, day), sizes, nesting) for day in range(1, 14)]
    assert sum(sum(day.values()) for day in days) == max(whole, sum(members))


def test_a_flood_burns_no_acres(sqlite_site):
    send(
        sqlite_site,
        complete_report(incident_type="flood", **dict.fromkeys(("cause", "strategy", "fuel_models"))),
    )
    [row] = summary(sqlite_site, 21)["activity"]["causes"]
    assert (row["kind"], row["day_incidents"], row["day_burned_acres"]) == ("other", 1, 0)
