"""Requests, reminders, and how sure the due list is."""

import io
import json

import pytest

from connector.services.ingest.file_imports import import_file
from connector.services.permissions import OPERATOR
from connector.services.reports.editor_saves import start_report
from connector.services.reports.waiting import list_waiting
from tests.support import august
from tests.support.arcgis_standin import ArcGisStandIn
from tests.support.august import brief, feed_record, moment
from tests.support.commands import run
from tests.support.console import signed_in
from tests.support.records import approve_first, at
from tests.support.two_sites import joined


def due(incident):
    return incident["due"] and (
        incident["due"]["report"],
        august.datetime.fromisoformat(incident["due"]["due_at"]),
    )


def sureness(site):
    site.work()
    return {one["incident_name"]: (one["certain"], one["overdue"]) for one in site.items("/due")}


def test_a_filing_in_sit_209_answers_a_reminder(desk):
    desk.filed_nationally("Alder", 3, 900)
    desk.at(5, 7)
    desk.site.post(f"/incidents/{desk.ids['Alder']}/remind", {"comment": "Yesterday's, please."})
    assert [one["kind"] for one in list_waiting(desk.site.context, OPERATOR)] == ["reminded"]

    desk.filed_nationally("Alder", 5, 950)
    desk.at(6, 7)

    assert (len(desk.site.items("/due")), list_waiting(desk.site.context, OPERATOR)) == (1, [])
    assert desk.incident("Alder")["reminded_at"] is None


@pytest.mark.parametrize(("filed_on", "is_reminded"), [(3, True), (5, False)])
def test_a_gaccs_reminder_reaches_the_state_unless_sit_209_has_the_days_report(
    desk, clock, filed_on, is_reminded
):
    with joined(desk.site, clock) as pair:
        desk.file("Alder", 2, 900)
        pair.settle()
        desk.filed_nationally("Alder", filed_on, 950)
        desk.at(5, 22)
        pair.receiver.post(f"/incidents/{pair.received()[0]['incident_id']}/remind", {})
        pair.settle()

        assert bool(desk.incident("Alder")["reminded_at"]) == is_reminded


def ask_for_correction(pair, **changes):
    report = approve_first(pair.sender, **changes)
    pair.settle()
    [received] = pair.received()
    pair.receiver.post(f"/reports/{received['id']}/request-correction", {"comment": "Check it."})
    pair.settle()
    return report, received


def test_a_correction_of_a_held_report_closes_the_request(site, clock):
    with joined(site, clock) as pair:
        report, held = ask_for_correction(pair, percent_contained=100)
        assert held["held"]
        correction = august.correct(site, report["id"], percent_contained=10)
        pair.settle()
        pair.settle()

        [received] = pair.received()
        assert (received["state"], received["correction_request"]) == ("approved", None)
        assert site.report(correction["id"])["correction_request"] is None
        assert list_waiting(site.context, OPERATOR) == []


def test_an_original_does_not_take_the_place_of_its_held_correction(desk, center):
    center.site.restart(center.site.configuration.replace('warnings = "pass"', ""))
    original = desk.file("Alder", 2, 1250)
    correction = desk.correct(original, percent_contained=100)

    held, late = center.receive(correction, original)
    center.site.approve(held["id"])

    assert (held["held"], center.site.report(late["id"])["corrected_by"]) == (True, held["id"])
    assert center.site.items("/reports?state=held") == []


