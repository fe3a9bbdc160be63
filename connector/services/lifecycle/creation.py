"""Creates the rows of a new incident or report."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.scope import creator_scope_of
from connector.services.permissions import Principal
from connector.services.unit_of_work import UnitOfWork
from connector.store.ids import new_id
from connector.store.tables import Incident, Report


def new_incident(uow: UnitOfWork, origin: str, as_of: datetime, creator_scope: Sequence[str]) -> Incident:
    return uow.incidents.add_incident(
        id=new_id("inc"),
        origin=origin,
        creator_scope=creator_scope_of(creator_scope),
        created_at=uow.now,
        known_as_of=as_of,
        updated_at=uow.now,
        report_count=0,
        reopened=False,
        wfdss=False,
        keys=[],
        words=[],
        facts={},
        sheet=SourcedValues().as_json(),
    )


def new_report(uow: UnitOfWork, incident: Incident, state: str, **columns: Any) -> Report:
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
        created_at=uow.now,
        updated_at=uow.now,
        **defaults | columns,
    )
    uow.incidents.add_report(incident, report)
    return report


def open_draft(
    uow: UnitOfWork,
    incident: Incident,
    actor: Principal | str,
    note: str | None = None,
    *,
    automatic: bool = False,
) -> Report:
    """Open the incident's draft, starting from its last report and what sources have said since."""
    draft = new_report(uow, incident, "draft", sheet=incident.sheet)
    incident.draft_id = draft.id
    uow.add_journal_entry(incident, actor, "opened", report_id=draft.id, note=note)
    incident.draft_is_automatic = automatic
    return draft
