"""Writes each record's status back to its WebEOC board, where the board's staff will see it."""

import logging
from datetime import UTC, datetime, timedelta

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from adapters import LoginRejectedError, ReportStatus, SourceError
from connector.rules.hashing import digest_of
from connector.rules.merging.update import ends_by
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext, lease_name
from connector.services.ingest.merge_record import has_later_row
from connector.services.ingest.polling import may_call, note_failure
from connector.services.lifecycle.verification import blocking_findings
from connector.store.leases import Claim
from connector.store.tables import Delivery, Incident, Report, SourceRecord, SourceState
from connector.store.tables.deliveries import REJECTED

log = logging.getLogger(__name__)

_RETRY = timedelta(seconds=30)
_RETRY_AFTER_REFUSAL = timedelta(hours=1)
_DELIVERY_WORDS = {
    "pending": "on its way to",
    "delivered": "delivered to",
    "failed": "NOT delivered to",
    "unroutable": "NO address for",
}


def write_back(context: ServiceContext, name: str) -> None:
    if name not in context.clients or not context.clients[name].writes_back:
        return
    source = context.settings.sources[name]

    def next_due() -> tuple[SourceRecord, ReportStatus] | None:
        now = datetime.now(UTC)
        with context.database.read() as session:
            state = session.get(SourceState, name)
            if state and not may_call(source, state, now):
                return None
            due = select(SourceRecord).where(SourceRecord.write_back_at <= now, SourceRecord.source == name)
            record = session.scalar(due.order_by(SourceRecord.write_back_at).limit(1))
            return (record, _status(context, session, record)) if record else None

    def write_next(_: Claim) -> bool:
        if due := next_due():
            _write(context, *due)
        return due is not None

    # The poll's lease, since they share the client's session.
    context.process_queue(lease_name("poll", name), lambda: next_due() is not None, write_next)


def _write(context: ServiceContext, record: SourceRecord, status: ReportStatus) -> None:
    digest = digest_of(status)
    outcome: dict[str, object] = {"write_back_at": None}
    this = update(SourceRecord).where(SourceRecord.source == record.source, SourceRecord.key == record.key)
    try:
        # Writing touches the row, and the next poll sees it: only a new status is written, or it would loop.
        if digest != record.written_back:
            context.clients[record.source].write_back(status)
    except SourceError as error:
        failure = (
            error
            if isinstance(error, LoginRejectedError)
            else SourceError(
                f"Writing back to record {record.own_key}: {error}",
                passing=error.passing,
                retry_after=error.retry_after,
            )
        )
        note_failure(context, context.settings.sources[record.source], failure)
        outcome["write_back_at"] = datetime.now(UTC) + (_RETRY if error.passing else _RETRY_AFTER_REFUSAL)
        digest = record.written_back or ""

    def store() -> None:
        with context.database.transaction() as connection:
            connection.execute(this.values(written_back=digest))
            connection.execute(this.where(SourceRecord.write_back_at == record.write_back_at).values(outcome))

    context.write_until_stored(store)


def _status(context: ServiceContext, session: Session, record: SourceRecord) -> ReportStatus:
    key = record.own_key or ""
    report = session.get(Report, record.report_id) if record.report_id else None
    if report is None:
        return ReportStatus(key, "No open report", [])
    siblings = select(SourceRecord).where(SourceRecord.incident_id == record.incident_id)
    superseded = ends_by(record.said.get("values", {}), report.form.get("period", {}).get("from"))
    if superseded and has_later_row(session.scalars(siblings), record):
        return ReportStatus(key, "Not sent: a later record took its place before it was approved", [])
    if report.state == "approved":
        sent = select(Delivery)
        sent = sent.where(Delivery.report_id == report.id, Delivery.cause.is_distinct_from("dismissed"))
        progress = sorted(
            {
                f"{'REJECTED by' if one.cause == REJECTED else _DELIVERY_WORDS[one.status]} {one.recipient}"
                for one in session.scalars(sent)
            }
        )
        return ReportStatus(
            key, "; ".join([f"Approved as report {report.form['report_number']}", *progress]), []
        )
    blocking = blocking_findings(report)
    errors = sum(finding["severity"] == "error" for finding in blocking)
    waits = f"errors: {errors}, warnings: {len(blocking) - errors}" if blocking else "ready for approval"
    clearance = Clearance(context.settings, source=record.source)
    lines = [
        " ".join(
            filter(None, (f"{finding['severity'].capitalize()}:", finding["message"], finding["suggestion"]))
        )
        for finding in clearance.findings(session.get_one(Incident, record.incident_id), report, blocking)
    ]
    return ReportStatus(key, f"{report.state.capitalize()}; {waits}", lines)
