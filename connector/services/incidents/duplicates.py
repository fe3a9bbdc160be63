"""Merges two records of the same incident into one."""

from typing import cast

from sqlalchemy import update

from connector.rules.clock.national import later_filing
from connector.rules.history.sizes import merged_sizes
from connector.rules.identity import IDENTITY_KEYS, IDENTITY_PATHS, MENTIONS
from connector.rules.merging.merge import absorb
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.review_records import Review
from connector.services.context import ServiceContext
from connector.services.errors import InvalidError
from connector.services.lifecycle.creation import open_draft
from connector.services.lifecycle.history import incident_history
from connector.services.lifecycle.mark_approved import carried_values, follow_latest_report
from connector.services.permissions import Principal
from connector.services.reports.attachments import copy_attachments
from connector.services.reports.review import return_to_preparer
from connector.services.serializers.incidents import IncidentView, incident_view
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.tables import Delivery, Incident, Report


def merge_incidents(
    context: ServiceContext, principal: Principal, incident_id: str, duplicate_id: str
) -> IncidentView:
    """Merge a duplicate into an incident, which keeps its name and number and gains the reports."""
    principal.require("merge")
    with write_transaction(context) as uow:
        incident, duplicate = (uow.get_incident(principal, known) for known in (incident_id, duplicate_id))
        if incident is duplicate:
            raise InvalidError("These are already one incident.")
        if incident.exercise != duplicate.exercise:
            drill, real = (incident, duplicate) if incident.exercise else (duplicate, incident)
            raise InvalidError(
                f"{drill.name} is an exercise and {real.name} is real, so they cannot be merged."
            )
        if duplicate.report_count:
            principal.require("renumber")
        merge_duplicate(uow, incident, duplicate, principal)
    return incident_view(uow.clearance(principal), incident, uow.now)


def mark_distinct(
    context: ServiceContext, principal: Principal, incident_id: str, other_id: str
) -> IncidentView:
    """Record that two incidents which look alike are different, so that they are no longer offered."""
    principal.require("merge")
    with write_transaction(context) as uow:
        incident, other = (uow.get_incident(principal, known) for known in (incident_id, other_id))
        for one, rival in ((incident, other), (other, incident)):
            one.facts = one.facts | {"distinct_ids": sorted({*one.facts.get("distinct_ids", ()), rival.id})}
        uow.add_journal_entry(
            incident, principal, "marked_distinct", note=f"{other.name} ({other.number or other.id})"
        )
    return incident_view(uow.clearance(principal), incident, uow.now)


def merge_duplicate(uow: UnitOfWork, incident: Incident, duplicate: Incident, actor: Principal | str) -> None:
    """Move a duplicate's facts, reports, values and source records into an incident. No form changes."""
    repository, carried = uow.incidents, carried_values(uow, incident)
    own_sheet, other_draft = incident.sheet, repository.get_draft(duplicate)
    its_reports = repository.approved_reports(duplicate)
    _move_reports(uow, incident, duplicate)
    _move_facts(incident, duplicate)
    latest = incident_history(uow, incident).latest
    follow_latest_report(uow, incident, carried)
    if latest and latest.report.id in its_reports:
        # The next draft is a copy of the latest report, whichever of the two filed it.
        incident.sheet = _absorbed(_renamed(duplicate.sheet, own_sheet), _news_in(own_sheet))
    else:
        incident.sheet = _absorbed(incident.sheet, _news_in(duplicate.sheet))
    _merge_drafts(uow, incident, duplicate, actor)
    for record in repository.source_records(duplicate):
        record.incident_id = incident.id
        if other_draft and record.report_id == other_draft.id:
            record.report_id = incident.draft_id
    # Its identifiers now lead here, so that its sources do not open it again.
    moved = [key for key in duplicate.keys if key.startswith((*IDENTITY_KEYS, MENTIONS))]
    repository.set_keys(incident, [*incident.keys, *moved], incident.words)
    repository.set_keys(duplicate, (), ())
    duplicate.merged_into = incident.id
    repository.mark_changed(duplicate)
    uow.add_journal_entry(incident, actor, "merged", note=f"Took in {_title(duplicate)}")


def _title(incident: Incident) -> str:
    return f"{incident.name} ({incident.number or incident.id})"


