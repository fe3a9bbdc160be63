"""Bringing an unapproved report's form and findings up to date."""

from datetime import timedelta

from connector.rules.clock.national import period_end
from connector.rules.history.placement import Placement
from connector.rules.history.totals import TOTALS, with_totals
from connector.rules.identity import Identity, name_key, number_key
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.profiles import Profile
from connector.rules.review_records import changes_between
from connector.rules.times import parse_iso
from connector.rules.verification import Alternative, Context, Finding, verify_with_notes
from connector.rules.verification.context import CopiedValue
from connector.services.clearance import stored_finding
from connector.services.lifecycle.form_builder import began_elsewhere, build_form, values_with_proposals
from connector.services.lifecycle.history import (
    counted_filing,
    identifying_values,
    incident_history,
    placement_of,
)
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.tables import Incident, Report
from mappings.ics209 import Form, Values, is_sensitive, nest, value_at
from mappings.ics209.derived import zone_in

_GIVEN_IN_TIME = timedelta(days=2)
_REPORTS_COMPARED = 10
_PLACED_BY = ("period.from", "period.to", "submitted_at", "incident_number", "report_number")


def verify_report(uow: UnitOfWork, incident: Incident, report: Report) -> Placement:
    """Build an unapproved report's form from its values, and store it with its findings and notes."""
    sourced = SourcedValues.from_json(report.sheet)
    values = values_with_proposals(uow, incident, report, sourced)
    outline = nest({path: values[path] for path in _PLACED_BY if path in values}) | {
        "time_zone": zone_in(values)
    }
    placement = placement_of(uow, incident, report, outline)
    form = build_form(uow, incident, report, sourced, values, placement)
    if form != report.form:
        report.form, report.revision, report.updated_at = form, report.revision + 1, uow.now
        report.period_to = parse_iso(value_at(form, "period.to"))
    profile = uow.settings.profiles.for_form(form, uow.settings.default_profile)
    _record_sensitivity(incident, report, profile)
    if report.state != "draft":
        _describe_correction(uow, incident, report, placement)
    same_number, same_name = _number_taken_by(uow, incident, values), _name_used_by(uow, incident, values)
    duplicate = uow.incidents.get(incident.likely_duplicate_ids[0]) if incident.likely_duplicate_ids else None
    filing, is_in_the_past = (
        counted_filing(uow, incident),
        report.state != "draft" and not placement.is_new_latest,
    )
    opens = report.source is None and began_elsewhere(incident, values, placement)
    context = Context(
        profile=profile,
        now=uow.now,
        history=earlier_forms(placement),
        problems=[unread.problem for unread in sourced.unread.values()],
        alternatives=_alternatives(sourced, form),
        awaits_person=report.source is None,
        reported_elsewhere=report.relayed
        or is_in_the_past
        or incident.facts.get("reported_elsewhere", False),
        number_taken_by=(same_number.name or same_number.id) if same_number else None,
        name_used_by=same_name.number if same_name and same_name is not duplicate else None,
        likely_duplicate=f"{duplicate.name} ({duplicate.number or 'no number'})" if duplicate else None,
        is_live_draft=report.state == "draft" and _period_can_go_stale(incident, sourced),
        filed_nationally_until=period_end(filing) if filing else None,
        directory=uow.directory,
        facts=incident.facts,
        copied=[] if report.source else _copied_values(uow, incident, report),
        opening_totals=[path for path in TOTALS if path in values] if opens else None,
    )
    result, others = verify_with_notes(form, context), list(filter(None, (same_number, same_name, duplicate)))
    approved = uow.incidents.approved_reports(incident)
    history = [approved[entry.report.id] for entry in placement.earlier[-_REPORTS_COMPARED:]]
    was_sensitive = incident_history(uow, incident).was_sensitive
    findings, report.notes = (
        [
            stored_finding(uow.settings, finding, report, history, others, was_sensitive=was_sensitive)
            for finding in found
            if _applies(finding, report, is_in_the_past)
        ]
        for found in (result.findings, result.notes)
    )
    if findings != report.findings:
        # A finding's id follows its value, so this is what voids an acknowledgement.
        standing = {finding["id"] for finding in findings}
        report.acknowledged = {key: by for key, by in report.acknowledged.items() if key in standing}
        report.findings = findings
    report.verify_at = None
    uow.changed_status.add(incident.id)
    return placement


def earlier_forms(placement: Placement) -> list[Form]:
    """Return the latest forms before a report, with the totals to date that the history now has."""
    earlier = placement.earlier[-_REPORTS_COMPARED:]
    return [
        with_totals(entry.report.form, placement.totals_before if entry is earlier[-1] else entry.totals)
        for entry in earlier
    ]


def _applies(finding: Finding, report: Report, is_in_the_past: bool) -> bool:
    if report.withheld and is_sensitive(finding.field, report.form):
        return False  # its sender left the block out on purpose
    if finding.code in ("total_mismatch", "total_fell") and finding.field in (report.lineage or {}).get(
        "added", ()
    ):
        return False  # its sender added it up, from reports that have not all arrived or have since changed
    return not (is_in_the_past and finding.code == "period_stale")


