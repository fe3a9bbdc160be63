"""The steps that every change to an incident shares."""

from datetime import datetime
from typing import Any

from connector.rules.identity import irwin_key
from connector.rules.merging.sheet import Sheet
from connector.services.access import Principal
from connector.services.change import Change
from connector.services.listing import update_listing
from connector.services.verifying import verify_later, verify_report
from connector.store.ids import new_id
from connector.store.tables import Incident, Report


def new_incident(change: Change, origin: str, as_of: datetime) -> Incident:
    return change.book.add_incident(
        id=new_id("inc"),
        origin=origin,
        created_at=change.now,
        known_as_of=as_of,
        report_count=0,
        reopened=False,
        wfdss=False,
        keys=[],
        words=[],
        facts={},
        sheet=Sheet().as_json(),
    )


def new_report(change: Change, incident: Incident, state: str, **columns: Any) -> Report:
    defaults = {
        "relayed": False,
        "withheld": False,
        "revision": 0,
        "acknowledged": {},
        "findings": [],
        "form": {},
    }
    report = Report(
        id=new_id("rpt"),
        incident_id=incident.id,
        state=state,
        created_at=change.now,
        updated_at=change.now,
        **defaults | columns,
    )
    change.book.add_report(incident, report)
    return report


def open_draft(change: Change, incident: Incident, actor: Principal | str, note: str | None = None) -> Report:
    """The caller then calls `refresh`."""
    draft = new_report(change, incident, "draft", sheet=incident.sheet)
    incident.draft_id, incident.opens_draft_at = draft.id, None
    change.journal(incident, actor, "opened", report_id=draft.id, note=note)
    return draft


def refresh(change: Change, incident: Incident) -> None:
    """Verifies the draft, then updates all that follows from it, in this incident and its neighbours."""
    old_number, old_complex = incident.number_key, incident.complex_key
    old_keys = incident.keys
    _refresh_alone(change, incident)
    if incident.number_key != old_number:
        # Whoever shared the old number, or shares the new one, has lost or gained a finding.
        for key in {key for key in (*old_keys, *incident.keys) if key.startswith("number:")}:
            for other in change.book.incidents_with(key):
                if other is not incident:
                    verify_later(change, other)
    for complex_key in {old_complex, incident.complex_key}:
        if complex_key and (parent := complex_with(change, complex_key)) and parent is not incident:
            _refresh_alone(change, parent)


def complex_with(change: Change, key: str) -> Incident | None:
    if key.startswith("inc_"):
        parent = change.book.incident(key)
        return complex_with(change, parent.merged_into) if parent and parent.merged_into else parent
    return next(iter(change.book.incidents_with(irwin_key(key))), None)


def _refresh_alone(change: Change, incident: Incident) -> None:
    if draft := change.book.draft(incident):
        verify_report(change, incident, draft)
    update_listing(change, incident)
