from concurrent.futures import ThreadPoolExecutor

import pytest

from connector.services.accounts.tokens import authenticate
from connector.services.reports.waiting import list_waiting
from tests.support.console import drafted, signed_in
from tests.support.forms import complete_report
from tests.support.records import approve_first


@pytest.fixture
def path(site):
    return f"/reports/{drafted(site)['draft_id']}"


def test_a_draft_is_submitted_sent_back_resubmitted_and_approved(site, path):
    preparer = site.new_token("preparer", name="Example Preparer")
    submitted = site.post(f"{path}/submit", token=preparer)
    assert (submitted["state"], submitted["review"]["status"]) == ("draft", "submitted")
    assert [report["id"] for report in site.items("/reports?review=submitted")] == [submitted["id"]]

    site.post(f"{path}/return", {"comment": "Check the size."}, token=preparer, expect=403)
    site.post(f"{path}/return", {"comment": " "}, expect=422)
    review = site.post(f"{path}/return", {"comment": "Check the size."})["review"]
    assert (review["status"], review["by"], review["comment"]) == (
        "returned",
        "Example Admin",
        "Check the size.",
    )
    assert site.items("/reports?review=submitted") == []
    assert site.get(path, token=site.new_token("reader"))["review"]["comment"] is None

    for _ in range(2):
        site.post(f"{path}/submit", token=preparer)
    assert site.approve(submitted["id"])["review"] is None
    site.post(f"{path}/submit", expect=409)
    assert [event["type"].removeprefix("report.") for event in site.items("/events")] == [
        *("submitted", "returned", "submitted", "approved")
    ]


def test_an_edit_after_submission_is_shown_to_the_approver(site, path):
    report = site.post(f"{path}/submit")

    edited = site.edit(report["id"], {"percent_contained": 20})

    assert edited["review"]["status"] == "submitted"
    assert edited["edited_since_submission"] == [{"field": "percent_contained", "old": 15, "new": 20}]


def test_the_feed_of_events_keeps_to_a_readers_scope(site):
    report = approve_first(site)
    [event] = site.items("/events", token=site.new_token("reader", scope=["ID"]))
    assert (event["type"], event["report_id"]) == ("report.approved", report["id"])
    assert site.items("/events", token=site.new_token("reader", scope=["OR"])) == []
    assert site.get(f"/events?after={event['id']}")["items"] == []
    site.get("/events?after=soon", expect=422)


def test_a_follower_misses_no_event_while_several_people_approve(site):
    drafts = [
        site.push_one("ics209", complete_report(incident_name=f"Bench {n}", incident_number=f"ID-BOF-{n:06}"))
        for n in range(1, 13)
    ]
    seen, cursor = [], ""
    with ThreadPoolExecutor(4) as pool:
        approvals = [pool.submit(site.approve, draft["report_id"]) for draft in drafts]
        while True:
            was_done = all(approval.done() for approval in approvals)
            events = site.get(f"/events?limit=2{cursor}")["items"]
            seen += [event["report_id"] for event in events if event["type"] == "report.approved"]
            cursor = f"&after={events[-1]['id']}" if events else cursor
            if was_done and not events:
                break
    assert sorted(seen) == sorted(approval.result()["id"] for approval in approvals)


def test_each_persons_first_page_lists_what_waits_for_them(sqlite_site):
    preparer, approver = (signed_in(sqlite_site, role) for role in ("preparer", "approver"))
    incident = drafted(sqlite_site)
    path = f"/reports/{incident['draft_id']}"

    def who_is_asked():
        return [person for person in (preparer, approver) if "Waiting for you" in person.read("/")]

    assert who_is_asked() == []
    assert "Juniper Bench Submitted" in preparer.submit(
        f"{path}/submit", {"revision": sqlite_site.get(path)["revision"]}
    )
    assert who_is_asked() == [approver]
    assert "Review Continue draft" in approver.read(f"/incidents/{incident['id']}")
    approver.post(f"{path}/return", {"comment": "Check the size."})
    assert who_is_asked() == [preparer]


def test_a_returned_draft_waits_for_a_namesake_of_whoever_sent_it_back(site, path):
    preparer, approver, namesake = (
        site.new_token(role, name=name)
        for role, name in (
            ("preparer", "Planning"),
            ("approver", "Duty Officer"),
            ("approver", "Duty Officer"),
        )
    )
    site.post(f"{path}/submit", token=preparer)
    site.post(f"{path}/return", {"comment": "Check the size."}, token=approver)

    def waiting_for(token):
        return [item["kind"] for item in list_waiting(site.context, authenticate(site.context, token))]

    assert [waiting_for(token) for token in (preparer, approver, namesake)] == [
        ["returned"],
        [],
        ["returned"],
    ]
