"""Exports every approved report that a reader may see, one row each."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta

import orjson
from sqlalchemy import Select, select
from sqlalchemy.orm import defer

from connector.rules.summary_line import period_day
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.errors import InvalidError
from connector.services.exports.streams import StreamedDocument, csv_pieces, geojson_pieces, xlsx_pieces
from connector.services.permissions import Principal
from connector.services.transactions import read_transaction
from connector.store.columns import Json
from connector.store.tables import Incident, Report
from mappings.ics209 import FIELDS, flatten

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "jsonl": "application/jsonl",
    "geojson": "application/geo+json",
}

_MARKS = (
    *("report_id", "incident_id", "day", "approver", "approved_at"),
    *("corrects", "corrected_by", "correction_reason", "withheld"),
)
_OTHER_FIELDS = "other_fields"
_BATCH = 200
_ZONE_MARGIN = timedelta(days=2)  # a local day lies within this of the same day in UTC


def export_reports(
    context: ServiceContext,
    principal: Principal,
    format: str,
    since: date | None = None,
    until: date | None = None,
) -> StreamedDocument:
    """Check the request, and return a document that reads the reports as it is consumed.

    `since` and `until` are the first and last local day on which a report's period may end.
    """
    principal.require("read")
    if format not in MEDIA_TYPES:
        raise InvalidError(
            f"{format[:40]!r} is not a format of the export. Choose from {', '.join(MEDIA_TYPES)}."
        )
    if any(day and not 1900 <= day.year <= 2200 for day in (since, until)):
        raise InvalidError("The days must be in the years 1900 to 2200.")
    if since and until and since > until:
        raise InvalidError(f"The first day, {since}, is after the last, {until}.")
    batches = _batches(context, Clearance.of(context.settings, principal), since, until)
    name = f"ICS209-reports{f'-from-{since}' if since else ''}{f'-to-{until}' if until else ''}.{format}"
    return StreamedDocument(_pieces(context, format, batches), MEDIA_TYPES[format], name)


def _pieces(context: ServiceContext, format: str, batches: Iterator[list[Json]]) -> Iterator[bytes]:
    if format == "jsonl":
        return (b"".join(orjson.dumps(row) + b"\n" for row in rows) for rows in batches)
    profiles = context.settings.profiles
    added = sorted({block.path for name in profiles.names for block in profiles.get(name).extensions})
    # `schema` is first because some CSV readers take the byte order mark for part of the first heading.
    columns = {path: path for path in ("schema", *_MARKS, *FIELDS, *added, _OTHER_FIELDS, "in_force")}
    flat = ([_flat(row, columns) for row in rows] for rows in batches)
    if format == "geojson":
        return geojson_pieces(columns, flat, ("location.longitude", "location.latitude"))
    return (csv_pieces if format == "csv" else xlsx_pieces)(columns, flat)


def _flat(row: Json, columns: dict[str, str]) -> Json:
    values = flatten(row)
    return values | {
        _OTHER_FIELDS: {path: value for path, value in values.items() if path not in columns} or None
    }


def _batches(
    context: ServiceContext, clearance: Clearance, since: date | None, until: date | None
) -> Iterator[list[Json]]:
    """Read the reports, oldest first. Each batch has a session, so a slow download holds none open."""
    query, after = _approved(clearance, since, until), ""
    while True:
        with read_transaction(context) as uow:
            reports = uow.session.scalars(query.where(Report.id > after)).all()
        if not reports:
            return
        after = reports[-1].id
        days = ((report, period_day(report.form)) for report in reports)
        yield [
            _row(clearance, report, day) for report, day in days if (since or day) <= day <= (until or day)
        ]


def _approved(clearance: Clearance, since: date | None, until: date | None) -> Select[Report]:
    query = select(Report).where(Report.state == "approved").order_by(Report.id).limit(_BATCH)
    if clearance.scope:
        query = query.join(Incident, Incident.id == Report.incident_id).where(
            clearance.visibility.incidents()
        )
    undated = Report.period_to.is_(None)
    if since:
        query = query.where(
            undated | (Report.period_to >= datetime.combine(since - _ZONE_MARGIN, time(), UTC))
        )
    if until:
        query = query.where(
            undated | (Report.period_to <= datetime.combine(until + _ZONE_MARGIN, time(), UTC))
        )
    return query.options(defer(Report.sheet), defer(Report.findings))


def _row(clearance: Clearance, report: Report, day: date) -> Json:
    return clearance.form(report) | {
        "report_id": report.id,
        "incident_id": report.incident_id,
        "day": day,
        "approver": report.approver,
        "approved_at": report.approved_at,
        "corrects": report.corrects_id,
        "corrected_by": report.corrected_by_id,
        "in_force": report.in_force,
        "correction_reason": clearance.correction(report)[0],
        "withheld": not clearance.sensitive or report.withheld,
    }
