"""Duplicates, complexes and fires that burned together, on one site and on two."""

import json
from itertools import permutations

import pytest

from connector.services.accounts.preferences import choose_topics
from connector.services.clearance import Clearance
from connector.services.reports import review, waiting
from connector.store.tables import Report
from tests.support import august
from tests.support.arcgis_standin import irwin_id
from tests.support.august import (
    NUMBERS,
    brief,
    burned,
    evacuated,
    evacuees,
    first_form,
    moment,
    rows,
    summary,
)
from tests.support.console import signed_in
from tests.support.mail_site import CONSOLE, colleague, new_mail, smtp_table, text_of
from tests.support.receiver import SECRET
from tests.support.records import at
from tests.support.smtp import MailServer
from tests.support.summaries import words_of

IN_COMPLEX = {"IsCpxChild": 1, "CpxName": "Elm Complex", "CpxID": irwin_id(NUMBERS["Elm Complex"])}


def year(site, day):
    totals = summary(site, day)["activity"]["totals"][0]
    return totals["year_incidents"], totals["year_acres"]


def due(site):
    return {one["incident_name"]: one["report"] for one in site.items("/due?at=2026-12-01T00:00:00Z")}


@pytest.mark.parametrize("has_feed", [False, True])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_merge_travels_with_the_next_report(desk, center, order, has_feed):
    reports = [desk.file("Alder", 4, 1250), desk.file("Birch", 4, 900)]
    for name in ("Alder", "Birch") if has_feed else ():
        center.site.push("irwin", august.feed_record(name, moment(3), 500))
    desk.merge("Alder", "Birch")
    reports.append(desk.file("Alder", 5, 2000))

    center.receive(*(reports[place] for place in order))

    for site in (desk.site, center.site):
        assert [rows(summary(site, day), "acres") for day in (4, 5)] == [
            {"Alder": (1250,)},
            {"Alder": (2000,)},
        ]
        assert (year(site, 5), due(site), len(site.items("/incidents"))) == (
            (1, 2000),
            {"Alder": "update"},
            1,
        )


def test_a_duplicates_report_that_waited_through_the_merge_is_not_taken_for_the_kept_ones(desk, center, gacc):
    gacc.default = 503
    desk.file("Alder", 4, 1250)
    desk.file("Birch", 4, 900)
    desk.site.work()
    desk.merge("Alder", "Birch")
    gacc.default = 200
    desk.file("Alder", 5, 2000)
    desk.site.work()

    assert len(center.receive()) == 3
    assert rows(summary(center.site, 4), "acres") == {"Alder": (1250,)}


def test_a_merge_of_a_record_that_someone_else_reported_is_only_offered(desk, center):
    other = (
        '[sources.county]\nadapter = "ics209"\napproval = "trusted"\n'
        f'warnings = "pass"\nsecret = "{SECRET}"\n'
    )
    center.site.restart(center.site.configuration + other)
    desk.file("Alder", 4, 1250)
    desk.file("Birch", 3, 900)
    center.receive()
    birch = center.site.push_one("county", first_form("Birch", 4, 950, report_version="update"))[
        "incident_id"
    ]
    desk.merge("Alder", "Birch")

    [alder] = center.receive(desk.file("Alder", 5, 2000))

    path = f"/incidents/{alder['incident_id']}"
    assert center.site.get(path)["likely_duplicate_ids"] == [birch]
    center.site.post(f"{path}/not-duplicate", {"duplicate_id": birch})
    center.receive(desk.file("Alder", 6, 2100))
    assert center.site.items("/incidents?likely_duplicate=true") == []


@pytest.mark.parametrize("is_feed_first", [False, True])
def test_a_duplicates_feed_does_not_rename_a_fire_whose_merge_arrived_first(desk, center, is_feed_first):
    kept, twin = desk.file("Alder", 3, 1250), desk.file("Birch", 4, 900)
    desk.merge("Alder", "Birch")
    center.receive(twin, desk.correct(twin, cost_to_date=400_000), *([] if is_feed_first else [kept]))

    center.site.push("irwin", august.feed_record("Birch", moment(4, 19), 1400))
    center.receive(kept)

    assert [(one["incident_name"], one["incident_number"]) for one in center.site.items("/incidents")] == [
        ("Alder", "ID-BOF-000501")
    ]


