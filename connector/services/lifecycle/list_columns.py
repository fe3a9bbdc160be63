"""Copies what lists, searches and matching need from an incident's reports into its row."""

from datetime import datetime

from connector.rules.identity import (
    IDENTITY_KEYS,
    Identity,
    member_key,
    name_key,
    namesake_key,
    number_key,
    search_words,
)
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.routing import gacc_code
from connector.rules.scope import Jurisdiction
from connector.rules.summary_line import local_day, unit_of
from connector.rules.tallies import centiacres, complex_keys, kind_of
from connector.rules.times import next_midnight, parse_iso
from connector.services.lifecycle.deadlines import is_worked_on
from connector.services.lifecycle.form_builder import known_values, last_counted_report
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident
from mappings.ics209 import Form, Values, acres, nest, value_at
from mappings.places.zones import zone_of_location

_LISTED_CHARACTERS = 200


def update_list_columns(uow: UnitOfWork, incident: Incident) -> Form:
    """Update the incident's columns and keys, and return all that is known of it as a form."""
    values = known_values(uow, incident)
    draft, history = uow.incidents.get_draft(incident), uow.incidents.approved_reports(incident)
    last = history[-1].form if history else None
    form = draft.form if draft else _without_draft(values, last)
    identity, place = Identity.of(values, incident.origin), place_in(uow, form)
    latest = form if draft or not last else last
    columns = {
        "updated_at": uow.now,
        "name": _short(values.get("incident_name")),
        "number": _short(values.get("incident_number")),
        "number_key": number_key(values["incident_number"]) if "incident_number" in values else None,
        "irwin_id": identity.irwin_id,
        "year": identity.year,
        "type": values.get("incident_type"),
        "unit": _unit(values),
        "time_zone": form.get("time_zone"),
        "started_at": identity.started_at,
        "period_to": parse_iso(value_at(latest, "period.to")),
        "report_version": latest.get("report_version") if draft or last else None,
        "acres": acres(form.get("size")),
        "percent_contained": values.get("percent_contained"),
        "latitude": values.get("location.latitude"),
        "longitude": values.get("location.longitude"),
        "is_complex": bool(values.get("complexity.is_complex")),
        "complex_key": incident.joined_complex_id or values.get("complexity.complex_irwin_id"),
        "exercise": bool(values.get("exercise")),
        "sensitive": bool(values.get("sensitive") or (last and last.get("sensitive"))),
        "state": place.state,
        "gacc": place.gacc,
        "dispatch_center": place.dispatch_center,
    }
    # The summary goes by what sources and approved reports say, so that a draft changes nothing in it.
    settled = SourcedValues.values_in(incident.sheet) if draft else values
    settled_form = _without_draft(settled, last) if draft else form
    counted, started_at = (
        place_in(uow, settled_form) if draft else place,
        parse_iso(settled.get("started_at")),
    )
    is_only_held = not (draft or last) and uow.incidents.held_reports(incident)
    size = _settled_acres(SourcedValues.values_in(incident.sheet) if is_only_held else settled, last)
    columns |= {
        "counted_state": counted.state,
        "counted_gacc": counted.gacc,
        "counted_center": counted.dispatch_center,
        "counted_unit": _unit(settled),
        "kind": kind_of(settled),
        "started_on": started_at and local_day(started_at, settled_form.get("time_zone")),
        "centiacres": centiacres(size),
    }
    for name, value in columns.items():
        setattr(incident, name, value)
    incident.closes_at = _closes_at(uow, incident, settled_form)
    ties = complex_keys(settled_form | {"size": (last or settled_form).get("size", {})}, counted.gacc)
    _index(uow, incident, identity, values, settled, ties)
    return form


def _unit(values: Values) -> str | None:
    return _short(unit_of(values.get("protecting_unit"), values.get("incident_number")))


def place_in(uow: UnitOfWork, form: Form) -> Jurisdiction:
    gacc = gacc_code(form.get("gacc", "")) or uow.directory.home_gacc(form).gacc
    return Jurisdiction(value_at(form, "location.state"), gacc, _short(form.get("dispatch_center")))


def _without_draft(values: Values, last: Form | None) -> Form:
    form = nest(values)
    if last and "value" not in form.get("size", {}) and "size" in last:
        form["size"] = last["size"]  # a complex's, which is a sum and so not on the sheet
    if "time_zone" not in form and (zone := zone_of_location(values)):
        form["time_zone"] = zone
    return form


def _short(text: str | None) -> str | None:
    return text and text[:_LISTED_CHARACTERS]


def _settled_acres(settled: Values, last: Form | None) -> float | None:
    if "size.value" in settled:
        return acres({"value": settled["size.value"], "unit": settled.get("size.unit", "acres")})
    return acres(last.get("size")) if last else None


def _closes_at(uow: UnitOfWork, incident: Incident, settled: Form) -> datetime | None:
    """Return when the incident leaves the active list: at the midnight after it ended."""
    if incident.reopened:
        return None
    endings = [parse_iso(settled.get("out_at")), incident.burned_into_at]
    last, history = last_counted_report(uow, incident), uow.incidents.approved_reports(incident)
    has_own_draft = incident.draft_id and not incident.draft_is_automatic
    if last and last.get("report_version") == "final" and not has_own_draft:
        is_own_final = history and history[-1].form.get("report_version") == "final"
        endings.append(history[-1].approved_at if is_own_final else parse_iso(value_at(last, "period.to")))
    elif not is_worked_on(uow, incident):
        endings += [parse_iso(settled.get(path)) for path in ("contained_at", "controlled_at")]
    ended = min(filter(None, endings), default=None)
    return ended and next_midnight(ended, incident.time_zone)


def _index(
    uow: UnitOfWork, incident: Incident, identity: Identity, values: Values, settled: Values, more: list[str]
) -> None:
    keys = {*identity.keys, *more, *incident.facts.get("merged_keys", ())}
    keys.update(key for key in incident.keys if key.startswith("thread:"))
    if incident.draft_id:
        # Sources go on using the number that they know, whatever the draft now says.
        keys.update(Identity.of(settled, incident.origin).keys)
    if incident.report_count:
        keys.update(key for key in incident.keys if key.startswith(IDENTITY_KEYS))
    keys.update(filter(None, (name_key(values), namesake_key(values))))
    if incident.complex_key:
        keys.add(member_key(incident.complex_key))
    searched = (incident.name, incident.number, incident.unit, values.get("location.county"))
    uow.incidents.set_keys(incident, keys, search_words(searched))
