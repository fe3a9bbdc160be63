"""Corrections and revisions, and the totals of people that run through them."""

import json
from itertools import permutations

import pytest

from connector.services.permissions import OPERATOR
from connector.services.reports.editor_saves import open_report
from mappings.maps import to_board
from tests.support import august
from tests.support.august import brief, burned, evacuated, evacuees, first_form, homes, moment, rows, summary
from tests.support.console import signed_in
from tests.support.records import TRUSTED_PASSING, at, codes

TOTAL, DEATHS = "public_status.evacuated.to_date", "public_status.fatalities.to_date"
DESTROYED = "damage.structures.single_residences.destroyed"


def finding(report, code):
    [found] = [one for one in (*report["findings"], *report["notes"]) if one["code"] == code]
    return found


def test_a_final_after_a_correction_is_listed_on_its_day_and_then_gone(desk, center):
    fourth = desk.file("Alder", 4, 1250)
    desk.file("Alder", 5, 2000)
    desk.correct(fourth, cost_to_date=320_000)
    desk.file("Alder", 6, 5000, report_version="final", percent_contained=100)
    center.receive()

    for site in (desk.site, center.site):
        assert [rows(brief(site, day), "acres", "final", "percent") for day in (6, 7)] == [
            {"Alder": (5000, True, 100)},
            {},
        ]


def test_the_growth_after_a_correction_stays_the_same_on_later_days(desk):
    fourth = desk.file("Alder", 4, 1250)
    desk.file("Alder", 5, 2000)
    desk.correct(fourth, cost_to_date=320_000)
    desk.file("Alder", 6, 5000)
    on_the_day = summary(desk.site, 6)["areas"]
    desk.file("Alder", 7, 5500)

    assert summary(desk.site, 6)["areas"] == on_the_day
    assert rows(summary(desk.site, 6), "acres", "acres_change") == {"Alder": (5000, 3000)}
    assert burned(desk.site, 4, 5, 6, 7) == [1250, 750, 3000, 500]


@pytest.mark.parametrize(
    ("answer", "deaths", "people"), [({}, 2, 150), ({"evacuated": {"to_date": 500}}, 2, 530)]
)
def test_counts_survive_a_start_in_sit_209(desk, center, answer, deaths, people):
    desk.filed_nationally("Alder", 3, 900)
    rest = first_form("Alder", 4, 1250, report_version=None, **evacuated(120, fatalities={"this_period": 2}))
    draft = desk.draft("Alder", 4, 1250, **rest)
    assert {one["field"] for one in draft["findings"] if one["code"] == "totals_so_far_unknown"} == {
        TOTAL,
        DEATHS,
    }
    desk.site.approve(desk.site.edit(draft["id"], {"public_status": answer})["id"])

    second = desk.file("Alder", 5, 2000, **evacuated(30))
    center.receive()

    assert (at(second, DEATHS), at(second, TOTAL)) == (deaths, people)
    assert "totals_so_far_unknown" not in codes(second)
    assert evacuees(desk.site, 5) == evacuees(center.site, 5) == {"Alder": people}


def test_a_first_report_here_with_no_counts_is_only_reminded_of_them(desk):
    draft = desk.draft("Alder", 4, 1250, report_version="update", reported_elsewhere=True)
    assert finding(draft, "totals_so_far_unknown")["severity"] == "note"


def test_after_an_older_count_is_corrected_the_draft_and_the_brief_agree(desk, center):
    desk.file("Alder", 3, 900, **evacuated(10))
    second = desk.file("Alder", 4, 1250, **evacuated(130))
    third = desk.file("Alder", 5, 2000, **evacuated(10))
    desk.correct(second, **evacuated(10))
    center.receive()

    draft = desk.draft("Alder", 6, 2100, **evacuated(10))
    previous = open_report(desk.site.context, OPERATOR, draft["id"])["previous"]

    assert at(desk.site.report(third["id"]), TOTAL) == 150
    assert (at(draft, TOTAL), "total_mismatch" in codes(draft)) == (40, False)
    assert previous["public_status"]["evacuated"] == {"this_period": 10, "to_date": 30}
    assert evacuees(desk.site, 5) == evacuees(center.site, 5) == {"Alder": 30}


