"""The daily summary's route."""

from datetime import date
from typing import Any

from flask import Response
from marshmallow import Schema, fields, validate

from connector.api.blueprint import Blueprint
from connector.api.schemas import BY_FORMAT
from connector.services.errors import InvalidError
from connector.services.summary.daily_summary import daily_summary
from connector.services.summary.documents import TABLES
from connector.services.summary.downloads import FORMATS, summary_document
from connector.services.summary.large_incidents import SUMMED
from connector.web.request_state import current_context, current_principal
from connector.web.responses import download_response, json_response

routes = Blueprint("summary", "The daily summary")


class SummaryQuery(Schema):
    day = fields.Date(load_default=None, metadata={"description": "Today by default"})
    synonym = fields.Date(data_key="date", load_default=None, metadata={"description": "The same as `day`"})
    gacc = fields.String(load_default=None)
    national = fields.Boolean(
        load_default=False,
        metadata={"description": "Also list fires known only through their national filing"},
    )
    format = fields.String(load_default="json", validate=validate.OneOf(["json", *FORMATS]))
    table = fields.String(
        load_default=None,
        validate=validate.OneOf(list(TABLES)),
        metadata={"description": "Not for JSON or PDF"},
    )


def _each(kind: type[fields.Field[Any]], *names: str) -> dict[str, Any]:
    return {name: kind(allow_none=True) for name in names}


def _object(name: str, members: dict[str, Any]) -> fields.Nested:
    return fields.Nested(Schema.from_dict(members, name=f"Summary{name}"))


_LINE = _object(
    "Line",
    _each(fields.String, "incident_id", "report_id", "incident_name", "incident_number", "incident_type")
    | _each(fields.String, "gacc", "state", "unit", "measure", "ownership", "counted_in", "origin")
    | _each(fields.Float, *SUMMED, "percent", "latitude", "longitude")
    | _each(fields.Date, "estimated_on", "reported_on", "previous_on")
    | _each(fields.Integer, "age_days")
    | _each(fields.Boolean, "new", "final", "withheld"),
)
_TOTALS = _object(
    "Totals",
    _each(fields.Integer, "incidents", "new", "withheld") | _each(fields.Float, "wildfire_acres", *SUMMED),
)
_TALLY = _object(
    "Tally",
    _each(fields.String, "gacc", "dispatch_center", "unit", "kind")
    | _each(fields.Integer, "day_incidents", "day_unsized", "year_incidents", "year_unsized")
    | _each(fields.Float, "day_acres", "day_burned_acres", "year_acres"),
)
_CAUSE = _object(
    "Cause",
    _each(fields.String, "gacc", "kind", "ownership", "cause")
    | {"day_incidents": fields.Integer(), "day_burned_acres": fields.Float()},
)
_DUPLICATES = _object(
    "LikelyDuplicates",
    {"year_incidents": fields.Integer(), "year_acres": fields.Float(), "day_burned_acres": fields.Float()},
)


class SummarySchema(Schema):
    day = fields.Date()
    gacc = fields.String(allow_none=True)
    areas = fields.List(
        _object(
            "Area",
            _each(fields.String, "gacc", "name") | {"incidents": fields.List(_LINE), "totals": _TOTALS},
        )
    )
    totals = _TOTALS
    activity = _object(
        "Activity",
        {name: fields.List(_TALLY) for name in ("units", "dispatch_centers", "totals")}
        | {"causes": fields.List(_CAUSE), "likely_duplicates": _DUPLICATES}
        | _each(fields.Integer, "undated", "withheld"),
    )


@routes.route("/summary")
@routes.arguments(SummaryQuery, location="query", as_kwargs=True)
@routes.doc(responses=BY_FORMAT)
@routes.response(200, SummarySchema)
def get_summary(
    day: date | None, synonym: date | None, gacc: str | None, national: bool, format: str, table: str | None
) -> Response:
    """A day's large incidents by GACC, and new incidents and acres by dispatch center and unit"""
    if day and synonym and day != synonym:
        raise InvalidError("`day` and `date` mean the same. Give one of them.")
    if format != "json":
        return download_response(
            summary_document(
                current_context(), current_principal(), format, table, day or synonym, gacc, national=national
            )
        )
    return json_response(
        daily_summary(current_context(), current_principal(), day or synonym, gacc, national=national)
    )