def _move_reports(uow: UnitOfWork, incident: Incident, duplicate: Incident) -> None:
    """Move all but the duplicate's draft. Each approved report keeps the record that it was filed under."""
    own, others, count = (
        uow.incidents.reports(incident),
        uow.incidents.reports(duplicate),
        incident.report_count,
    )
    for report in [one for one in others if one.state != "draft"]:
        others.remove(report)
        own.append(report)
        report.incident_id, report.sequence = incident.id, report.sequence and report.sequence + count
    if duplicate.report_count:
        deliveries = update(Delivery).where(Delivery.incident_id == duplicate.id)
        uow.session.connection().execute(
            deliveries.values(incident_id=incident.id, sequence=Delivery.sequence + count)
        )
    incident.report_count, duplicate.report_count = count + duplicate.report_count, 0


def _move_facts(incident: Incident, duplicate: Incident) -> None:
    ours, theirs = incident.facts, duplicate.facts

    def both(name: str, *more: str) -> list[str]:
        return list(
            dict.fromkeys([*cast(Json, ours).get(name, ()), *more, *cast(Json, theirs).get(name, ())])
        )

    told = (ours.get("senders_ties", {}), theirs.get("senders_ties", {}))
    incident.facts = (
        theirs
        | ours
        | {
            "dismissal": ours.get("dismissal"),
            "unlisted_at": ours.get("unlisted_at", {}),
            "merged_ids": both("merged_ids", duplicate.id),
            "merged_keys": both(
                "merged_keys", *(key for key in duplicate.keys if key.startswith(IDENTITY_KEYS))
            ),
            "sensitive_blocks": sorted(both("sensitive_blocks")),
            "sensitive_report_ids": both("sensitive_report_ids"),
            "suggested_ids": both("suggested_ids"),
            "distinct_ids": both("distinct_ids"),
            "senders_ties": {
                name: told[1].get(name, {}) | told[0].get(name, {}) for name in told[0] | told[1]
            },
        }
    )
    incident.sizes = merged_sizes(incident.sizes or [], duplicate.sizes or []) or None
    incident.decisions = [*(incident.decisions or ()), *(duplicate.decisions or ())] or None
    incident.national = later_filing(incident.national, duplicate.national)
    incident.known_as_of = max(incident.known_as_of, duplicate.known_as_of)
    incident.wfdss = incident.wfdss or duplicate.wfdss


def _merge_drafts(uow: UnitOfWork, incident: Incident, duplicate: Incident, actor: Principal | str) -> None:
    other = uow.incidents.get_draft(duplicate)
    automatic = all(one.draft_is_automatic or not one.draft_id for one in (incident, duplicate))
    draft = uow.incidents.get_draft(incident) or (open_draft(uow, incident, actor) if other else None)
    if draft is None:
        return
    own = incident.sheet if automatic else draft.sheet
    draft.sheet = _absorbed(own, _news_in(other.sheet if other else duplicate.sheet))
    if other:
        if other.id in (marked := incident.facts.get("sensitive_report_ids", [])):
            incident.facts = incident.facts | {"sensitive_report_ids": [*marked, draft.id]}
        copy_attachments(uow, other, draft, signed=True)
        uow.incidents.remove_report(duplicate, other)
        if other.review:
            _tell_preparer(uow, incident, draft, other.review, _title(duplicate), actor)
    incident.draft_is_automatic = automatic


def _tell_preparer(
    uow: UnitOfWork, incident: Incident, draft: Report, review: Review, title: str, actor: Principal | str
) -> None:
    """Send the combined draft back to whoever submitted the duplicate's, since it has changed."""
    comment = (
        f"{title} was merged into {_title(incident)}, and the draft that was submitted for it is now part of "
        "this one. Check this draft, then submit it again."
    )
    # With two submitters, everyone who reports on the incident is told.
    has_two = draft.review is not None and draft.review["submitter_id"] != review["submitter_id"]
    draft.review = review | {"submitter_id": "" if has_two else review["submitter_id"]}
    return_to_preparer(uow, incident, draft, actor, comment)


def _news_in(stored: Json) -> Json:
    """Return the values without those carried from a report, which the history decides between."""
    sourced = SourcedValues.from_json(stored)
    sourced.entries = {
        path: entry
        for path, entry in sourced.entries.items()
        if not entry.provenance.carried or path in IDENTITY_PATHS
    }
    return sourced.as_json()


def _renamed(stored: Json, named_json: Json) -> Json:
    sourced, named = SourcedValues.from_json(stored), SourcedValues.from_json(named_json).entries
    sourced.entries |= {path: named[path] for path in IDENTITY_PATHS if path in named}
    return sourced.as_json()


def _absorbed(kept_json: Json, other_json: Json) -> Json:
    kept, other = SourcedValues.from_json(kept_json), SourcedValues.from_json(other_json)
    for path in IDENTITY_PATHS:
        if path in kept.entries:
            other.entries.pop(path, None)
    absorb(kept, other)
    return kept.as_json()