@pytest.mark.parametrize("is_cleared", [True, False])
def test_the_gacc_sees_why_its_request_was_declined(site, clock, is_cleared):
    with joined(site, clock) as pair:
        site.restart(site.configuration + ("" if is_cleared else "sensitive = false\n"))
        report, received = ask_for_correction(pair)
        site.post(f"/reports/{report['id']}/decline-correction", {"reason": "The sheriff confirms it."})
        pair.settle()
        pair.settle()

        request = pair.receiver.report(received["id"])["correction_request"]
        page = signed_in(pair.receiver, "gacc").read(f"/reports/{received['id']}")
        journal = [
            one["action"] for one in pair.receiver.items(f"/incidents/{received['incident_id']}/journal")
        ]
        assert (request["open"], request["declined"]["by"]) == (False, "Example Admin at state")
        assert ("The sheriff confirms it." in page, "The reason is withheld" in page) == (
            is_cleared,
            not is_cleared,
        )
        assert (pair.delivery(report)["receipt"]["status"], journal.count("declined_request")) == (
            "accepted",
            1,
        )

        pair.receiver.post(f"/reports/{received['id']}/request-correction", {"comment": "Look again."})
        pair.settle()
        pair.settle()
        assert [
            one.report(key["id"])["correction_request"]["open"]
            for one, key in ((site, report), (pair.receiver, received))
        ] == [True, True]


@pytest.mark.parametrize("event", ["contained", "100%", "joined in IRWIN", "joined here"])
def test_a_final_is_not_due_in_the_night_after_a_report(desk, event):
    desk.filed_nationally("Alder", 4, 900, hour=18)
    desk.draft("Elm Complex", 4, 1000)
    news = {
        "contained": {"ContainmentDateTime": moment(4, 22)},
        "100%": {"PercentContained": 100},
        "joined in IRWIN": {"IsCpxChild": 1, "CpxName": "Elm Complex"},
    }
    desk.feed("Alder", 4, 900, hour=22, **news.get(event, {}))
    if event == "joined here":
        desk.join("Alder", "Elm Complex")
    assert due(desk.incident("Alder")) == ("final", moment(6, 2))


def test_a_weekly_filer_that_joins_a_complex_has_until_that_night(desk):
    desk.file("Alder", 1, 900, strategy={"monitor": 100}, remarks="Watched from the lookout.")
    desk.draft("Elm Complex", 4, 1000)
    assert due(desk.join("Alder", "Elm Complex")) == ("final", moment(5, 2))


@pytest.mark.parametrize("filed_here", [False, True])
def test_a_later_209_outweighs_an_old_containment_date(desk, filed_here):
    old = {"ContainmentDateTime": moment(2), "PercentContained": 5}
    desk.filed_nationally("Alder", 4, 900, **old)
    if filed_here:
        desk.file(
            "Alder",
            4,
            900,
            **august.first_form("Alder", 4, 900, percent_contained=5, report_version="update"),
        )
    desk.at(5, 7)

    assert (due(desk.incident("Alder")), desk.incident("Alder")["active"]) == (("update", moment(6, 2)), True)
    assert list(august.rows(brief(desk.site, 5, "&national=true"))) == ["Alder"]


def test_a_small_fire_of_unknown_fuel_only_may_owe_a_report(desk):
    site = desk.site
    desk.feed("Alder", 1, 150)
    for hour in (23, 24 + 7):
        desk.at(1, hour)
        site.work()

    [missing] = brief(site, 1)["areas"][0]["not_reported"]
    reader = signed_in(site, "reader")
    assert (sureness(site), site.items("/alerts")) == ({"Alder": (False, False)}, [])
    assert (missing["certain"], missing["overdue"]) == (False, False)
    assert "ics209_incidents_overdue 0.0" in site.client.get("/metrics").text
    for text in (reader.read("/"), reader.read("/brief?day=2026-08-01")):
        assert ("May owe a report" in text, "Overdue" in text) == (True, False)
    assert "may owe" in run(site, "due").stdout

    grown = desk.feed("Alder", 3, 400)

    assert (grown["due"]["certain"], due(grown)) == (True, ("initial", moment(4, 2)))
    desk.at(4, 7)
    assert (sureness(site), [one["kind"] for one in site.items("/alerts")]) == (
        {"Alder": (True, True)},
        ["overdue"],
    )