def test_a_merge_of_a_record_that_the_gacc_knows_only_from_irwin_is_offered(desk, center):
    desk.file("Alder", 4, 1250, irwin_id=irwin_id(NUMBERS["Alder"]))
    desk.feed("Birch", 4, 900)
    birch = center.site.push_one("irwin", august.feed_record("Birch", moment(4), 900))["incident_id"]
    desk.merge("Alder", "Birch")

    [alder] = center.receive(desk.file("Alder", 5, 2000))

    assert center.site.get(f"/incidents/{alder['incident_id']}")["likely_duplicate_ids"] == [birch]


@pytest.mark.parametrize("reports_next", ["Alder", "Cedar"])
@pytest.mark.parametrize("is_late", [False, True])
def test_fires_that_burned_together_travel_with_either_ones_next_report(desk, center, reports_next, is_late):
    earlier = [desk.file("Alder", 4, 1250), desk.file("Cedar", 4, 300)]
    desk.at(5, 12)
    path = f"/incidents/{desk.ids['Cedar']}/merged-parent"
    desk.site.call("PUT", path, {"parent_id": desk.ids["Alder"]})
    news = desk.file(reports_next, 5, 2000 if reports_next == "Alder" else 300)
    center.receive(*([news, *earlier] if is_late else [*earlier, news]))

    def figures(site):
        return rows(summary(site, 5), "counted_in"), year(site, 5), burned(site, 4, 5), due(site)

    assert figures(center.site) == figures(desk.site)
    assert (year(center.site, 5)[1], due(center.site)["Cedar"]) == (
        2000 if reports_next == "Alder" else 1250,
        "final",
    )

    desk.site.call("DELETE", path)
    center.receive(desk.file("Alder", 6, 2100))
    assert (year(center.site, 6), due(center.site)["Cedar"]) == ((2, 2400), "update")


def test_a_complex_travels_and_changes_no_day_before_it(desk, center):
    desk.file("Cedar", 4, 840)
    before = desk.file("Elm Complex", 4, 1000)
    desk.at(5, 12)
    desk.join("Cedar", "Elm Complex")
    desk.correct(before, cost_to_date=320_000)
    desk.file("Elm Complex", 5, 1900)
    center.receive()

    for site in (desk.site, center.site):
        assert [summary(site, day)["totals"]["acres"] for day in (4, 5)] == [1840, 1900]
        assert (burned(site, 4, 5), year(site, 5), due(site)["Cedar"]) == ([1840, 60], (1, 1900), "final")

    desk.at(6, 12)
    desk.site.call("DELETE", f"/incidents/{desk.ids['Cedar']}/complex")
    desk.file("Elm Complex", 6, 1100)
    center.receive()

    for site in (desk.site, center.site):
        assert (burned(site, 4, 5, 6), year(site, 6), due(site)["Cedar"]) == (
            [1840, 60, 40],
            (2, 1940),
            "update",
        )


def burn_into(desk, name, parent):
    desk.site.call("PUT", f"/incidents/{desk.ids[name]}/merged-parent", {"parent_id": desk.ids[parent]})


@pytest.mark.parametrize("step", [1, -1])
def test_a_chain_of_fires_that_burned_together_counts_once(desk, center, step):
    reports = [
        desk.file(name, 4, acres) for name, acres in (("Cedar", 300), ("Birch", 1000), ("Alder", 4000))
    ]
    desk.at(5, 10)
    burn_into(desk, "Cedar", "Birch")
    burn_into(desk, "Birch", "Alder")
    reports.append(desk.file("Alder", 5, 7000))

    center.receive(*reports[::step])

    for site in (desk.site, center.site):
        assert rows(summary(site, 5), "counted_in") == {
            "Alder": (None,),
            "Birch": ("Alder",),
            "Cedar": ("Alder",),
        }
        assert (burned(site, 4, 5), year(site, 5)) == ([5300, 1700], (3, 7000))
        assert due(site) == {"Alder": "update", "Birch": "final", "Cedar": "final"}


@pytest.mark.parametrize("whose", ["unknown", "out of scope", "another's", "only in IRWIN"])
def test_a_sender_ties_only_fires_that_are_its_to_speak_of(desk, center, whose):
    county = f'[sources.county]\nadapter = "ics209"\napproval = "trusted"\nsecret = "{SECRET}"\n'
    center.site.restart(center.site.configuration + 'scope = ["ID"]\n' + county)
    desk.feed("Cedar", 4, 300)
    if whose != "unknown":
        place = {"POOState": "US-OR"} if whose == "out of scope" else {}
        center.site.push("irwin", august.feed_record("Cedar", moment(4), 300, **place))
    if whose == "another's":
        center.site.push("county", first_form("Cedar", 4, 300))
    desk.file("Alder", 4, 1000)
    desk.at(5, 10)
    burn_into(desk, "Cedar", "Alder")

    [received] = center.receive(desk.file("Alder", 5, 2000))

    counted_apart = 300 if whose in ("out of scope", "another's") else 0
    assert (received["state"], year(center.site, 5)[1]) == ("approved", 2000 + counted_apart)


