"""One transaction's changes, with the journal entries, alerts and tasks that go with them."""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Literal

from sqlalchemy import func, insert, select, update
from sqlalchemy.orm import Session

from connector.rules.routing import Directory
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext, Task
from connector.services.permissions import Principal
from connector.store.columns import Json
from connector.store.ids import new_id
from connector.store.incident_repository import IncidentRepository
from connector.store.tables import Alert, Event, Incident, JournalEntry, Report, SourceRecord

log = logging.getLogger(__name__)

SYSTEM = "ics209"
_LAST_EVENT_ID = select(func.max(Event.id))

EventType = Literal[
    "report.submitted",
    "report.returned",
    "report.approved",
    "report.corrected",
    "report.correction_requested",
    "incident.reminded",
    "delivery.delivered",
    "delivery.failed",
    "delivery.receipt",
]


class UnitOfWork:
    """Get one from `connector.services.transactions`."""

    def __init__(self, context: ServiceContext, session: Session) -> None:
        self.context = context
        self.settings = context.settings
        self.session = session
        self.incidents = IncidentRepository(session)
        self.now = datetime.now(UTC)
        self.tasks: set[tuple[Task, tuple[str, ...]]] = set()
        self.changed_status: set[str] = set()  # incidents whose boards should be told
        self.changed_histories: set[str] = set()  # incidents whose days must be stored again
        self.alerts: dict[str, Json] = {}
        self._events: list[Json] = []

    @cached_property
    def directory(self) -> Directory:
        return self.context.directory.current(self.session)

    @cached_property
    def feeds(self) -> set[str]:
        """The names of the sources that list all incidents, as IRWIN does."""
        return {name for name, source in self.settings.sources.items() if source.is_feed}

    def enqueue(self, task: Task, *queue: str) -> None:
        """Have a task published once the transaction has committed."""
        self.tasks.add((task, queue))

    def clearance(self, principal: Principal) -> Clearance:
        return Clearance.of(self.settings, principal)

    def get_incident(self, principal: Principal, incident_id: str) -> Incident:
        """Return an incident in the principal's scope. A duplicate's id gives the one that took it in."""
        incident = self.incidents.get(incident_id)
        if incident is not None and incident.merged_into:
            return self.get_incident(principal, incident.merged_into)
        return self.clearance(principal).require_in_scope(incident, "incident")

    def get_report(self, principal: Principal, report_id: str) -> tuple[Incident, Report]:
        """Return a report in the principal's scope, with its incident."""
        report = self.session.get(Report, report_id)
        incident = self.incidents.get(report.incident_id) if report else None
        incident = self.clearance(principal).require_in_scope(incident, "report")
        assert report is not None
        if report.state != "approved":
            self.incidents.reports(incident)  # so that a change to the report is noticed
        return incident, report

    def add_journal_entry(
        self,
        incident: Incident,
        actor: Principal | str,
        action: str,
        *,
        report_id: str | None = None,
        message_id: str | None = None,
        changes: Sequence[Json] = (),
        note: str | None = None,
        undo_point: Json | None = None,
    ) -> None:
        """Record who did what. An actor that is only a name is a source, or the service itself."""
        if isinstance(actor, Principal) and report_id and report_id == incident.draft_id:
            incident.draft_is_automatic = False  # whatever a person does to a draft makes it theirs
        self.incidents.insert_later(
            JournalEntry,
            {
                "id": new_id("jnl"),
                "incident_id": incident.id,
                "report_id": report_id,
                "message_id": message_id,
                "at": self.now,
                "actor": actor if isinstance(actor, str) else actor.name,
                "actor_id": None if isinstance(actor, str) else actor.id,
                "action": action,
                "note": note,
                "changes": list(changes),
                "undo_point": undo_point,
            },
        )

    def add_event(
        self, kind: EventType, incident_id: str, report_id: str | None = None, delivery_id: str | None = None
    ) -> None:
        """Add to the feed that other programs, and notifications, follow."""
        self._events.append(
            {
                "type": kind,
                "at": self.now,
                "incident_id": incident_id,
                "report_id": report_id,
                "delivery_id": delivery_id,
            }
        )

    def flush(self) -> None:
        """Write what has been collected, without committing it."""
        self.incidents.flush()
        if self._events:
            self._store_events()
        if self.alerts:
            self._store_alerts()
        if self.changed_status:
            self._queue_write_backs()

    def _store_events(self) -> None:
        connection = self.session.connection()
        first = max((connection.scalar(_LAST_EVENT_ID) or 0) + 1, int(self.now.timestamp() * 1e6))
        connection.execute(insert(Event), [event | {"id": first + n} for n, event in enumerate(self._events)])

    def _store_alerts(self) -> None:
        statement = self.context.database.upsert(Alert.__table__).on_conflict_do_nothing()
        statement = statement.execution_options(preserve_rowcount=True)
        for key, alert in self.alerts.items():
            if self.session.connection().execute(statement, {"key": key, **alert}).rowcount:
                log.warning(alert["message"], extra={"alert": alert["kind"]})
                self.enqueue("alert")

    def _queue_write_backs(self) -> None:
        for source in (name for name, client in self.context.clients.items() if client.writes_back):
            self.session.connection().execute(
                update(SourceRecord)
                .where(SourceRecord.incident_id.in_(self.changed_status), SourceRecord.source == source)
                .where(SourceRecord.own_key.is_not(None))
                .values(write_back_at=self.now)
            )
            self.enqueue("write_back", source)