def test_a_total_that_was_given_outright_outlasts_a_correction_before_it(desk, center):
    first = desk.file("Alder", 3, 900, **evacuated(50))
    desk.file("Alder", 4, 1250, public_status={"evacuated": {"to_date": 25}})
    desk.file("Alder", 5, 1300, public_status={"evacuated": {"this_period": 1, "to_date": 40}})
    desk.correct(first, **evacuated(5))
    center.receive()

    for site in (desk.site, center.site):
        assert [evacuees(site, day)["Alder"] for day in (3, 4, 5)] == [5, 25, 40]


def test_a_death_that_a_correction_takes_back_leaves_later_totals(desk):
    first = desk.file("Alder", 3, 900, **evacuated(5, fatalities={"this_period": 1}))
    desk.file("Alder", 4, 1250)
    desk.correct(first, public_status={"fatalities": None})
    assert at(desk.draft("Alder", 5, 1300), DEATHS) is None


def test_a_copied_value_is_pointed_out_and_no_rise_is_claimed(desk, center):
    fifth = desk.file("Alder", 5, 1250, **homes(12))
    sixth = desk.file("Alder", 6, 2000)
    correction = desk.correct(fifth, **homes(2))
    center.receive()
    draft = desk.draft("Alder", 7, 2100)

    assert "Report 2 copied" in finding(correction, "correction_was_copied")["message"]
    assert (at(draft, DESTROYED), finding(draft, "copied_before_correction")["fix"]) == (12, {DESTROYED: 2})
    for site in (desk.site, center.site):
        [(changes, [note])] = rows(brief(site, 6), "changes", "copied").values()
        assert changes == ["Size rose from 1,250 to 2,000 acres."]
        assert note.endswith("copied from a report that has since been corrected: 12 here, 2 there.")
    assert note in signed_in(desk.site, "reader").read("/brief?day=2026-08-06")

    desk.correct(sixth, **homes(2))

    draft = desk.site.report(draft["id"])
    assert (at(draft, DESTROYED), "copied_before_correction" in codes(draft)) == (2, False)
    assert rows(brief(desk.site, 6), "copied") == {"Alder": ([],)}


def test_a_copied_value_that_someone_has_confirmed_is_not_asked_about_again(desk):
    fifth = desk.file("Alder", 5, 1250, **homes(12))
    desk.file("Alder", 6, 2000)
    desk.correct(fifth, **homes(2))
    desk.file("Alder", 7, 2100)
    assert "copied_before_correction" not in codes(desk.draft("Alder", 8, 2200))


def test_a_copied_value_does_not_quote_a_sensitive_report(desk):
    first = desk.file("Alder", 5, 1250, sensitive=True)
    desk.file("Alder", 6, 2000, sensitive=False)
    desk.correct(first, cost_to_date=73_519)
    draft, reader = desk.draft("Alder", 7, 2100), desk.site.new_token("reader")

    assert "73,519" in json.dumps([draft, brief(desk.site, 6)])
    seen = json.dumps([desk.site.report(draft["id"], token=reader), brief(desk.site, 6, token=reader)])
    assert ("73,519" in seen, "73519" in seen) == (False, False)


def send(site, day, acres, people, **changes):
    version = {"report_version": "update" if day > 2 else "initial"}
    record = site.push_one("county", first_form("Alder", day, acres, **version | people | changes))
    assert record["report_state"] == "approved"
    return site.report(record["report_id"])