@pytest.mark.parametrize(("seen", "growth"), [((2, 3), [0, 300, 200, 400]), ((3,), [900, 0, 0, 0])])
def test_a_late_complexs_first_size_leaves_the_days_of_a_fire_that_was_followed(desk, seen, growth):
    for day in seen:
        desk.feed("Alder", day, 200 * day - 100)

    listed = {"value": 900, "by_incident": [{"name": "Alder", "size": 500}]}
    desk.file("Elm Complex", 9, 900, size=listed)

    assert burned(desk.site, 1, 2, 3, 9) == growth


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_members_merge_travels_with_its_complexs_next_report(desk, center, order):
    reports = [desk.file("Alder", 4, 500), desk.file("Birch", 4, 500)]
    first = desk.file("Elm Complex", 4, 300)
    desk.at(5)
    desk.join("Birch", "Elm Complex")
    desk.merge("Alder", "Birch")
    reports.append(desk.file("Elm Complex", 5, 900))

    center.receive(first, *(reports[place] for place in order))

    for site in (desk.site, center.site):
        assert (year(site, 5), due(site)) == ((1, 900), {"Alder": "final", "Elm Complex": "update"})


def test_an_uncleared_recipient_is_not_told_of_a_sensitive_members_merge(desk):
    for name in ("Alder", "Birch", "Elm Complex"):
        desk.file(name, 4, 500, sensitive=name == "Alder")
    desk.join("Alder", "Elm Complex")
    desk.merge("Alder", "Birch")
    filed = desk.file("Elm Complex", 5, 900, sensitive=False)

    with desk.site.context.database.read() as session:
        report = session.get(Report, filed["id"])
        cleared, uncleared = (
            Clearance(desk.site.context.settings, flag).history(report) for flag in (True, False)
        )

    assert desk.ids["Birch"] in str(cleared)
    assert desk.ids["Birch"] not in str(uncleared)


def test_a_complex_that_a_correction_takes_out_of_block_10_ties_nothing(desk, center):
    desk.file("Alder", 4, 1000)
    desk.file("Elm Complex", 4, 400)
    mistaken = desk.file("Alder", 5, 1100, complexity={"complex_name": "Elm Complex"})
    assert at(desk.file("Elm Complex", 5, 400), "size.by_incident")[0]["name"] == "Alder"
    desk.at(6, 8)

    desk.correct(mistaken, complexity={"complex_name": None})

    assert at(desk.file("Elm Complex", 6, 400), "size.by_incident") is None
    center.receive()
    for site in (desk.site, center.site):
        assert rows(summary(site, 5), "counted_in") == {"Alder": (None,), "Elm Complex": (None,)}
        assert (burned(site, 5, 6), year(site, 6), due(site)["Alder"]) == ([100, 0], (2, 1500), "update")


def test_a_fire_is_in_a_complex_for_as_long_as_block_7_lists_it(desk):
    desk.file("Alder", 4, 300)
    desk.file("Elm Complex", 4, 900, size={"value": 900, "by_incident": [{"name": "Alder", "size": 300}]})
    assert (year(desk.site, 4), due(desk.site)["Alder"]) == ((1, 900), "final")

    desk.file("Elm Complex", 5, 600, size={"value": 600, "by_incident": None})

    assert (year(desk.site, 5), due(desk.site)["Alder"]) == ((2, 900), "update")
    assert burned(desk.site, 4, 5) == [900, 0]


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_fire_that_moves_to_another_complex_leaves_the_list_of_the_first(desk, by_hand):
    def move_to(whole, day):
        if by_hand:
            desk.join("Alder", whole)
        else:
            desk.file("Alder", day, 300, complexity={"complex_name": whole})

    for name in ("Alder", "Elm Complex"):
        desk.file(name, 4, 300)
    desk.file("Birch", 4, 500, incident_name="Birch Complex", complexity={"is_complex": True})
    desk.ids["Birch Complex"] = desk.ids["Birch"]
    desk.at(5)
    move_to("Elm Complex", 5)
    desk.file("Elm Complex", 5, 600)
    desk.at(6)
    move_to("Birch Complex", 6)

    assert at(desk.file("Elm Complex", 6, 300), "size.by_incident") is None
    assert at(desk.file("Birch", 6, 800), "size.by_incident")[0]["name"] == "Alder"
    assert (burned(desk.site, 4, 5, 6), year(desk.site, 6)) == ([1100, 0, 0], (2, 1100))


