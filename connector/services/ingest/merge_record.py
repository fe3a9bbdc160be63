"""Merges a source's record into its incident and that incident's draft."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import cast

from connector.config.settings import Settings
from connector.rules.facts import IncidentFacts
from connector.rules.identity import IDENTITY_PATHS, number_key
from connector.rules.merging.assignments import combine_assignments
from connector.rules.merging.merge import MergePolicy, merge
from connector.rules.merging.sourced_values import DEFAULT_COLUMN, OF_A_DUPLICATE, SourcedValue, SourcedValues
from connector.rules.merging.update import LastSeen, SourceUpdate, diff_against_last_seen, ends_by
from connector.services.incoming_record import IncomingRecord
from connector.services.ingest.source_facts import (
    forget_sizes,
    protect_filed_size,
    store_complex,
    store_filing,
    store_irwin_facts,
    store_size,
)
from connector.services.lifecycle.creation import open_draft
from connector.services.lifecycle.history import incident_history, latest_report
from connector.services.lifecycle.refresh import refresh
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.ids import new_id
from connector.store.tables import Attachment, Incident, Report, SourceRecord

_ATTACHED_FORMS = ("ics205", "ics206", "ics207", "ics208")
_NAMING = ("incident_name", "incident_number", "unique_fire_id")
_FACTS_OF_THE_MESSAGE = (
    "modified_by",
    "relayed",
    "local_time",
    "other_keys",
    "cancels_alert",
    "withheld",
    "sender_report_id",
    "corrects",
    "history",
    "correction_reason",
    "assignment",
)


def merge_record(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, record: SourceRecord) -> bool:
    """Merge a record, and return whether anything changed."""
    said_before = record.said.get("values", {})
    source, update = incoming.source, _build_update(uow, incoming, incident, record)
    is_current, filed_before = update.not_taken_because is None, incident.national
    changed = is_current and _store_facts(uow, incoming, incident, record)
    if is_current:
        record.digest = incoming.digest
        changed |= store_irwin_facts(uow, incoming, incident)
        protect_filed_size(incoming, incident, update, filed_before)
    if update.is_news or update.repeated or update.confirmed:
        changed |= merge_values(uow, incident, update)
    if is_current:
        store_size(uow, incoming, incident, update, store_filing(uow, incident, filed_before))
        store_complex(uow, incoming, incident, said_before, record.said["values"])
    if changed:
        incident.known_as_of = max(incident.known_as_of, incoming.as_of)
        if source.drafts == "when_owed" or (source.is_feed and source.drafts == "always"):
            incident.facts = incident.facts | {
                "feed_drafts": "always" if source.drafts == "always" else "when_owed"
            }
        if source.adapter_name == "wfdss" and incoming.message.via == "import":
            incident.facts = incident.facts | {"wfdss_imported_at": uow.now.timestamp()}
    always = source.drafts == "always" and incoming.mapped.kind not in _ATTACHED_FORMS
    has_news = always and update.is_news and update.not_taken_because != "older"
    if (has_news or incoming.message.opens_drafts) and not incident.draft_id:
        open_draft(uow, incident, source.name, automatic=True)
        changed = True
    # A board holds what people here typed, and `--draft` is a person's request.
    if incident.draft_id and ((changed and not source.is_feed) or incoming.message.opens_drafts):
        incident.draft_is_automatic = False
    # The next record of this batch may be about the same incident, and must find it as it now is.
    refresh(uow, incident)
    if update.is_news and is_current:
        record.report_id = incident.draft_id or record.report_id
    return changed


def withdraw_record(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident) -> None:
    """Remove all that a record has said from an incident that it turns out not to be about."""
    record = uow.incidents.get_source_record(incoming.source.name, incoming.record_key or "")
    last_seen = LastSeen.from_json(record.said if record else {})
    forget_sizes(incident, incoming.source.name)
    merge_values(
        uow, incident, SourceUpdate(incoming.provenance, withdrawn=[*last_seen.values, *last_seen.unread])
    )


def has_later_row(records: Iterable[SourceRecord], record: SourceRecord) -> bool:
    """Tell whether the record's source has another record for a later period."""
    values = record.said.get("values", {})
    return any(
        other.source == record.source and ends_by(values, other.said.get("values", {}).get("period.from"))
        for other in records
        if other is not record
    )


