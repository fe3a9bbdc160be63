"""Gathers an incident's stored facts, and gives the history that follows from them."""

from datetime import datetime

from connector.rules.clock.national import NationalFiling, last_report
from connector.rules.history import Facts, History, ReportFact, history_of
from connector.rules.history.facts import Decision, DecisionKind
from connector.rules.history.placement import Placement, place
from connector.rules.history.totals import with_totals
from connector.rules.identity import mark_of_key
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.national_form import feed_values
from connector.services.unit_of_work import UnitOfWork
from connector.store.ids import new_id
from connector.store.tables import Incident, Report
from mappings.ics209 import FIELDS, Form, Values

_LAST_OF_ALL = 2**62
# Renumbering an incident or putting it in a complex sets these, and is no report on it.
_DECIDED = frozenset({"incident_number", "complexity.complex_name", "complexity.complex_irwin_id"})


def incident_history(uow: UnitOfWork, incident: Incident) -> History:
    """Return the incident's history. Every figure, deadline and right of access is read from it."""
    # Stored values are replaced and never changed in place, so comparing them is quick.
    inputs = (incident.sheet, incident.facts, incident.sizes, incident.decisions, incident.national)
    unapproved = [] if incident.report_count else [one.sheet for one in uow.incidents.reports(incident)]
    basis = (inputs, incident.report_count, unapproved, len(uow.incidents.filings(incident)))
    cached = uow.incidents.histories.get(incident.id)
    if cached is None or cached[0] != basis:
        cached = uow.incidents.histories[incident.id] = (basis, history_of(_facts(uow, incident)))
    return cached[1]


def working_values(uow: UnitOfWork, incident: Incident) -> Values:
    """Return the incident's draft, or else what a new draft would start from."""
    draft = uow.incidents.get_draft(incident)
    return SourcedValues.values_in(draft.sheet) if draft else _sources_values(uow, incident)


def identifying_values(uow: UnitOfWork, incident: Incident) -> Values:
    """Return what records and duplicates are matched with. A first draft only fills gaps."""
    settled = incident_history(uow, incident).values
    return (
        working_values(uow, incident) | settled
        if incident.draft_id and not incident.report_count
        else settled
    )


def is_only_in_feeds(uow: UnitOfWork, incident: Incident) -> bool:
    """Tell whether no report, board or person here has told of the incident, a draft aside."""
    if incident.report_count or uow.incidents.held_reports(incident):
        return False
    givers = [
        giver
        for giver, paths in SourcedValues.givers_in(incident.sheet).items()
        if not (giver.typed and _DECIDED.issuperset(paths))
    ]
    return bool(givers) and all(giver.is_from(uow.feeds) for giver in givers)


def latest_report(uow: UnitOfWork, incident: Incident) -> Report | None:
    latest = incident_history(uow, incident).latest if incident.report_count else None
    return uow.incidents.approved_reports(incident)[latest.report.id] if latest else None


def counted_filing(uow: UnitOfWork, incident: Incident) -> NationalFiling | None:
    """Return the incident's national filing, unless this site does not count those."""
    return incident.national if uow.settings.clock_for(incident.gacc).count_national_filings else None


def last_counted_report(uow: UnitOfWork, incident: Incident) -> Form | None:
    """Return the latest report, whether it was approved here or filed nationally."""
    history = incident_history(uow, incident)
    here = with_totals(history.latest.form, history.totals) if history.latest else None
    return last_report(here, counted_filing(uow, incident))


def placement_of(uow: UnitOfWork, incident: Incident, report: Report, form: Form | None = None) -> Placement:
    """Return where an unapproved report would stand if it were approved now, with this form or its own."""
    form = form or report.form
    submitted_at = (report.source and form.get("submitted_at")) or uow.now.isoformat()
    fact = report_fact(report, form | {"submitted_at": submitted_at})
    return place(incident_history(uow, incident), fact, uow.now, is_next_draft=report.state == "draft")


def report_fact(report: Report, form: Form) -> ReportFact:
    # A held report that a person here has edited is no longer its sender's.
    relayed = report.relayed and report.source is not None
    # Which report a trusted source has revised is worked out anew for as long as the revision is held.
    is_revision = report.state == "held" and not relayed
    return ReportFact(
        report.id,
        form,
        report.lineage or {},
        report.record_id or report.incident_id,
        report.sequence or _LAST_OF_ALL,
        report.source,
        relayed,
        report.sender_report_id,
        None if is_revision else (report.correction or {}).get("of"),
    )


def add_decision(
    uow: UnitOfWork,
    incident: Incident,
    kind: DecisionKind,
    parent: str | None,
    name: str | None,
    since: datetime | None,
) -> None:
    decision: Decision = {
        "id": new_id("dec"),
        "kind": kind,
        "parent": parent,
        "name": name,
        "since": since.isoformat() if since else None,
        "decided_at": uow.now.isoformat(),
    }
    incident.decisions = [*(incident.decisions or ()), decision]


def _facts(uow: UnitOfWork, incident: Incident) -> Facts:
    merged_ids = incident.facts.get("merged_ids", ())
    duplicates = uow.incidents.get_many(merged_ids).values()
    told = (ties for by_id in incident.facts.get("senders_ties", {}).values() for ties in by_id.values())
    lasting, news, number = _since_the_last_report(uow, incident) if incident.report_count else ({}, {}, None)
    return Facts(
        records=[incident.id, *merged_ids],
        reports=[report_fact(one, one.form) for one in uow.incidents.approved_reports(incident).values()],
        sizes=incident.sizes or (),
        filings=uow.incidents.filings(incident),
        decisions=incident.decisions or (),
        known=_known(uow, incident),
        lasting=lasting,
        news=news,
        renumbered=number,
        senders_records=[ties["records"] for ties in told if ties["merged"]],
        duplicate_marks=[mark_of_key(key) for key in incident.facts.get("merged_keys", ())],
        duplicate_starts=[one.started_on for one in duplicates if one.started_on],
    )


def _known(uow: UnitOfWork, incident: Incident) -> Values:
    """Return what the sources say. An incident with no report and no source is known only by its draft."""
    is_typed = all(giver.typed for giver in SourcedValues.givers_in(incident.sheet))
    if is_typed and not incident.report_count and not uow.incidents.held_reports(incident):
        return working_values(uow, incident)
    return _sources_values(uow, incident)


def _sources_values(uow: UnitOfWork, incident: Incident) -> Values:
    values = SourcedValues.values_in(incident.sheet)
    for report in () if incident.report_count else uow.incidents.held_reports(incident):
        values = SourcedValues.values_in(report.sheet) | values
    return values


def _since_the_last_report(uow: UnitOfWork, incident: Incident) -> tuple[Values, Values, str | None]:
    """Return `lasting`, `news` and `renumbered` of the facts. What a board has sent since is only a draft."""
    sourced = SourcedValues.from_json(incident.sheet)
    lasting = {
        path: entry.value
        for path, entry in sourced.entries.items()
        if entry.provenance.carried and path in FIELDS and not FIELDS[path].block
    }
    number = sourced.entries.get("incident_number")
    typed = number.value if number and number.provenance.typed_in_this_report else None
    return lasting, feed_values(sourced, uow.feeds, carried=False), typed