@pytest.mark.parametrize(
    ("acres", "contained", "closes"),
    [(390, 10, False), (390, 100, False), (5000, 10, False), (4900, 100, True), (5001, 10, True)],
)
def test_a_final_that_only_closed_the_duplicate_does_not_close_the_fire(
    desk, center, acres, contained, closes
):
    desk.file("Alder", 5, 5000)
    desk.file("Birch", 5, 390)
    last = desk.file("Birch", 6, acres, report_version="final", percent_contained=contained, **evacuated(17))

    desk.merge("Alder", "Birch")

    desk.correct(last, cost_to_date=400_000)
    center.receive()
    for site in (desk.site, center.site):
        assert rows(summary(site, 6), "acres", "final") == {
            "Alder": (acres, True) if closes else (5000, False)
        }
        assert due(site) == ({} if closes else {"Alder": "update"})
        assert (evacuees(site, 5), evacuees(site, 6)) == ({"Alder": None}, {"Alder": 17})


def test_a_fire_that_block_7_lists_is_a_member_everywhere(desk):
    desk.file("Cedar", 4, 840)
    listed = {"value": 1000, "by_incident": [{"name": "CEDAR", "size": 840}]}
    desk.file("Elm Complex", 4, 1000, size=listed)

    assert desk.incident("Elm Complex")["member_ids"] == [desk.ids["Cedar"]]
    assert (desk.incident("Cedar")["complex_id"], due(desk.site)["Cedar"]) == (
        desk.ids["Elm Complex"],
        "final",
    )
    assert (year(desk.site, 4), burned(desk.site, 4)) == ((1, 1000), [1000])


def test_an_uncleared_recipient_is_not_told_of_a_sensitive_incidents_ties(desk, gacc):
    desk.site.restart(desk.site.configuration + "sensitive = false\n")
    desk.file("Alder", 4, 1250)
    desk.file("Cedar", 4, 300, sensitive=True)
    desk.site.call("PUT", f"/incidents/{desk.ids['Cedar']}/merged-parent", {"parent_id": desk.ids["Alder"]})
    desk.file("Alder", 5, 2000)
    desk.site.work()
    assert gacc.accepted[-1].json["history"]["ties"]["decisions"] == []


def test_on_a_day_when_both_reported_the_kept_records_report_is_in_force(desk):
    kept, twin = desk.file("Alder", 4, 1250), desk.file("Birch", 4, 900)
    desk.merge("Alder", "Birch")
    desk.correct(kept, size={"value": 1400})

    assert (rows(summary(desk.site, 4), "acres"), august.layer(desk.site)) == (
        {"Alder": (1400,)},
        {"Alder": 1400},
    )
    assert [row["in_force"] for row in august.export(desk.site) if row["report_id"] == twin["id"]] == [False]
    assert at(desk.site.next_draft(desk.ids["Alder"]), "size.value") == 1400


def test_a_duplicates_later_report_is_listed_and_copied_under_the_kept_name(desk):
    desk.file("Alder", 4, 1250)
    twin = desk.file("Birch", 5, 1500)
    desk.merge("Alder", "Birch")
    desk.correct(twin, size={"value": 1600})
    desk.site.push("irwin", august.feed_record("Birch", moment(5, 20), 1600))

    draft = desk.draft("Alder", 6, 1700)

    assert rows(summary(desk.site, 5), "acres", "incident_number") == {"Alder": (1600, "ID-BOF-000501")}
    assert (at(draft, "incident_name"), at(draft, "incident_number")) == ("Alder", "ID-BOF-000501")


def test_people_whom_both_records_counted_count_once(desk, center):
    desk.file("Alder", 4, 1250, **evacuated(30))
    desk.file("Birch", 4, 900, **evacuated(30))
    desk.merge("Alder", "Birch")
    correction = desk.correct(desk.file("Alder", 5, 2000, **evacuated(10)), cost_to_date=400_000)
    center.receive()

    assert at(correction, "public_status.evacuated.to_date") == 40
    assert evacuees(desk.site, 5) == evacuees(center.site, 5) == {"Alder": 40}


