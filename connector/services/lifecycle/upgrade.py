"""Works out, for an incident that an earlier release stored, the facts which that release did not record."""

from datetime import UTC, date, datetime, time
from typing import cast
from zoneinfo import ZoneInfo

from sqlalchemy import select

from connector.rules.clock.national import read_filing
from connector.rules.facts import IncidentFacts
from connector.rules.history import Facts, ReportFact, history_of
from connector.rules.history.facts import Filing, SeenSize
from connector.rules.history.placement import place
from connector.rules.history.sizes import centiacres, merged_sizes
from connector.rules.identity import irwin_key
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.merging.update import OF_AN_EARLIER_REPORT, LastSeen
from connector.rules.national_form import national_form
from connector.rules.summary_line import report_day
from connector.services.incoming_record import senders_id_in
from connector.services.lifecycle.history import add_decision, report_fact
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.ids import new_id
from connector.store.tables import Incident, JournalEntry, Report
from mappings.ics209 import acres, nest

_FILING_FACTS = {
    "last_209_status": "report_version",
    "last_209_period_from": "period.from",
    "last_209_period_to": "period.to",
}
_NO_LONGER_STORED = ("opening", "totals", "was_corrected", "was_sensitive")


def complete_facts(uow: UnitOfWork, incident: Incident) -> None:
    """Turn what the migration kept of an incident, and of its merged duplicates, into facts."""
    if incident.merged_into or "opening" not in incident.facts:
        return
    duplicates = [uow.incidents.get(key) for key in incident.facts.get("merged_ids", ())]
    records = [incident, *filter(None, duplicates)]
    if incident.deadline_basis is None:
        _complete_first_release(uow, incident)
    _complete_reports(uow, incident, records)
    for record in records:
        incident.sizes = merged_sizes(incident.sizes or [], _opening_sizes(uow, record, incident)) or None
    _complete_ties(uow, incident)
    if incident.facts.get("was_sensitive"):
        # Which of its drafts was marked was not recorded.
        written = select(JournalEntry.report_id).where(
            JournalEntry.incident_id.in_([one.id for one in records])
        )
        marked = sorted(filter(None, uow.session.scalars(written.distinct())))
        incident.facts = incident.facts | {"sensitive_report_ids": marked}
    for record in records:
        kept = {name: fact for name, fact in record.facts.items() if name not in _NO_LONGER_STORED}
        record.facts = cast(IncidentFacts, kept)


def _opening(incident: Incident) -> Json:
    opening: Json = cast(Json, incident.facts).get("opening", {})
    return opening


def _complete_reports(uow: UnitOfWork, incident: Incident, records: list[Incident]) -> None:
    """Give each report its record and lineage, by going through the journal's approvals and merges again."""
    for report in uow.incidents.reports(incident):
        if report.relayed and report.source:
            senders_id = senders_id_in(report.record_key)
            report.lineage = {"record": senders_id} if senders_id else {}
    reports = sorted(
        uow.incidents.approved_reports(incident).values(), key=lambda one: (one.approved_at, one.sequence)
    )
    filed_under, merged_at = _journal_of_merges(uow, records) if len(records) > 1 else ({}, {})
    earlier: list[ReportFact] = []
    for report in reports:
        approved_at = report.approved_at or report.updated_at
        report.record_id = filed_under.get(report.id, incident.id)
        if not (report.relayed and report.source):
            then = _records_then(records, merged_at, report.record_id, approved_at)
            history = history_of(Facts(then, [one for one in earlier if one.record_id in then]))
            placement = place(history, report_fact(report, report.form), approved_at)
            report.lineage = placement.lineage(report.form, SourcedValues.values_in(report.sheet))
        earlier.append(report_fact(report, report.form))


def _journal_of_merges(
    uow: UnitOfWork, records: list[Incident]
) -> tuple[dict[str, str], dict[str, datetime]]:
    """Return the record that each report was approved on, and when each duplicate was merged."""
    query = select(JournalEntry).where(JournalEntry.incident_id.in_([one.id for one in records]))
    entries = uow.session.scalars(
        query.where(JournalEntry.action.in_(("approved", "merged"))).order_by(JournalEntry.id)
    )
    waiting, filed_under, merged_at = records[1:], {}, {}
    for entry in entries:
        if entry.action == "approved":
            filed_under[entry.report_id or ""] = entry.incident_id
        elif duplicate := next((one for one in waiting if one.merged_into == entry.incident_id), None):
            merged_at[duplicate.id] = entry.at
            waiting.remove(duplicate)
    return filed_under, merged_at


def _records_then(
    records: list[Incident], merged_at: dict[str, datetime], record_id: str, at: datetime
) -> list[str]:
    taken_in = (one for one in records if one.merged_into == record_id and merged_at.get(one.id, at) < at)
    return [record_id, *(key for one in taken_in for key in _records_then(records, merged_at, one.id, at))]