@pytest.mark.parametrize("day", [2, 3, 4])
def test_a_trusted_sources_revision_is_a_correction(desk, gacc, day):
    desk.at(5)
    originals = {one: send(desk.site, one, 500 * one, evacuated(10)) for one in (2, 3, 4)}

    revision = send(desk.site, day, 500 * day + 7, evacuated(4))

    assert revision["corrects"] == originals[day]["id"]
    assert {"field": "size.value", "old": 500 * day, "new": 500 * day + 7} in revision["correction"][
        "changes"
    ]
    assert gacc.accepted[-1].json["data"]["correction"]["of"] == originals[day]["id"]
    exported = {row["report_id"]: (row["corrected_by"], row["in_force"]) for row in august.export(desk.site)}
    assert (exported[originals[day]["id"]], exported[revision["id"]]) == (
        (revision["id"], False),
        (None, True),
    )
    assert rows(summary(desk.site, day), "acres", "new") == {"Alder": (500 * day + 7, day == 2)}
    assert evacuees(desk.site, 4) == {"Alder": 24}
    # A repeat of the replaced version changes nothing.
    assert send(desk.site, day, 500 * day, evacuated(10))["id"] == originals[day]["id"]
    assert len(august.export(desk.site)) == 4


def test_a_held_revision_says_which_report_it_would_replace(desk):
    desk.at(5)
    original = send(desk.site, 2, 500, {})

    record = desk.site.push_one("county", first_form("Alder", 2, 600, percent_contained=140))

    held = desk.site.report(record["report_id"])
    assert (held["held"], held["corrects"]) == (True, original["id"])
    assert rows(summary(desk.site, 2), "acres") == {"Alder": (500,)}


def test_an_earlier_releases_next_report_does_not_replace_its_held_one(desk, center, gacc):
    center.site.restart(center.site.configuration.replace('warnings = "pass"', ""))
    desk.file("Alder", 4, 1250, percent_contained=100)
    desk.file("Alder", 5, 1300)
    desk.site.work()

    for request in gacc.accepted:
        center.site.push("state", request.json | {"history": None})

    assert sorted(
        at(center.site.report(one["id"]), "size.value") for one in center.site.items("/reports")
    ) == [1250, 1300]


@pytest.mark.parametrize("order", list(permutations(["third", "fourth", "revised third"])))
def test_a_trusted_sources_late_report_takes_its_place(sqlite_site, clock, order):
    site = sqlite_site
    site.restart(TRUSTED_PASSING.replace("ics209", "webeoc"))
    clock.move_to(moment(6))
    sent = {
        "second": (2, 1000, 10, 10, moment(2, 19)),
        "third": (3, 1500, 50, 60, moment(3, 19)),
        "fourth": (4, 2000, 5, 65, moment(4, 19)),
        "revised third": (3, 1400, 20, 30, moment(5, 9)),
    }
    for name in ("second", *order):
        day, acres, count, total, saved = sent[name]
        people = {"evacuated": {"this_period": count, "to_date": total}}
        form = first_form(
            "Alder", day, acres, report_version="update" if day > 2 else "initial", public_status=people
        )
        site.push("county", to_board(form) | {"dataid": day, "entrydate": saved.isoformat()})

    assert burned(site, 2, 3, 4) == [1000, 400, 600]
    has_seen_the_slip = order.index("third") < order.index("revised third")
    assert evacuees(site, 4) == {"Alder": 35 if has_seen_the_slip else 65}


def test_a_source_that_changes_a_report_back_is_not_repeating_itself(sqlite_site, clock):
    sqlite_site.restart(TRUSTED_PASSING.replace("ics209", "webeoc"))
    for minute, acres in enumerate((1000, 1100, 1000)):
        saved = moment(2, 19, minute).isoformat()
        sqlite_site.push(
            "county", to_board(first_form("Alder", 2, acres)) | {"dataid": 1, "entrydate": saved}
        )
    assert rows(summary(sqlite_site, 2), "acres") == {"Alder": (1000,)}