@pytest.mark.parametrize(
    ("acres", "fields", "is_certain"),
    [
        (300, {}, True),
        (299, {}, False),
        (150, {"PredominantFuelGroup": "Timber"}, True),
        (150, {"IncidentManagementOrganization": "Type 2 Team"}, True),
        (900, {"PercentContained": 70}, True),
        (900, {"PercentContained": 90}, False),
        (900, {"ContainmentDateTime": moment(3, 12)}, False),
        (900, {"FireDiscoveryDateTime": moment(-30)}, False),
        (900, {"FireStrategyMonitorPercent": 100, "FireDiscoveryDateTime": moment(0)}, True),
        (20, {"FireStrategyMonitorPercent": 100, "FireDiscoveryDateTime": moment(0)}, False),
    ],
)
def test_how_sure_it_is_of_a_fire_that_has_never_filed(desk, acres, fields, is_certain):
    assert desk.feed("Alder", 3, acres, **fields)["due"]["certain"] == is_certain


def test_an_old_unreported_fire_is_chased_once_it_blows_up(desk):
    old = {"FireDiscoveryDateTime": moment(-30)}
    assert [
        desk.feed("Alder", day, acres, **old)["due"]["certain"]
        for day, acres in ((1, 900), (2, 950), (3, 5000))
    ] == [False, False, True]


def test_a_fire_that_has_been_filing_and_is_late_is_overdue_until_it_has_long_stopped(desk):
    desk.filed_nationally("Alder", 3, 40)
    desk.file("Birch", 3, 40)
    desk.at(5, 7)
    assert sureness(desk.site) == {"Alder": (True, True), "Birch": (True, True)}

    desk.feed("Alder", 20, 41)
    assert sureness(desk.site) == {"Alder": (False, False), "Birch": (True, True)}


@pytest.mark.parametrize("mode", ["import", "poll"])
def test_a_fire_that_irwin_no_longer_lists_only_may_owe_a_report(desk, mode):
    site = desk.site

    def listing(day, *names):
        desk.at(day, 7)
        filing = {"ICS209ReportStatus": "U", "ICS209ReportForTimePeriodTo": moment(2)}
        fires = [feed_record(name, moment(day, 6), 900 + day, **filing) for name in names]
        if mode == "import":
            import_file(site.context, OPERATOR, "irwin", "list.json", io.BytesIO(json.dumps(fires).encode()))
        layer.current = fires
        return sorted(name for name, (certain, _) in sureness(site).items() if not certain)

    with ArcGisStandIn() as layer:
        site.restart(f'[sources.irwin]\nurl = "{layer.url}"\n' if mode == "poll" else "")
        assert listing(3, "Alder", "Birch", "Cedar") == []
        assert listing(4, "Alder", "Birch") == ["Cedar"]
        assert listing(5, "Alder", "Birch", "Cedar") == []
        if mode == "import":  # a file says nothing of fires that were never in it, or if it is about others
            desk.filed_nationally("Elm Complex", 4, 900)
            assert listing(5, "Alder", "Birch", "Cedar") == []
            assert listing(6, "Alder", "Dogwood") == []


@pytest.mark.parametrize("how", ["console", "API", "automatic"])
def test_todays_update_has_todays_period_when_irwin_already_shows_it(desk, how):
    if how == "automatic":
        desk.filed_nationally("Alder", 3, 800, hour=24 + 7)
    incident = desk.filed_nationally("Alder", 4, 900)
    assert bool(incident["draft_id"]) == (how == "automatic")

    if how == "API":
        draft = desk.site.next_draft(incident["id"])
    else:
        draft, _ = start_report(desk.site.context, OPERATOR, incident["id"])

    assert at(draft, "period") == august.period(4)


def test_an_untouched_draft_moves_on_to_the_next_period_after_the_deadline(desk):
    desk.filed_nationally("Alder", 3, 800, hour=24 + 7)
    draft_id = desk.filed_nationally("Alder", 4, 900)["draft_id"]
    desk.at(5, 2, 5)
    desk.site.work()
    assert at(desk.site.report(draft_id), "period") == august.period(5)