def _opening_sizes(uow: UnitOfWork, record: Incident, incident: Incident) -> list[SeenSize]:
    """Return the sizes that sources gave. They were stored by day, mixed with the reports' own."""
    sourced, zone = SourcedValues.from_json(record.sheet), ZoneInfo(record.time_zone or "UTC")
    giver, by_day = sourced.entries.get("size.value"), _opening(record).get("sizes")
    if by_day:
        last = max(record.known_as_of, record.updated_at)
        sizes = {
            min(datetime.combine(date.fromisoformat(day), time.max, zone), last): size
            for day, size in by_day.items()
        }
    elif giver and not (giver.provenance.carried or giver.provenance.typed):
        sizes = {
            min(record.known_as_of, record.updated_at): centiacres(acres(nest(sourced.values()).get("size")))
        }
    else:
        return []
    names = [one.source for one in uow.incidents.source_records(incident)]
    feed = next((name for name in names if name in uow.feeds), None)
    reported = [
        centiacres(acres(one.form.get("size"))) for one in uow.incidents.approved_reports(incident).values()
    ]
    seen: list[SeenSize] = [
        {"at": at.isoformat(), "centiacres": size, "source": feed or next(iter(names), "")}
        for at, size in sorted(sizes.items())
        if size is not None and size not in reported
    ]
    return seen if feed else [one | {"unapproved": True} for one in seen]


def _complete_ties(uow: UnitOfWork, incident: Incident) -> None:
    sourced = SourcedValues.from_json(incident.sheet)
    irwin_id, name = (sourced.value(f"complexity.complex_{part}") for part in ("irwin_id", "name"))
    givers = (
        entry.provenance for path, entry in sourced.entries.items() if path.startswith("complexity.complex_")
    )
    is_feeds = (irwin_id or name) and any(giver.is_from(uow.feeds) for giver in givers)
    if (complex_id := _opening(incident).get("complex_id")) or is_feeds:
        add_decision(uow, incident, "complex", complex_id or (irwin_id and irwin_key(irwin_id)), name, None)
    if parent := incident.burned_into:
        key = parent if parent.startswith("inc_") else irwin_key(parent)
        add_decision(uow, incident, "burned_into", key, None, incident.burned_into_at)


def _complete_first_release(uow: UnitOfWork, incident: Incident) -> None:
    """Recover its national filing from what feeds last said, and find out whether its draft is automatic."""
    feeds = {name: source for name, source in uow.settings.sources.items() if source.is_feed}
    for record in uow.incidents.source_records(incident):
        if (source := feeds.get(record.source)) and record.said:
            last_seen = LastSeen.from_json(record.said)
            values = last_seen.standing()
            facts = {fact: values[path] for fact, path in _FILING_FACTS.items() if path in values}
            if incident.national is None and values.get("reported_elsewhere"):
                incident.national = read_filing(
                    None, values, facts, datetime.fromtimestamp(last_seen.at, UTC)
                )
            if source.adapter_name == "irwin":
                incident.facts = incident.facts | {"followed_in_irwin": True}
            if source.drafts == "when_owed" and (incident.draft_id or incident.opens_draft_at):
                incident.facts = incident.facts | {"feed_drafts": "when_owed"}
    incident.sheet = _without_filed_period(incident.sheet, set(feeds))
    if incident.national and not uow.incidents.filings(incident):
        form = national_form(
            incident.national, SourcedValues.from_json(incident.sheet), feeds, incident.time_zone
        )
        uow.incidents.add_filing(incident, Filing(new_id("nat"), report_day(form), form))
    draft = uow.incidents.get_draft(incident)
    if draft and incident.draft_is_automatic is None and _is_untouched(uow, incident, draft, set(feeds)):
        incident.draft_is_automatic = True
        draft.sheet = _without_filed_period(draft.sheet, set(feeds))


def _is_untouched(uow: UnitOfWork, incident: Incident, draft: Report, feeds: set[str]) -> bool:
    of_draft = select(JournalEntry.action, JournalEntry.actor_id, JournalEntry.note).where(
        JournalEntry.incident_id == incident.id, JournalEntry.report_id == draft.id
    )
    entries = uow.session.execute(of_draft).all()
    # Only a draft that was opened because a report was owed has the reason as its note.
    was_owed = any(entry.action == "opened" and entry.note for entry in entries)
    givers = {entry.provenance for entry in SourcedValues.from_json(draft.sheet).entries.values()}
    return (
        was_owed
        and not any(entry.actor_id for entry in entries)
        and all(giver.carried or (giver.source in feeds and not giver.typed) for giver in givers)
    )


def _without_filed_period(stored: Json, feeds: set[str]) -> Json:
    """Remove the version and period that were taken from a feed. They are those of a report already filed."""
    sourced = SourcedValues.from_json(stored)
    for path in OF_AN_EARLIER_REPORT:
        if (
            (entry := sourced.entries.get(path))
            and entry.provenance.source in feeds
            and not entry.provenance.typed
        ):
            del sourced.entries[path]
    return sourced.as_json()
