"""The active incidents as a map layer. Its address is easily shared, so it holds nothing sensitive."""

from collections.abc import Collection, Iterator
from datetime import UTC

from sqlalchemy import select
from sqlalchemy.orm import load_only

from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.national_form import feed_values
from connector.rules.times import parse_iso
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.errors import ForbiddenError
from connector.services.exports.layer_formats import LAYER_FORMATS, PROPERTIES, Feature
from connector.services.permissions import Principal
from connector.services.transactions import read_transaction
from connector.store.columns import Json
from connector.store.queries.incidents import is_active
from connector.store.tables import Incident, Report
from mappings.formats import Document
from mappings.ics209 import Form, flatten, nest, value_at

_BATCH = 500


def incident_layer(context: ServiceContext, principal: Principal, format: str) -> Document:
    """Render the active incidents in the token's scope that have a position."""
    if principal.role != "layer":
        raise ForbiddenError("The map layer is read with a token that has the layer role.")
    media_type, write = LAYER_FORMATS[format]
    return Document(write(_features(context, principal)), media_type, f"incidents.{format}")


def _features(context: ServiceContext, principal: Principal) -> Iterator[Feature]:
    with read_transaction(context) as uow:
        clearance, feeds = uow.clearance(principal), uow.feeds
        query = (
            select(Incident, Report)
            .outerjoin(Report, Report.id == Incident.last_report_id)
            .options(load_only(Report.form, Report.sensitive_blocks))
            .where(is_active(uow.now), Incident.merged_into.is_(None), Incident.kind.is_not(None))
            .where(clearance.visibility.incidents(), clearance.visibility.details_shown())
            .order_by(Incident.id)
        )
        for incident, report in uow.session.execute(query.execution_options(yield_per=_BATCH)):
            form = _public_form(clearance, incident, report, feeds)
            x, y = value_at(form, "location.longitude"), value_at(form, "location.latitude")
            if x is not None and y is not None and abs(x) <= 180 and abs(y) <= 90 and (x, y) != (0, 0):
                values = _properties(incident, report, form)
                typed = {
                    name: None if values[name] is None else kind(values[name])
                    for name, kind in PROPERTIES.items()
                }
                yield Feature(x, y, typed)


def _public_form(
    clearance: Clearance, incident: Incident, report: Report | None, feeds: Collection[str]
) -> Form:
    """Return the last approved report with what feeds have said since, or else what the sources say."""
    if report is None:
        return clearance.form(Report(form=nest(SourcedValues.values_in(incident.sheet))))
    news = feed_values(SourcedValues.from_json(incident.sheet), feeds, carried=False)
    # The latest report may be a merged duplicate's.
    names = {
        "incident_name": incident.name,
        "incident_number": incident.number,
        "irwin_id": incident.irwin_id,
    }
    form = nest(flatten(report.form) | news | flatten(names))
    return clearance.form(Report(form=form, sensitive_blocks=report.sensitive_blocks))


def _properties(incident: Incident, report: Report | None, form: Form) -> Json:
    copied = ("incident_name", "incident_number", "incident_type", "irwin_id", "cause", "percent_contained")
    return {name: form.get(name) for name in (*copied, "management_organization", "total_personnel")} | {
        "incident_id": incident.id,
        "state": value_at(form, "location.state"),
        "county": value_at(form, "location.county"),
        "gacc": incident.gacc,
        "dispatch_center": incident.dispatch_center,
        "unit": incident.unit,
        "acres": incident.centiacres and incident.centiacres / 100,
        "started_at": _utc(form.get("started_at")),
        "has_approved_report": report is not None,
        "report_version": report and report.form.get("report_version"),
        "period_to": report and _utc(value_at(report.form, "period.to")),
    }


def _utc(text: str | None) -> str | None:
    moment = parse_iso(text)
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}" if moment else None
