"""A trusted source's report is someone's signed statement: it is kept as sent, and never merged."""

from datetime import datetime

from connector.rules.hashing import digest_of
from connector.rules.merging.sourced_values import DEFAULT_COLUMN, SourcedValue, SourcedValues, UnreadableText
from connector.rules.times import parse_iso
from connector.services.incoming_record import IncomingRecord
from connector.services.ingest.relayed_reports import is_later_version, note_origin
from connector.services.ingest.relayed_ties import apply_senders_ties
from connector.services.lifecycle.creation import new_report
from connector.services.lifecycle.held_reports import remember_replaced_report, sent_at
from connector.services.lifecycle.history import incident_history
from connector.services.lifecycle.verification import has_errors
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report, SourceRecord


def store_trusted_report(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, record: SourceRecord
) -> bool:
    """Store a trusted source's report unchanged, as a held report. Return False for a repeat."""
    mapped, provenance = incoming.mapped, incoming.provenance
    digest = digest_of((sorted(mapped.values.items()), mapped.problems))
    sourced = SourcedValues(
        {
            path: SourcedValue(value, provenance, mapped.columns.get(path))
            for path, value in mapped.values.items()
        },
        unread={problem.field: UnreadableText(problem, provenance.source) for problem in mapped.problems},
    )
    record.digest = incoming.digest
    if provenance.at <= incident.facts.get("retired", {}).get(digest, float("-inf")):
        return False
    if standing := _sent_before(uow, incident, incoming, digest) or _later_version(
        uow, incident, incoming, sourced
    ):
        record.report_id = standing.id
        return False
    if incoming.source.profile:
        sourced.entries.setdefault(
            "profile", SourcedValue(incoming.source.profile, provenance, DEFAULT_COLUMN)
        )
    report = next(
        (held for held in uow.incidents.held_reports(incident) if _corrects(incoming, record, sourced, held)),
        None,
    )
    changes = sourced.changes_since(SourcedValues.from_json(report.sheet)) if report else ()
    if report:
        remember_replaced_report(incident, report)
        report.request = None  # the new version answers it
    report = report or new_report(uow, incident, "held", source=provenance.source)
    note_origin(uow, incoming, incident, report, sourced)
    report.sheet, report.digest, report.message_id = sourced.as_json(), digest, incoming.message.id
    report.record_key, report.relayed = record.key, bool(mapped.facts.get("relayed"))
    report.record_id = incident.id if report.relayed else None
    report.withheld = bool(mapped.facts.get("withheld"))
    record.report_id = report.id
    incident.known_as_of = max(incident.known_as_of, incoming.as_of)
    uow.add_journal_entry(
        incident,
        provenance.source,
        "received",
        report_id=report.id,
        message_id=provenance.message_id,
        changes=changes,
    )
    if not incident.keys:
        # So that the next record in this batch finds it.
        uow.incidents.set_keys(incident, incoming.identity.keys, ())
    apply_senders_ties(uow, incoming, incident)
    return True


def _later_version(
    uow: UnitOfWork, incident: Incident, incoming: IncomingRecord, sourced: SourcedValues
) -> Report | None:
    """Find a report for the same period that was sent after this one, or approved from this message."""
    senders_id, end = incoming.mapped.facts.get("sender_report_id"), parse_iso(sourced.value("period.to"))
    for report in uow.incidents.reports(incident):
        if report.source != incoming.source.name or _period_end(report) != end:
            continue
        # Another instance says which version each report is, and merged records may both report on a period.
        is_another = senders_id and report.sender_report_id != senders_id
        if is_another or not _is_of_one_record(incident, sourced, report):
            continue
        replayed = report.state == "approved" and report.message_id == incoming.message.id
        if replayed or sent_at(report) > incoming.provenance.at:
            return report
    return None


def _period_end(report: Report) -> datetime | None:
    if report.state == "approved":
        return report.period_to
    return parse_iso(SourcedValues.values_in(report.sheet).get("period.to"))


def _is_of_one_record(incident: Incident, sourced: SourcedValues, report: Report) -> bool:
    return not incident.facts.get("merged_ids") or sourced.holds(
        "incident_number", SourcedValues.values_in(report.sheet).get("incident_number")
    )


def _sent_before(uow: UnitOfWork, incident: Incident, incoming: IncomingRecord, digest: str) -> Report | None:
    """Find the report that this one repeats. A dated change back to an earlier version is no repeat."""
    senders_id = incoming.mapped.facts.get("sender_report_id")
    same = [one for one in uow.incidents.reports(incident) if one.digest == digest]
    for report in sorted(same, key=lambda one: one.id, reverse=True):
        entry = incident_history(uow, incident).entry_of(report.id)
        if senders_id and incoming.mapped.facts.get("corrects") and report.sender_report_id != senders_id:
            continue  # a correction that restores an earlier version
        if entry and entry.report.id != report.id and entry.report.source and incoming.mapped.modified_at:
            latest = uow.incidents.approved_reports(incident)[entry.report.id]
            if incoming.provenance.at > sent_at(latest):
                continue
        return report
    return None


def _corrects(incoming: IncomingRecord, record: SourceRecord, sourced: SourcedValues, held: Report) -> bool:
    """Tell whether a report is a new version of a held one, rather than the next period's."""
    if held.source != incoming.source.name:
        return False
    if held.sender_report_id and incoming.mapped.facts.get("sender_report_id"):
        return is_later_version(incoming, sourced, held)
    if sent_at(held) > incoming.provenance.at:
        return False
    earlier = SourcedValues.from_json(held.sheet)
    if earlier.value("period.to") is None or earlier.holds("period.to", sourced.value("period.to")):
        return True
    if not has_errors(held):
        return False
    faulted_period = any(
        finding["severity"] == "error" and finding["field"].startswith("period") for finding in held.findings
    )
    same_record = held.record_key == record.key and not held.relayed
    return earlier.holds("period.from", sourced.value("period.from")) or (faulted_period and same_record)