def _describe_correction(uow: UnitOfWork, incident: Incident, report: Report, placement: Placement) -> None:
    """Store which report a correction, or a trusted source's revision, replaces and what it changes."""
    original = placement.replaces
    report.corrects_id = original.id if original else None
    if report.source and not report.relayed:
        reason = f"{report.source} sent a revised version of this report."
        report.correction = {"of": original.id, "reason": reason} if original else None
    if original and report.correction:
        report.correction = report.correction | {
            "number": original.form.get("report_number"),
            "changes": changes_between(original.form, report.form),
            "follows_sensitive": incident_history(uow, incident).was_sensitive,
        }


def _copied_values(uow: UnitOfWork, incident: Incident, report: Report) -> list[CopiedValue]:
    """Return the values that this report copied before a correction, or that it corrects in others."""
    history = incident_history(uow, incident)
    own, copies = history.latest, history.copies
    if report.state == "correction":
        placement = placement_of(uow, incident, report)
        own, copies = placement.entry, placement.history.copies
    is_correction = report.state == "correction"
    return [
        CopiedValue(
            copy.path,
            copy.value,
            copy.corrected_value,
            None
            if is_correction and copy.corrected is own
            else copy.corrected.versions[0].form["report_number"],
            [entry.report.form.get("report_number", 0) for entry in copy.copied_by],
        )
        for copy in copies
        if (is_correction and copy.corrected is own) or own in copy.copied_by
    ]


def _period_can_go_stale(incident: Incident, sourced: SourcedValues) -> bool:
    """Tell whether an old period is probably an oversight. One that was old when given is deliberate."""
    given = sourced.entries.get("period.to")
    end = parse_iso(given.value) if given else None
    if given is None or end is None or incident.facts.get("followed_in_irwin"):
        return True
    return given.provenance.at <= (end + _GIVEN_IN_TIME).timestamp()


def _record_sensitivity(incident: Incident, report: Report, profile: Profile) -> None:
    """Record what is sensitive now, since the values and the journal outlive this profile and this report."""
    blocks = sorted({*incident.facts.get("sensitive_blocks", ()), *profile.sensitive_paths})
    report.sensitive_blocks = blocks
    if blocks != incident.facts.get("sensitive_blocks", []):
        incident.facts = incident.facts | {"sensitive_blocks": blocks}
    marked = incident.facts.get("sensitive_report_ids", [])
    if report.form.get("sensitive") and report.id not in marked:
        incident.facts = incident.facts | {"sensitive_report_ids": [*marked, report.id]}


def blocking_findings(report: Report) -> list[Json]:
    """Return the errors, and the warnings that nobody has acknowledged."""
    return [
        finding
        for finding in report.findings
        if finding["severity"] == "error" or finding["id"] not in report.acknowledged
    ]


def has_errors(report: Report) -> bool:
    return any(finding["severity"] == "error" for finding in report.findings)


def incidents_sharing_number(uow: UnitOfWork, incident: Incident, values: Values) -> list[Incident]:
    """Return the other incidents that have this number in the same year and jurisdiction."""
    identity = Identity.of(values, incident.origin)
    if identity.number_key is None or "incident_number" not in values:
        return []
    number = number_key(values["incident_number"])
    return [
        other
        for other in uow.incidents.find_by_key(identity.number_key)
        if other is not incident
        and other.number_key == number
        and other.exercise == bool(identity.exercise)
        and identity.shares_numbering(Identity.of(identifying_values(uow, other), other.origin))
    ]


def verify_later(uow: UnitOfWork, incident: Incident) -> None:
    for report in uow.incidents.reports(incident):
        if report.state != "approved":
            report.verify_at = uow.now
            uow.enqueue("verify")


def _alternatives(sourced: SourcedValues, form: Form) -> list[Alternative]:
    alternatives = [
        Alternative(path, alternative.entry.value, source, alternative.reason)
        for (path, source), alternative in sourced.alternatives.items()
    ]
    # The resource table decides the total, but one that was given besides is not passed over in silence.
    stated = sourced.entries.get("total_personnel")
    if stated and stated.value is not None and stated.value != form.get("total_personnel"):
        alternatives.append(
            Alternative("total_personnel", stated.value, stated.provenance.source, "disagrees")
        )
    return alternatives


def _number_taken_by(uow: UnitOfWork, incident: Incident, values: Values) -> Incident | None:
    reports = uow.incidents.approved_reports(incident).values()
    if any(report.form.get("incident_number") == values.get("incident_number") for report in reports):
        # The number is this incident's by now, and the newcomer gets the finding.
        return None
    return next(iter(incidents_sharing_number(uow, incident, values)), None)


def _name_used_by(uow: UnitOfWork, incident: Incident, values: Values) -> Incident | None:
    key = name_key(values)
    if key is None or incident.report_count:
        return None
    return next((other for other in uow.incidents.find_by_key(key) if other is not incident), None)
