"""A report as one reader or recipient may see it."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal, TypedDict

from connector.rules.merging.sourced_values import DEFAULT_COLUMN, PROPOSED, SourcedValue, SourcedValues
from connector.rules.review_records import Change, Remark, Review, changes_between
from connector.services.clearance import Clearance
from connector.services.lifecycle.verification import blocking_findings
from connector.store.columns import Json
from connector.store.tables import Incident, Report
from mappings.formats import Rendition
from mappings.formats.rendition import CorrectionMark
from mappings.ics209 import Form, flatten

_STAMPED = ("report_number", "submitted_at", "approved_by.at", "approved_by.name")
_PROPOSED = ("report_version", "period.from", "sent_to", "profile")


class ReportView(TypedDict):
    id: str
    incident_id: str
    state: Literal["draft", "approved"]
    held: bool
    sent_by: str | None
    relayed: bool
    revision: int
    approvable: bool
    approver: str | None
    approved_at: datetime | None
    updated_at: datetime
    review: Json | None  # `status`, `by`, `at` and `comment`
    edited_since_submission: list[Change]
    corrects: str | None
    corrected_by: str | None
    correction: Json | None  # `reason` and `changes`
    correction_request: Json | None  # `by`, `at`, `comment`, `open` and `declined`
    national_status: str | None
    national_differences: list[Json]
    form: Form
    findings: list[Json]
    notes: list[Json]
    provenance: dict[str, Json]
    offers: list[Json]


def rendition_of(clearance: Clearance, report: Report) -> Rendition:
    """Return what a download or a delivery is rendered from."""
    settings = clearance.settings
    return Rendition(
        clearance.form(report),
        layout=settings.profiles.for_form(report.form, settings.default_profile).layout,
        draft=report.state != "approved",
        report_id=report.id,
        sender=settings.identity,
        withheld=not clearance.sensitive or report.withheld,
        correction=_correction_mark(clearance, report),
    )


def _correction_mark(clearance: Clearance, report: Report) -> CorrectionMark | None:
    if not report.correction:
        return None
    reason, changes = clearance.correction(report)
    original = report.corrects_id or report.correction["of"]
    return CorrectionMark(original, report.correction.get("number"), reason, changes)


def report_view(clearance: Clearance, incident: Incident, report: Report) -> ReportView:
    sourced, form = SourcedValues.from_json(report.sheet), clearance.form(report)
    # A value that was not taken may have been given for an earlier report.
    alternatives = sourced.alternatives if clearance.sees_past_values(incident, report.id) else {}
    review, (reason, changes) = report.review, clearance.correction(report)
    edits = changes_between(review["form"], report.form) if review and review["status"] == "submitted" else []
    return {
        "id": report.id,
        "incident_id": report.incident_id,
        "state": "approved" if report.state == "approved" else "draft",
        "held": report.state == "held",
        "sent_by": report.source,
        "relayed": report.relayed,
        "revision": report.revision,
        "approvable": report.state != "approved" and not blocking_findings(report),
        "approver": report.approver,
        "approved_at": report.approved_at,
        "updated_at": report.updated_at,
        "review": {"status": review["status"], **_said(clearance, review)} if review else None,
        "edited_since_submission": clearance.changes(incident, report, edits),
        "corrects": report.corrects_id,
        "corrected_by": report.corrected_by_id,
        "correction": {"reason": reason, "changes": changes} if report.correction else None,
        "correction_request": _request(clearance, report),
        "national_status": report.national_status,
        "national_differences": [
            difference
            for difference in report.national_differences or ()
            if clearance.shows(report, difference["field"]) and clearance.sees_details(incident)
        ],
        "form": form,
        "findings": finding_views(clearance, incident, report, report.findings),
        "notes": finding_views(clearance, incident, report, report.notes or ()),
        "provenance": {path: _origin(report, sourced, path) for path in flatten(form)},
        "offers": [
            {"field": path, "value": other.entry.value, "reason": other.reason, **_given(other.entry)}
            for (path, _), other in alternatives.items()
            if clearance.shows(report, path)
        ],
    }


def _request(clearance: Clearance, report: Report) -> Json | None:
    if report.request is None:
        return None
    declined = report.request.get("declined")
    waits = bool(report.waits_for or report.relayed or report.state == "held")
    return _said(clearance, report.request) | {
        "open": waits and not (report.corrected_by_id or declined),
        "declined": declined and _said(clearance, declined),
    }


def _said(clearance: Clearance, said: Review | Remark) -> Json:
    return {"by": said["by"], "at": said["at"], "comment": clearance.sensitive_only(said["comment"])}


def finding_views(
    clearance: Clearance, incident: Incident, report: Report, stored: Iterable[Json]
) -> list[Json]:
    """Return a report's findings or notes, each with who has acknowledged it."""
    views = []
    for finding in clearance.findings(incident, report, stored):
        signature = report.acknowledged.get(finding["id"])
        views.append(
            finding | {"acknowledged": bool(signature), "acknowledged_by": signature and signature["by"]}
        )
    return views


def _origin(report: Report, sourced: SourcedValues, path: str) -> Json:
    entry = sourced.entries.get(path)
    given = entry is not None and entry.value is not None
    if report.state == "approved" and path in _STAMPED:
        restamped = report.source is None and path != "approved_by.name"
        if restamped or not given:
            return {"kind": "approval", "source": report.approver, "at": report.approved_at}
    if entry is not None and given and entry.provenance.source != PROPOSED:
        return _given(entry)
    kind = "proposed" if path in _PROPOSED or given else "derived"
    return {"kind": kind, "source": kind}


def _given(entry: SourcedValue) -> Json:
    provenance = entry.provenance
    return {
        "kind": "person" if provenance.typed else "default" if entry.column == DEFAULT_COLUMN else "source",
        "source": provenance.source,
        "column": entry.column,
        "message_id": provenance.message_id,
        "at": datetime.fromtimestamp(provenance.at, UTC),
        "carried": provenance.carried,
    }
