import json
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import delete, update

from connector.store.tables import Incident, IncidentDay, Report
from tests.support import august, stored
from tests.support.august import brief, moment
from tests.support.commands import run
from tests.support.records import approve_first

DRIFTS = {
    "line on 2026-08-04": delete(IncidentDay),
    "growth on 2026-08-05": update(IncidentDay).values(growth={"": 1}),
    "centiacres": update(Incident).values(centiacres=1),
    "state": update(Incident).values(state="OR"),
    "due_at": update(Incident).values(due_at=moment(1)),
    "corrected_by_id of": update(Report).values(corrected_by_id=None),
}


@pytest.mark.parametrize("result", DRIFTS)
def test_the_check_names_what_has_drifted_and_a_rebuild_mends_it(desk, result):
    site = desk.site
    desk.correct(desk.file("Alder", 4, 1250), size={"value": 1300})
    desk.file("Alder", 5, 2000)
    site.work()

    def figures():
        return (
            [brief(site, day) | {"prepared_at": None} for day in (4, 5)],
            august.export(site),
            desk.incident("Alder"),
        )

    right = figures()
    assert run(site, "rebuild", "--check").stdout == "Every stored result follows from the facts.\n"
    with site.context.database.write() as session:
        session.execute(DRIFTS[result])
    drifted = stored.rows(site.context.database)

    assert f"Alder ({desk.ids['Alder']}): {result}" in run(site, "rebuild", "--check", expect=1).stdout
    listed = [
        json.loads(line) for line in run(site, "rebuild", "--check", "--json", expect=1).stdout.splitlines()
    ]
    assert any(one["result"].startswith(result) and one["stored"] != one["calculated"] for one in listed)
    assert stored.rows(site.context.database) == drifted

    assert run(site, "rebuild").stdout == "Incidents calculated again: 1.\n"
    assert figures() == right


def test_the_check_waits_for_no_writer(instance):
    instance.serve()
    approve_first(instance)
    with closing(sqlite3.connect(instance.folder / "var" / "ics209.db", timeout=30)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert "follows from the facts" in instance.run("rebuild", "--check").stdout


def test_a_fire_is_placed_again_when_the_directory_learns_its_dispatch_center(desk):
    unplaced = {"incident_name": "Far", "dispatch_center": "IDXYZ", "location": {"state": "ID"}}
    far = desk.site.post("/incidents", unplaced, expect=201)
    desk.feed("Alder", 2, 5, POODispatchCenterID="IDXYZ", GACC="NRCC")
    assert (far["gacc"], desk.site.get(f"/incidents/{far['id']}")["gacc"]) == (None, "NRCC")
