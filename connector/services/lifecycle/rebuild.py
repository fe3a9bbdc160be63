"""Calculates every stored result again from the facts, or checks that none has drifted."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import select
from sqlalchemy.orm import Session

from connector.rules.merging.sourced_values import SourcedValues
from connector.services.context import ServiceContext
from connector.services.lifecycle.history import incident_history
from connector.services.lifecycle.list_columns import keys_read_for
from connector.services.lifecycle.refresh import calculate_results, refresh_changed_incidents
from connector.services.lifecycle.upgrade import complete_facts
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.tables import Incident, IncidentDay, Marker

log = logging.getLogger(__name__)

_BATCH = 100
_UPGRADE = "upgrade"  # a marker that the migration leaves: the step, and the last incident that has had it
_INCIDENT_RESULTS = (
    *("last_report_id", "state", "dispatch_center", "unit", "kind", "started_on", "centiacres", "cause"),
    *("ownership", "sensitive", "was_sensitive", "ties", "complex_key", "burned_into", "burned_into_at"),
    *("likely_duplicate_ids", "closes_at", "name", "number", "number_key", "irwin_id", "year", "type"),
    *("time_zone", "started_at", "exercise", "keys", "words", "working_keys", "working_period_to"),
    *("working_version", "working_acres", "working_percent", "working_latitude", "working_longitude"),
    *(
        "working_is_complex",
        "gacc",
        "owed_report",
        "owed_reason",
        "owed_from",
        "due_at",
        "due_is_certain",
        "quiet_at",
    ),
)
_REPORT_RESULTS = ("corrects_id", "corrected_by_id", "previous_id", "in_force")


class Difference(NamedTuple):
    incident_id: str
    incident_name: str | None
    result: str
    stored: Any
    calculated: Any


def rebuild(context: ServiceContext) -> int:
    """Calculate every incident's results again, a few in each transaction. Return the number of incidents."""
    after, count = "", 0
    while True:
        with context.database.write() as session:
            done = _change_batch(context, session, after, _calculate)
        if not done:
            return count
        after, count = done[-1], count + len(done)


def find_differences(context: ServiceContext) -> Iterator[Difference]:
    """Yield each stored result that `rebuild` would change. It keeps no writer waiting."""
    after = ""
    while True:
        with context.database.snapshot() as connection, Session(connection, autoflush=False) as session:
            uow = UnitOfWork(context, session)
            incidents = _batch_after(uow, after)
            if not incidents:
                return
            after, days = incidents[-1].id, _stored_days(session, incidents)
            stored = [_results(uow, incident) | days.get(incident.id, {}) for incident in incidents]
            for incident in incidents:
                calculate_results(uow, incident)
            for incident, was in zip(incidents, stored, strict=True):
                now = _results(uow, incident) | _calculated_days(uow, incident)
                differing = (name for name in was | now if was.get(name) != now.get(name))
                yield from (
                    Difference(incident.id, incident.name, name, was.get(name), now.get(name))
                    for name in differing
                )


def finish_upgrade(context: ServiceContext) -> None:
    """Calculate the results of a newly migrated database. Processes share the work, and resume it."""
    if context.is_upgraded:
        return
    with context.database.read() as session:
        is_pending = session.get(Marker, _UPGRADE) is not None
    if is_pending:
        log.warning("The database is being upgraded. A large one takes some minutes.")
    while is_pending:
        with context.database.write() as session:
            is_pending = _upgrade_batch(context, session)
    context.is_upgraded = True


def _upgrade_batch(context: ServiceContext, session: Session) -> bool:
    """Do the next part of an upgrade, and return whether there may be more."""
    if (marker := session.get(Marker, _UPGRADE)) is None:
        return False
    # An incident's results may depend on another's facts, so all facts come first.
    step, _, after = marker.value.partition(":")
    if done := _change_batch(context, session, after, _complete if step == "facts" else _calculate):
        marker.value = f"{step}:{done[-1]}"
    elif step == "facts":
        marker.value = "results:"
    else:
        session.delete(marker)
    return True


def _change_batch(
    context: ServiceContext,
    session: Session,
    after: str,
    change: Callable[[UnitOfWork, Sequence[Incident]], None],
) -> list[str]:
    uow = UnitOfWork(context, session)
    incidents = _batch_after(uow, after)
    change(uow, incidents)
    uow.flush()
    return [incident.id for incident in incidents]


def _complete(uow: UnitOfWork, incidents: Sequence[Incident]) -> None:
    for incident in incidents:
        complete_facts(uow, incident)


def _calculate(uow: UnitOfWork, incidents: Sequence[Incident]) -> None:
    for incident in incidents:
        calculate_results(uow, incident)
        if not incident.merged_into and (
            incident.due_at or len(uow.incidents.reports(incident)) > incident.report_count
        ):
            incident.review_at = uow.now  # so that a worker brings its drafts up to date
    refresh_changed_incidents(uow, calculate_results)


def _batch_after(uow: UnitOfWork, after: str) -> list[Incident]:
    ids = uow.session.scalars(
        select(Incident.id).where(Incident.id > after).order_by(Incident.id).limit(_BATCH)
    )
    incidents = sorted(uow.incidents.get_with_reports(ids), key=lambda incident: incident.id)
    uow.incidents.prefetch(
        (), (), (key for one in incidents for key in keys_read_for(SourcedValues.values_in(one.sheet)))
    )
    return incidents


def _results(uow: UnitOfWork, incident: Incident) -> Json:
    results = {name: getattr(incident, name) for name in _INCIDENT_RESULTS}
    reports = uow.incidents.approved_reports(incident).values()
    return results | {
        f"{name} of {one.id}": getattr(one, name) for one in reports for name in _REPORT_RESULTS
    }


def _stored_days(session: Session, incidents: Sequence[Incident]) -> dict[str, Json]:
    days: dict[str, Json] = {}
    query = select(IncidentDay.__table__).where(IncidentDay.incident_id.in_([one.id for one in incidents]))
    for row in session.execute(query).mappings():
        days.setdefault(row["incident_id"], {}).update(_parts_of(dict(row)))
    return days


def _calculated_days(uow: UnitOfWork, incident: Incident) -> Json:
    days = [] if incident.merged_into else incident_history(uow, incident).days
    return {name: part for day in days for name, part in _parts_of(dict(day)).items()}


def _parts_of(day: Json) -> Json:
    # Through JSON, as the database has them.
    parts = orjson.loads(orjson.dumps(day))
    return {
        f"{name} on {day['day']}": part for name, part in parts.items() if name not in ("incident_id", "day")
    }