def test_a_trusted_source_that_goes_on_with_both_records_counts_nobody_twice(desk):
    def send(name, day):
        form = first_form(
            name, day, 500 * day, report_version="update" if day > 2 else "initial", **evacuated(10)
        )
        desk.ids[name] = desk.site.push_one("county", form)["incident_id"]

    desk.at(5)
    send("Alder", 2), send("Birch", 2)
    desk.merge("Alder", "Birch")
    send("Birch", 3), send("Alder", 3), send("Alder", 4), send("Birch", 4)

    assert [evacuees(desk.site, day) for day in (3, 4)] == [{"Alder": 20}, {"Alder": 30}]
    assert [row["corrected_by"] for row in august.export(desk.site)] == [None] * 6


def test_a_merge_does_not_bring_back_a_corrected_size(desk):
    earlier = august.period(4) | {"to": moment(4, 16).isoformat()}
    desk.correct(desk.file("Alder", 4, 2000), size={"value": 1200}, period=earlier)
    desk.file("Birch", 3, 900)
    desk.merge("Alder", "Birch")
    assert august.layer(desk.site) == {"Alder": 1200}


@pytest.mark.parametrize("has_report", [False, True])
def test_a_feeds_days_stay_when_its_fire_is_merged_into_one_typed_by_hand(desk, has_report):
    for day, acres in enumerate((60, 400, 900, 2500), start=1):
        desk.feed("Birch", day, acres)
    (desk.file if has_report else desk.draft)("Alder", 4, 2500)
    desk.merge("Alder", "Birch")
    assert burned(desk.site, 1, 2, 3, 4) == [60, 340, 500, 1600]


def test_a_duplicates_feed_adds_only_growth_that_the_kept_one_has_not_shown(desk):
    for name, day, acres in (("Alder", 1, 100), ("Birch", 1, 120), ("Birch", 2, 90), ("Birch", 3, 400)):
        desk.feed(name, day, acres)
    desk.merge("Alder", "Birch")
    desk.feed("Alder", 4, 500)
    desk.feed("Birch", 5, 410)
    assert burned(desk.site, 1, 2, 3, 4, 5) == [100, 0, 300, 100, 0]


@pytest.mark.parametrize("final_here", [False, True])
def test_growth_after_a_members_final_counts_on_the_day_that_it_was_seen(desk, final_here):
    desk.filed_nationally("Cedar", 3, 900)
    if final_here:
        form = first_form(
            "Cedar", 4, 1000, report_version="final", complexity={"complex_name": "Elm Complex"}
        )
        desk.file("Cedar", 4, 1000, **form)
    else:
        desk.filed_nationally("Cedar", 4, 1000, "F", **IN_COMPLEX)

    desk.filed_nationally("Cedar", 4, 50_000, "F", hour=24 + 9, **IN_COMPLEX)

    assert burned(desk.site, 3, 4, 5) == [900, 100, 49_000]
    assert rows(summary(desk.site, 4, "&national=true"), "acres") == {"Cedar": (1000,)}


def test_a_filing_counts_on_its_own_day_unless_that_days_brief_has_gone_out(desk):
    desk.filed_nationally("Cedar", 2, 900, hour=24 + 5)
    desk.filed_nationally("Cedar", 3, 1000, hour=24 + 5)
    desk.filed_nationally("Cedar", 4, 1500, hour=48)
    assert burned(desk.site, 2, 3, 4, 5, 6) == [900, 100, 0, 0, 500]


def test_irwins_complex_counts_from_when_it_was_seen(desk):
    whole = {"IncidentTypeCategory": "CX"}
    desk.feed("Cedar", 1, 840)
    desk.feed("Elm Complex", 1, 1000, **whole)
    desk.feed("Cedar", 3, 840, **IN_COMPLEX)
    desk.feed("Elm Complex", 3, 1900, **whole)
    assert (burned(desk.site, 1, 2, 3), year(desk.site, 3)) == ([1840, 0, 60], (1, 1900))

    assert desk.feed("Cedar", 4, 840, **IN_COMPLEX | {"IsCpxChild": 0})["complex_id"] is None