@pytest.mark.parametrize("has_history", [True, False], ids=["from this release", "from the second"])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_gacc_gets_the_same_result_from_any_order(desk, center, gacc, order, has_history):
    original = desk.file("Alder", 4, 1250, **evacuated(50))
    later = desk.file("Alder", 5, 2000, **evacuated(10))
    first = desk.correct(original, size={"value": 1300}, **evacuated(30))
    second = desk.correct(first, size={"value": 1400}, **evacuated(5))
    desk.site.work()
    sent = {one.json["data"]["report_id"]: one.json for one in gacc.accepted}

    versions = [original, first, second]
    for report in (versions[order[0]], later, *(versions[place] for place in order[1:])):
        message = sent[report["id"]]
        center.site.push("state", message if has_history else {**message, "history": None})

    assert rows(summary(center.site, 4), "acres", "new") == {"Alder": (1400, True)}
    assert evacuees(center.site, 5) == {"Alder": 15}
    stored = sorted(august.export(center.site), key=lambda row: row["report_number"])
    assert [row["corrected_by"] for row in stored] == [
        stored[2]["report_id"],
        None,
        stored[3]["report_id"],
        None,
    ]


def test_a_gacc_that_lacks_a_report_starts_from_the_senders_totals(desk, center):
    reports = [desk.file("Alder", day, 500 * day, **evacuated(10 * day)) for day in (2, 3, 4, 5)]
    correction = desk.correct(reports[0], **evacuated(1))

    center.receive(reports[2])
    assert evacuees(center.site, 4) == {"Alder": 90}
    center.receive(reports[0], correction, reports[3])
    assert evacuees(center.site, 4) == {"Alder": 90}
    center.receive(reports[1])
    assert evacuees(center.site, 5) == evacuees(desk.site, 5) == {"Alder": 121}


def test_a_correction_that_moves_a_period_past_another_keeps_both_sites_totals(desk, center):
    wrong = desk.file("Alder", 3, 1500, **evacuated(30))
    desk.file("Alder", 4, 1000, **evacuated(5))
    desk.at(5)
    desk.correct(wrong, period=august.period(5))
    center.receive()

    for site in (desk.site, center.site):
        assert ([evacuees(site, day) for day in (4, 5)], burned(site, 4, 5)) == (
            [{"Alder": 5}, {"Alder": 35}],
            [1000, 500],
        )


def test_correcting_an_old_final_leaves_the_fire_closed(desk, center):
    desk.file("Alder", 4, 1250)
    final = desk.file("Alder", 5, 1300, report_version="final", percent_contained=100)
    desk.at(15)
    desk.correct(final, cost_to_date=400_000)
    center.receive()

    for site in (desk.site, center.site):
        assert (site.items("/incidents?active=true"), august.layer(site)) == ([], {})


def test_a_feed_that_repeats_a_wrong_size_does_not_undo_its_correction(desk):
    report = desk.file("Alder", 4, 2000.4)
    desk.filed_nationally("Alder", 4, 2000, hour=21)
    desk.correct(report, size={"value": 1200})
    assert (august.layer(desk.site), burned(desk.site, 4)) == ({"Alder": 1200}, [1200])


def test_a_history_that_cannot_be_read_is_flagged_and_loses_no_report(desk, center, gacc):
    desk.file("Alder", 4, 1250)
    desk.site.work()
    message = gacc.accepted[0].json | {"history": {"lineage": {"approved_at": "soon"}}}

    report = center.site.report(center.site.push_one("state", message)["report_id"])

    assert report["state"] == "approved"
    assert any("history (lineage) cannot be read" in one["message"] for one in report["findings"])


def test_an_uncleared_recipient_is_not_told_which_rows_are_filled(desk, gacc):
    desk.site.restart(desk.site.configuration + "sensitive = false\n")
    desk.file("Alder", 4, 1250, **evacuated(5, fatalities={"this_period": 1}))
    desk.site.work()
    assert ("lineage" in gacc.accepted[0].json["history"], b"fatalities" in gacc.accepted[0].body) == (
        True,
        False,
    )
