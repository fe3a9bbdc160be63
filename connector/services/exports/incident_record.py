"""Packs an incident's whole record as a ZIP, for its documentation file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import orjson
from sqlalchemy import select

from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.exports.streams import StreamedDocument, pieces_of
from connector.services.incidents.incident_queries import list_attachments, list_journal
from connector.services.permissions import Principal
from connector.services.reports.attachments import attached_documents
from connector.services.serializers.incidents import incident_view
from connector.services.serializers.reports import rendition_of, report_view
from connector.services.transactions import read_transaction
from connector.store.queries.paging import all_items
from connector.store.tables import Incident, Report
from mappings.formats import render
from mappings.formats.rendition import file_stem
from mappings.formats.tables import to_csv

_INDEX_COLUMNS = (
    *(
        "folder",
        "report_id",
        "state",
        "report_number",
        "report_version",
        "period_to",
        "approver",
        "approved_at",
    ),
    *("corrects", "corrected_by", "correction_reason", "withheld"),
)
_JOURNAL_COLUMNS = ("at", "actor", "action", "report_id", "note", "field", "old", "new")

_File = tuple[str, bytes]


def incident_record(context: ServiceContext, principal: Principal, incident_id: str) -> StreamedDocument:
    """Return the incident's reports, attachments and journal, with only what the reader may see."""
    principal.require("read")
    with read_transaction(context) as uow:
        clearance, incident = uow.clearance(principal), uow.get_incident(principal, incident_id)
        of_incident = select(Report).where(Report.incident_id == incident.id)
        reports = uow.session.scalars(
            of_incident.order_by(Report.approved_at.nulls_last(), Report.sequence, Report.id)
        ).all()
        about = incident_view(clearance, incident, uow.now)

    def listed(fetch: Callable[..., Any]) -> list[Any]:
        return all_items(partial(fetch, context, principal, incident.id))[::-1]

    def files() -> Iterator[_File]:
        yield "incident.json", _json(about)
        yield from _report_files(context, clearance, incident, reports)
        for number, attachment in enumerate(listed(list_attachments), start=1):
            yield f"other-forms/{number:03}-{file_stem(attachment['kind'])}.json", _json(attachment)
        journal = listed(list_journal)
        yield "journal.json", _json(journal)
        changes = [entry | change for entry in journal for change in entry["changes"] or [{}]]
        yield "journal.csv", _csv(_JOURNAL_COLUMNS, changes)

    def write(file: IO[bytes]) -> None:
        with ZipFile(file, "w", ZIP_DEFLATED) as archive:
            for name, body in files():
                archive.writestr(name, body)

    stem = "_".join(
        filter(None, (file_stem(part or "") for part in ("ICS209", incident.number, incident.name)))
    )
    return StreamedDocument(pieces_of(write), "application/zip", f"{stem}.zip")


def _report_files(
    context: ServiceContext, clearance: Clearance, incident: Incident, reports: Sequence[Report]
) -> Iterator[_File]:
    index = []
    for number, report in enumerate(reports, start=1):
        view, rendition = report_view(clearance, incident, report), rendition_of(clearance, report)
        folder = f"reports/{number:03}{'' if report.state == 'approved' else '-not-approved'}"
        for document in (render("pdf", rendition), render("json", rendition)):
            yield f"{folder}/{document.filename}", document.body
        with context.database.read() as session:
            attached = attached_documents(session, clearance, report)
        yield from ((f"{folder}/attachments/{file.filename}", file.body) for file in attached)
        yield f"{folder}/findings-and-sources.json", _json({**view, "form": None})
        marks = {"folder": folder, "report_id": report.id, "period_to": report.period_to}
        reason, _ = clearance.correction(report)
        index.append(
            {**rendition.form, **view, **marks, "correction_reason": reason, "withheld": rendition.withheld}
        )
    yield "reports.csv", _csv(_INDEX_COLUMNS, index)


def _json(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> bytes:
    return to_csv({name: name for name in columns}, rows)