@pytest.mark.parametrize("names", list(permutations(["Alder", "Birch"])))
def test_a_fires_rehabilitation_is_offered_as_its_duplicate(desk, names):
    work = {"IncidentName": "ALDER BAER", "FireDiscoveryDateTime": moment(20, 9), "y": 44.0}
    for name in names:
        desk.feed(name, 20, 4000, **work if name == "Birch" else {})
    desk.at(22)
    desk.site.work()

    baer = desk.incident("Birch")
    assert (baer["likely_duplicate_ids"], baer["due"]["certain"], baer["due"]["overdue"]) == (
        [desk.ids["Alder"]],
        False,
        False,
    )
    assert brief(desk.site, 20)["likely_duplicates"] == {
        "year_incidents": 1,
        "year_acres": 4000,
        "day_burned_acres": 4000,
    }
    pdf = desk.site.client.get(
        "/api/v1/summary?day=2026-08-20&format=pdf", headers={"Authorization": f"Bearer {desk.site.token}"}
    )
    for text in (words_of(pdf.data), signed_in(desk.site, "reader").read("/brief?day=2026-08-20")):
        assert "Likely duplicates account for 4,000 of the acres burned on this day" in text

    desk.merge("Alder", "Birch")
    assert (year(desk.site, 20), burned(desk.site, 20)) == ((1, 4000), [0])


@pytest.mark.parametrize(
    "fields", [{"y": 42.5}, {"IncidentName": "Alder Bar"}, {"FireDiscoveryDateTime": moment(-20)}]
)
def test_what_is_far_off_earlier_or_otherwise_named_is_no_rehabilitation(desk, fields):
    desk.feed("Alder", 4, 4000)
    work = {"IncidentName": "Alder BAER", "FireDiscoveryDateTime": moment(4, 9)}
    assert desk.feed("Birch", 4, 4000, **work | fields)["likely_duplicate_ids"] == []


def test_block_7s_split_gives_each_owner_its_acres(desk):
    def size(acres, blm, forest, unit="acres"):
        shares = [{"unit_id": "IDBOD", "value": blm}, {"unit_id": "IDPAF", "value": forest}]
        return {"value": acres, "unit": unit, "by_unit": shares}

    def by_owner(day):
        return {
            row["ownership"]: row["day_burned_acres"] for row in summary(desk.site, day)["activity"]["causes"]
        }

    desk.file("Alder", 2, 1250, size=size(1250, 250, 1000))
    desk.file("Alder", 3, 1400, size=size(1400, 400, 1000))
    desk.file("Alder", 4, 1500)
    desk.file("Alder", 5, 700)

    assert [by_owner(day) for day in (2, 3, 4)] == [
        {"IDBOD": 250, "IDPAF": 1000},
        {"IDBOD": 150},
        {"IDBOF": 100},
    ]
    assert by_owner(5) == {"IDBOD": -200, "IDPAF": -500, "IDBOF": -100}


@pytest.mark.parametrize("both_submitted", [False, True])
def test_the_preparer_of_a_submitted_draft_that_is_merged_away_is_told(
    sqlite_site, clock, tmp_path, both_submitted
):
    site, desk = sqlite_site, august.Desk(sqlite_site, clock)
    with MailServer(tmp_path, security="none") as server:
        site.restart(smtp_table(server) + CONSOLE)
        preparers = {
            "Alder": colleague(site, "preparer", "first"),
            "Birch": colleague(site, "preparer", "second"),
        }
        for name, preparer in preparers.items():
            choose_topics(site.context, preparer, ["returned"])
            draft = desk.draft(name, 4, 1250)
            if name == "Birch" or both_submitted:
                review.submit(site.context, preparer, draft["id"])

        kept = desk.merge("Alder", "Birch")
        mail = new_mail(site, server)

    [item] = waiting.list_waiting(site.context, preparers["Birch"])
    assert (item["kind"], item["report_id"]) == ("returned", kept["draft_id"])
    assert sorted(mail) == (["first", "second"] if both_submitted else ["second"])
    assert "Birch (ID-BOF-000502) was merged into Alder" in text_of(mail["second"])


def test_a_sensitive_duplicates_draft_stays_out_of_the_journal(desk):
    desk.file("Alder", 4, 1250)
    desk.draft("Birch", 4, 73_519, sensitive=True)
    desk.merge("Alder", "Birch")
    path, reader = f"/incidents/{desk.ids['Alder']}", desk.site.new_token("reader")

    assert "73519" in json.dumps(desk.site.get(f"{path}/journal"))
    seen = [
        desk.site.get(one, token=reader)
        for one in (path, f"{path}/journal", "/reports", "/summary?day=2026-08-04")
    ]
    assert "73519" not in json.dumps(seen)
