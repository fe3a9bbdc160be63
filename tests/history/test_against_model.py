"""Drives a state and its GACC through random life cycles, and compares all that they say with a plain model.

`make life-cycles` runs 2,000 of them.
"""

import os
import shutil
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from connector.services.lifecycle.rebuild import find_differences
from tests.support import august
from tests.support.august import daily, evacuated, first_form, moment
from tests.support.history_model import Model, Version
from tests.support.records import TRUSTED_PASSING, at
from tests.support.sites import Site, recipient
from tests.support.two_sites import RECEIVING

LIFE_CYCLES = int(os.environ.get("ICS209_LIFE_CYCLES", "6"))
TWINS, SMALL, COUNTYS, COMPLEX = ("Alder", "Birch"), "Cedar", "Dogwood", "Elm Complex"
ACRES = st.integers(4, 40).map(lambda hundreds: hundreds * 100)
PEOPLE, CHOICE = st.integers(0, 50), st.integers(0, 11)
SLIPS = (
    {"exercise": True},
    {"location": {"state": "OR"}, "gacc": "NWCC"},
    {"sensitive": True},
    {"incident_name": "Retyped", "complexity": {"is_complex": False}},
    {"report_version": "final", "percent_contained": 100, "size": {"value": 99999}} | evacuated(777),
    {"strategy": {"full_suppression": None, "monitor": 100}, "started_at": "2025-08-01T13:00:00-06:00"},
)