def _build_update(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, record: SourceRecord
) -> SourceUpdate:
    last_seen = LastSeen.from_json(record.said)
    mapped, provenance = incoming.mapped, incoming.provenance
    if mapped.kind == "ics204":
        known = incident.facts.get("assignments", [])
        assignments, mapped, at = combine_assignments(known, mapped, provenance.source, provenance.at)
        incident.facts = incident.facts | {"assignments": assignments}
    else:
        at = last_seen.order_by_local_time(provenance.at, incoming.local_time)
    provenance = provenance._replace(at=at)
    irwin_id = incoming.identity.irwin_id
    if irwin_id and incident.irwin_id and irwin_id != incident.irwin_id:
        # The record of a duplicate that was merged in: it may inform the incident, but not rename it.
        mapped = replace(
            mapped, values={path: v for path, v in mapped.values.items() if path not in IDENTITY_PATHS}
        )
        provenance = provenance._replace(source=provenance.source + OF_A_DUPLICATE)
    elif _has_duplicates_number(uow, incoming, incident):
        mapped = replace(mapped, values={path: v for path, v in mapped.values.items() if path not in _NAMING})
    if mapped.kind in _ATTACHED_FORMS and incident.name:
        mapped = replace(mapped, values={}, problems=[])
    update = diff_against_last_seen(
        last_seen, mapped, incoming.record.fields, provenance, reported_here=incident.report_count > 0
    )
    record.said = vars(last_seen)
    is_dated_row = update.is_report and record.own_key and "period.to" in last_seen.values and incident.keys
    if (
        is_dated_row
        and not update.not_taken_because
        and has_later_row(uow.incidents.source_records(incident), record)
    ):
        # A correction to yesterday's row must not replace today's figures.
        update = SourceUpdate(
            provenance, update.entries, update.changed, is_report=True, not_taken_because="disagrees"
        )
    if incoming.source.profile and update.changed and "profile" not in update.entries:
        update.entries["profile"] = SourcedValue(incoming.source.profile, provenance, DEFAULT_COLUMN)
        update.changed.append("profile")
    return update


def _has_duplicates_number(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident) -> bool:
    number = number_key(incoming.mapped.values.get("incident_number", ""))
    if number == incident.number_key:
        return False
    # A sender's merge may arrive before one of its two records does, and then nothing is merged here.
    given = incident_history(uow, incident).duplicates_identity if incident.report_count else ()
    return incoming.identity.number_key in incident.facts.get("merged_keys", ()) or any(
        path == "incident_number" and number_key(value) == number for path, value in given
    )


def _store_facts(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, record: SourceRecord) -> bool:
    mapped = incoming.mapped
    given = {name: fact for name, fact in mapped.facts.items() if name not in _FACTS_OF_THE_MESSAGE}
    facts = incident.facts | cast(IncidentFacts, given)
    changed = facts != incident.facts
    incident.facts = facts
    incident.wfdss = incident.wfdss or bool(facts.get("wfdss"))
    if mapped.kind in _ATTACHED_FORMS and record.digest != incoming.digest:
        attachment = {"id": new_id("att"), "incident_id": incident.id, "kind": mapped.kind}
        origin = {"source": incoming.source.name, "message_id": incoming.message.id, "received_at": uow.now}
        uow.incidents.insert_later(Attachment, attachment | origin | {"record": dict(incoming.record.fields)})
        return True
    return changed


def merge_values(uow: UnitOfWork, incident: Incident, update: SourceUpdate) -> bool:
    latest = latest_report(uow, incident)
    policy = MergePolicy(
        rank=lambda source, path: _rank(uow.settings, source, path),
        last_approved=latest.form if latest else {},
    )
    # The incident's own sheet is what a draft starts from, should this one be deleted.
    changes = _merge_into(incident, update, policy)
    draft = uow.incidents.get_draft(incident)
    if draft:
        in_draft = _merge_into(draft, update, policy)
        changes = changes if in_draft is None else in_draft
    if changes is None:
        return False
    source, message_id = update.provenance.source, update.provenance.message_id
    uow.add_journal_entry(
        incident, source, "received", report_id=incident.draft_id, message_id=message_id, changes=changes
    )
    return True


def _merge_into(
    holder: Incident | Report, update: SourceUpdate, policy: MergePolicy
) -> Sequence[Json] | None:
    before = SourcedValues.from_json(holder.sheet)
    sourced = before.copy()
    merge(sourced, update, policy)
    changes = sourced.changes_since(before)
    holder.sheet = sourced.as_json()
    # An older value is only put on show, which is no change to the report.
    old, new = (
        {
            key: alternative.entry.value
            for key, alternative in one.alternatives.items()
            if alternative.reason != "older"
        }
        for one in (before, sourced)
    )
    return changes if changes or sourced.unread != before.unread or old != new else None


def _rank(settings: Settings, source: str, path: str) -> int:
    by_field = settings.merge.by_field
    order = by_field.get(path) or by_field.get(path.partition(".")[0]) or settings.merge.precedence
    if source in order:
        return order.index(source)
    known = settings.sources.get(source)
    # A board is someone's own account of the incident; a feed passes on other systems' data.
    return len(order) + (2 if known is None else known.is_feed)
