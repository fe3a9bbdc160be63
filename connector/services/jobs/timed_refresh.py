"""Refreshes incidents because time has passed, or because the rules have changed."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import or_, select, update

from connector.rules.hashing import digest_of
from connector.services.context import ServiceContext
from connector.services.transactions import write_transaction
from connector.store.tables import Incident, Marker

_BATCH = 200
_RECENT = timedelta(days=14)
_CLOCK_MARKER = "clock_settings"


def review_incidents(context: ServiceContext) -> None:
    """Refresh every incident whose time has come, such as to open, move on or withdraw its draft."""
    _review_all_after_a_change_of_rules(context)
    ripe = select(Incident.id).order_by(Incident.review_at).limit(_BATCH)
    while not context.stopping.is_set():
        with context.database.read() as session:
            incident_ids = session.scalars(ripe.where(Incident.review_at <= datetime.now(UTC))).all()
        if not incident_ids:
            return
        with write_transaction(context) as uow:
            for incident in uow.incidents.get_with_reports(incident_ids):
                uow.incidents.mark_changed(incident)


def _review_all_after_a_change_of_rules(context: ServiceContext) -> None:
    """Mark for review what new `[clock]` settings could change. An upgraded database has no marker yet."""
    digest = digest_of(sorted(context.settings.clocks.items(), key=repr))
    with context.database.read() as session:
        if session.scalar(select(Marker.value).where(Marker.name == _CLOCK_MARKER)) == digest:
            return
    now = datetime.now(UTC)
    has_work = or_(
        *(column.is_not(None) for column in (Incident.due_at, Incident.draft_id, Incident.national))
    )
    is_recent = Incident.known_as_of > now - _RECENT
    with context.database.write() as session:
        session.execute(
            update(Incident).where(has_work | is_recent, Incident.merged_into.is_(None)).values(review_at=now)
        )
        session.merge(Marker(name=_CLOCK_MARKER, value=digest))
