"""Packs a report or an alert for any channel."""

from datetime import datetime
from typing import Any

import orjson

from connector.channels.contract import Parcel
from mappings.formats import Rendition, render
from mappings.formats.content import headline
from mappings.formats.corrections import marked_form
from mappings.formats.rendition import file_stem, report_stem
from mappings.formats.text import printable, summary

_JSON = "application/json"


def _event(kind: str, at: datetime, data: dict[str, Any], **more: Any) -> bytes:
    return orjson.dumps({"type": kind, "timestamp": at.isoformat(), "data": data, **more})


def _report_data(incident_id: str, rendition: Rendition) -> dict[str, Any]:
    data: dict[str, Any] = {
        "report_id": rendition.report_id,
        "incident_id": incident_id,
        "form": rendition.form,
    }
    if rendition.withheld:
        data["withheld"] = True
    if mark := rendition.correction:
        data["correction"] = {"of": mark.of, "reason": mark.reason or "The reason is withheld."}
        data["changes"] = list(mark.changes)
    return data


def report_parcel(
    delivery_id: str,
    approved_at: datetime,
    incident_id: str,
    format: str,
    rendition: Rendition,
    history: dict[str, Any] | None = None,
) -> Parcel:
    """Render a report for sending. Whatever the rendition withholds stays out.

    `history` is for a receiving instance, and goes only in JSON.
    """
    if format == "json":
        more = {"history": history} if history else {}
        body = _event("ics209.approved", approved_at, _report_data(incident_id, rendition), **more)
        media_type, filename = _JSON, f"{report_stem(rendition)}.json"
    else:
        document = render(format, rendition)
        body, media_type, filename = document.body, document.media_type, document.filename
    return Parcel(
        delivery_id,
        approved_at,
        headline(rendition),
        summary(rendition),
        body,
        media_type,
        filename,
        marked_form(rendition),
    )


def alert_parcel(alert_id: str, at: datetime, kind: str, message: str) -> Parcel:
    line = " ".join(printable(message).split())
    subject = f"ICS 209 alert: {line if len(line) <= 120 else line[:117] + '...'}"
    body = _event("ics209.alert", at, {"alert_id": alert_id, "kind": kind, "message": message})
    return Parcel(
        alert_id, at, subject, f"{printable(message)}\n", body, _JSON, f"alert_{file_stem(kind)}.json"
    )