class TwoSites(RuleBasedStateMachine):
    def __init__(self, template, receiver, clock, done):
        super().__init__()
        self.receiver, self.clock, self.done = receiver, clock, done
        self.today, self.step = 1, 0
        clock.move_to(moment(1, 19).astimezone(UTC))
        self.folder = Path(tempfile.mkdtemp())
        self.state = self.new_site("state", template, TRUSTED_PASSING + recipient("GBCC", receiver))
        self.gacc = self.new_site("gacc", template, RECEIVING + 'warnings = "pass"\n')
        self.layer_tokens = {site: site.new_token("layer") for site in (self.state, self.gacc)}
        self.model, self.told = Model(), Model()  # the second has what has reached the GACC
        self.ids, self.report_ids = {}, {}
        self.on_the_way = []  # each report's message, its version, and the decisions that it carries

    def new_site(self, name, template, configuration):
        (self.folder / name).mkdir()
        return Site(
            self.folder / name, f"sqlite:///{shutil.copy(template, self.folder / name)}", configuration
        )

    def teardown(self):
        try:
            if self.step and sys.exception() is None:
                self.finish()
        finally:
            self.state.close()
            self.gacc.close()
            shutil.rmtree(self.folder)

    def pick(self, options, choice):
        return options[choice % len(options)]

    def reporting(self, names):
        """Those of the records that may file today."""
        latest = {name: self.model.latest(name) for name in names if name not in self.model.merged}
        return [
            name
            for name, one in latest.items()
            if one is None or not (one.final or (one.day, one.record) == (self.today, name))
        ]

    def begin(self, kind):
        self.step += 1
        self.done[kind] += 1
        self.clock.move_to(moment(self.today, 19, self.step).astimezone(UTC))

    def draft_of(self, name):
        return name in self.ids and self.state.get(f"/incidents/{self.ids[name]}")["draft_id"]

    def discard_draft(self, name):
        if draft_id := self.draft_of(name):
            self.state.call("DELETE", f"/reports/{draft_id}", expect=204)

    def sent(self, version, report_id, late):
        """Take note of an approved report, and hold its message back or hand it on."""
        self.model.versions.append(version)
        self.report_ids[version.record, version.day] = report_id
        self.state.work()
        message = self.receiver.requests.pop().body
        incident = self.model.kept(version.record)
        decisions = [
            (told, fire, (self.model.kept(tie[0]), tie[1], self.step))
            for told, ties in ((self.told.joined, self.model.joined), (self.told.burned, self.model.burned))
            for fire, tie in ties.items()
            if incident in (fire, self.model.kept(tie[0]))
        ]
        merges = {twin: kept for twin, kept in self.model.merged.items() if kept == incident}
        self.on_the_way.append((message, version, decisions, merges))
        if not late:
            self.hand_on(-1)

    def hand_on(self, place):
        message, version, decisions, merges = self.on_the_way.pop(place)
        assert self.gacc.push_one("state", message)["report_state"] == "approved"
        self.told.versions.append(version)
        self.told.merged |= merges
        for told, fire, tie in decisions:
            told[fire] = max(tie, told.get(fire, tie), key=lambda one: one[2])

    def file(self, name, acres, people, final, late):
        self.begin("filings")
        self.discard_draft(name)
        more = evacuated(people) | ({"report_version": "final"} if final else {})
        if name in self.ids:
            draft_id = self.state.next_draft(self.ids[name])["id"]
            self.state.edit(draft_id, daily(self.today, acres) | more)
        else:
            created = self.state.post("/incidents", first_form(name, self.today, acres, **more), expect=201)
            self.ids[name], draft_id = created["id"], created["draft_id"]
        self.state.approve(draft_id)
        lists = tuple(fire for fire, (whole, *_) in self.model.joined.items() if whole == name)
        follows = tuple(twin for twin, kept in self.model.merged.items() if kept == name)
        version = Version(
            name, self.today, self.step, self.step, self.today, acres, people, final, lists, follows
        )
        self.sent(version, draft_id, late)

    @initialize(
        names=st.sampled_from([TWINS, (SMALL, COMPLEX), ("Alder", SMALL), (*TWINS, SMALL)]),
        acres=ACRES,
        people=PEOPLE,
        late=st.booleans(),
    )
    def first_reports(self, names, acres, people, late):
        self.names = names
        for place, name in enumerate(names):
            self.file(name, acres + 100 * place, people + place, False, late and place == 1)
        self.compare(names[0])

    @rule(choice=CHOICE, acres=ACRES, people=PEOPLE, ends=CHOICE, waits=st.integers(0, 2), late=st.booleans())
    def a_report_is_filed(self, choice, acres, people, ends, waits, late):
        self.today += waits if self.reporting(self.names) else 1
        if names := self.reporting(self.names):
            name = self.pick(names, choice)
            self.file(name, acres, people, ends == 11 or name in self.model.joined, late)
            self.compare(name)

    @rule(choice=CHOICE, acres=st.none() | ACRES, people=st.none() | PEOPLE, late=st.booleans())
    def a_report_is_corrected(self, choice, acres, people, late):
        self.begin("corrections")
        reports = [one for name in self.model.incidents() for one in self.model.corrected(name)]
        original = self.pick(reports, choice)
        path = f"/reports/{self.report_ids[original.record, original.day]}/correct"
        draft_id = self.state.post(path, {"reason": "A slip."}, expect=201)["id"]
        patch = {"cost_to_date": 300_000 + self.step} | ({"size": {"value": acres}} if acres else {})
        self.state.edit(draft_id, patch | ({} if people is None else evacuated(people)))
        self.state.approve(draft_id)
        people = original.evacuated if people is None else people
        self.sent(
            replace(original, step=self.step, acres=acres or original.acres, evacuated=people), draft_id, late
        )
        self.compare(self.model.kept(original.record), original.day)

    @rule(choice=CHOICE, acres=ACRES, people=PEOPLE, late=st.booleans())
    def the_county_sends_or_revises_any_days_report(self, choice, acres, people, late):
        self.begin("trusted reports")
        day = self.pick(range(1, self.today + 1), choice)
        more = {"report_version": "update", "reported_elsewhere": True, "remarks": f"Step {self.step}."}
        record = self.state.push_one("county", first_form(COUNTYS, day, acres, **more, **evacuated(people)))
        assert record["report_state"] == "approved"
        self.ids[COUNTYS] = record["incident_id"]
        new = Version(COUNTYS, day, self.step, self.step, self.today, acres, people)
        first = next((one for one in self.model.corrected(COUNTYS) if one.day == day), new)
        self.sent(replace(new, first_step=first.first_step), record["report_id"], late)
        self.compare(COUNTYS, day)

    @precondition(lambda self: set(TWINS) <= set(self.names) and not self.model.merged)
    @rule(choice=CHOICE)
    def the_twins_are_merged(self, choice):
        self.begin("merges")
        kept, twin = self.pick([TWINS, TWINS[::-1]], choice)
        self.state.post(f"/incidents/{self.ids[kept]}/merge", {"duplicate_id": self.ids[twin]})
        self.model.merged[twin] = kept
        self.compare(kept, 1)

    @precondition(lambda self: set(TWINS) <= set(self.names))
    @rule(choice=CHOICE, acres=ACRES, people=PEOPLE, late=st.booleans())
    def a_merge_is_followed_by_a_report_and_a_correction(self, choice, acres, people, late):
        if not self.model.merged:
            self.the_twins_are_merged(choice)
        self.a_report_is_filed(choice, acres, people, 0, choice % 2, late)
        self.a_report_is_corrected(choice // 2, None, people // 2, not late)

    @precondition(lambda self: SMALL in self.names and not (self.model.joined or self.model.burned))
    @rule()
    def the_small_fire_joins_the_complex_or_burns_into_another(self):
        self.discard_draft(SMALL)
        if COMPLEX in self.names:
            self.begin("complexes")
            self.discard_draft(COMPLEX)
            body = {"complex_id": self.ids[COMPLEX]}
            self.state.call("PUT", f"/incidents/{self.ids[SMALL]}/complex", body)
            self.model.joined[SMALL] = (COMPLEX, self.today)
        else:
            self.begin("fires that burned together")
            self.state.call(
                "PUT", f"/incidents/{self.ids[SMALL]}/merged-parent", {"parent_id": self.ids["Alder"]}
            )
            self.model.burned[SMALL] = (self.model.kept("Alder"), self.today)
        self.compare(SMALL)

    @rule(choice=CHOICE, waits=st.integers(0, 1))
    def irwin_shows_a_size(self, choice, waits):
        self.today += waits
        self.begin("feed sizes")
        name = self.pick([one for one in self.names if one in ("Alder", SMALL)], choice)
        # Never a report's size, and never so small as to be taken for a slip.
        acres = 2000 + 7 * self.step
        for site, model in ((self.state, self.model), (self.gacc, self.told)):
            site.push_one("irwin", august.feed_record(name, datetime.now(UTC), acres))
            model.feed.append((name, self.today, self.step, acres))
        self.compare(None)

    @rule(choice=CHOICE, slip=st.sampled_from(SLIPS))
    def someone_leaves_a_draft(self, choice, slip):
        self.begin("stray drafts")
        name = self.pick(self.model.incidents(), choice)
        self.state.edit(self.draft_of(name) or self.state.next_draft(self.ids[name])["id"], slip)
        self.compare(None)

    @precondition(lambda self: self.on_the_way)
    @rule(order=st.lists(CHOICE, min_size=1, max_size=4))
    def late_deliveries_arrive(self, order):
        for choice in order[: len(self.on_the_way)]:
            self.begin("late deliveries")
            self.hand_on(choice % len(self.on_the_way))
        self.compare(None, 1)

    def compare(self, touched, day=None):
        """Compare today and one earlier day on both sites, and the touched incident's next draft."""
        day = day or self.pick(range(1, self.today + 1), self.step)
        for site, model in ((self.state, self.model), (self.gacc, self.gaccs_model())):
            self.compare_summary(site, model, day if day < self.today else max(1, day - 1))
            self.compare_brief(site, model, self.today)
            self.compare_lists(site, model)
        if touched and not self.draft_of(touched):
            self.compare_next_draft(touched)

    def gaccs_model(self):
        """A merge waits while one of the two is known there only from IRWIN."""
        reported = {one.record for one in self.told.versions}
        waits = any(record not in reported for record, *_ in self.told.feed if record in TWINS)
        return replace(self.told, merged={}) if waits else self.told

    def compare_summary(self, site, model, day):
        summary = august.summary(site, day)
        self.compare_figures(summary, summary["activity"]["totals"][0], model, day)

    def compare_brief(self, site, model, day):
        brief = august.brief(site, day)
        self.compare_figures(brief, brief["fire_totals"][0], model, day)
        if site is self.state or not self.on_the_way:
            counted = [name for name, line in model.lines(day).items() if not line[-1]]
            listed = {one["incident_name"]: one["evacuated"] for one in brief["evacuations"]}
            assert listed == {name: model.evacuated(name, day) for name in counted}

    def compare_figures(self, document, fires, model, day):
        lines = august.rows(document, "acres", "acres_change", "final", "age_days", "counted_in")
        expected = model.lines(day)
        assert self.named(lines, model) == self.named(expected, model)
        assert (document["totals"]["acres"] or 0) == sum(
            line[0] for line in expected.values() if not line[-1]
        )
        assert fires["day_burned_acres"] == model.acres(day) - model.acres(day - 1)
        assert (fires["year_incidents"], fires["year_acres"]) == model.year(day)

    def named(self, by_name, model):
        """Until a report of the kept twin arrives, a site knows the fire only by the other's name."""
        unnamed = {
            twin: kept
            for twin, kept in model.merged.items()
            if all(one.record != kept for one in model.versions)
        }

        def name(value):
            return tuple(map(name, value)) if isinstance(value, tuple) else unnamed.get(value, value)

        return {name(key): name(value) for key, value in by_name.items()}

    def compare_lists(self, site, model):
        active = {
            name: model.size(name)[0] for name in model.incidents() if model.is_active(name, self.today)
        }
        assert self.named(august.layer(site, self.layer_tokens[site]), model) == active

        exported = august.export(site)
        in_force = [
            (row["incident_name"], int(row["day"][-2:]), row["size"]["value"])
            for row in exported
            if row["in_force"]
        ]
        expected = [
            (one.record, one.day, one.acres) for name in model.incidents() for one in model.in_force(name)
        ]
        assert sorted(in_force) == sorted(expected)
        replaced = len(model.versions) - len({(one.record, one.day) for one in model.versions})
        assert (len(exported), sum(bool(row["corrected_by"]) for row in exported)) == (
            len(model.versions),
            replaced,
        )

        listed = [one for one in site.items("/due?at=2026-12-01T00:00:00Z") if one["report_count"]]
        due = {one["incident_name"]: (one["report"], datetime.fromisoformat(one["due_at"])) for one in listed}
        owed = {name: one for name in model.incidents() if model.latest(name) and (one := model.due(name))}
        # After a final, a feed's growth may call for another report, which the model does not know.
        grown = {model.kept(record) for record, *_ in model.feed} - owed.keys()
        assert {name: one for name, one in self.named(due, model).items() if name not in grown} == {
            name: (report, moment(day, 2)) for name, (report, day) in owed.items()
        }

    def compare_next_draft(self, name):
        draft, latest = self.state.next_draft(self.ids[name]), self.model.latest(name)
        assert (at(draft, "incident_name"), at(draft, "period.from")) == (
            name,
            moment(latest.day).isoformat(),
        )
        assert at(draft, "public_status.evacuated.to_date") == self.model.evacuated(name)
        feeds = [acres for record, *_, acres in self.model.feed if self.model.kept(record) == name]
        assert at(draft, "size.value") in (latest.acres, *feeds[-1:])
        self.state.call("DELETE", f"/reports/{draft['id']}", expect=204)

    def finish(self):
        """Deliver what is left, last first. Compare every day, and check that a rebuild finds nothing."""
        while self.on_the_way:
            self.hand_on(-1)
        for site, model in ((self.state, self.model), (self.gacc, self.gaccs_model())):
            for day in range(1, self.today + 1):
                self.compare_brief(site, model, day)
            assert list(find_differences(site.context)) == []
        self.done["life cycles"] += 1


@pytest.mark.parametrize("number", [1, 2])
def test_both_sites_agree_with_the_model(number, sqlite_template, gacc, clock):
    done = Counter()
    machine = seed(number)(lambda: TwoSites(sqlite_template, gacc, clock, done))

    run_state_machine_as_test(
        machine,
        settings=settings(
            max_examples=LIFE_CYCLES, stateful_step_count=8, derandomize=False, phases=[Phase.generate]
        ),
    )

    print(dict(done))
    assert done["life cycles"] >= LIFE_CYCLES
