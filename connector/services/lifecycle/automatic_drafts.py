"""A draft that a feed opened, and that no person has touched, follows its incident.

It is opened when a report is owed, has the period now owed, and is withdrawn when nothing is owed.
"""

from datetime import UTC, datetime, timedelta

from connector.rules.merging.sourced_values import (
    DEFAULT_COLUMN,
    PROPOSED,
    Provenance,
    SourcedValue,
    SourcedValues,
)
from connector.rules.proposed_period import proposed_period_end, todays_filed_period
from connector.rules.times import parse_iso
from connector.services.lifecycle.creation import open_draft
from connector.services.lifecycle.form_builder import report_to_follow
from connector.services.lifecycle.history import latest_report
from connector.services.unit_of_work import SYSTEM, UnitOfWork
from connector.store.tables import Incident, Report
from mappings.ics209 import value_at
from mappings.ics209.derived import local_time

# A fire that reports daily keeps its draft from one day to the next. A weekly one does not.
_KEEP_IF_OWED_WITHIN = timedelta(days=1)


def draft_kept_until(uow: UnitOfWork, incident: Incident) -> datetime | None:
    """Return when a lack of news withdraws the draft. Whoever imports from WFDSS means to report."""
    if incident.quiet_at is None or "wfdss_imported_at" not in incident.facts:
        return incident.quiet_at
    imported_at = datetime.fromtimestamp(incident.facts["wfdss_imported_at"], UTC)
    return max(
        incident.quiet_at, imported_at + timedelta(days=uow.settings.clock_for(incident.gacc).quiet_days)
    )


def open_or_withdraw_draft(uow: UnitOfWork, incident: Incident) -> bool:
    """Open or withdraw the automatic draft, as the deadline now stands. Return whether either was done."""
    owed_from, wanted = incident.owed_from, incident.facts.get("feed_drafts")
    is_quiet = (until := draft_kept_until(uow, incident)) is not None and until <= uow.now
    incident.opens_draft_at = None
    if draft := uow.incidents.get_draft(incident):
        is_needed = owed_from is not None and owed_from <= uow.now + _KEEP_IF_OWED_WITHIN and not is_quiet
        if is_needed or not incident.draft_is_automatic or wanted == "always":
            return False
        why = "There has been no news of the incident." if is_quiet else "No report is owed now."
        uow.add_journal_entry(incident, SYSTEM, "withdrew_draft", report_id=draft.id, note=why)
        uow.incidents.remove_report(incident, draft)
        return True
    latest = latest_report(uow, incident)
    # Where a trusted source files the reports, nobody here would finish the draft.
    if not wanted or owed_from is None or is_quiet or (latest and latest.source):
        return False
    if owed_from > uow.now:
        incident.opens_draft_at = owed_from
        return False
    open_draft(uow, incident, SYSTEM, note=incident.owed_reason, automatic=True)
    return True


def propose_period(uow: UnitOfWork, incident: Incident) -> None:
    """Give an automatic draft of an update the period that runs from the last report to today."""
    draft = uow.incidents.get_draft(incident)
    if draft is None or not incident.draft_is_automatic or propose_filed_period(uow, incident, draft):
        return
    last = report_to_follow(uow, incident, SourcedValues.values_in(draft.sheet)) or {}
    if start := parse_iso(value_at(last, "period.to")):
        end = proposed_period_end(
            start, parse_iso(value_at(last, "period.from")), uow.now, incident.time_zone
        )
        _propose(uow, incident, draft, start, end)


def propose_filed_period(uow: UnitOfWork, incident: Incident, draft: Report) -> bool:
    """Give a draft the period of today's filing in SIT-209, if IRWIN shows one. Return whether it does."""
    last = report_to_follow(uow, incident, SourcedValues.values_in(draft.sheet))
    if period := todays_filed_period(last, uow.now, uow.settings.clock_for(incident.gacc)):
        _propose(uow, incident, draft, *period)
    return period is not None


def _propose(uow: UnitOfWork, incident: Incident, draft: Report, start: datetime, end: datetime) -> None:
    sourced = SourcedValues.from_json(draft.sheet)
    for path, moment in (("period.from", start), ("period.to", end)):
        if not sourced.holds(path, text := local_time(moment, incident.time_zone)):
            # As a default, so that any source's or person's value replaces it without a warning.
            sourced.entries[path] = SourcedValue(
                text, Provenance(PROPOSED, uow.now.timestamp()), DEFAULT_COLUMN
            )
            draft.sheet = sourced.as_json()
