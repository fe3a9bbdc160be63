"""Copies what lists, searches, matching and the summary need from an incident's history into its rows."""

from datetime import datetime
from typing import Any

from connector.rules.clock.criteria import without_outdated_ending
from connector.rules.history import History
from connector.rules.history.ties import marks_in
from connector.rules.identity import (
    IDENTITY_KEYS,
    MENTIONS,
    Identity,
    name_key,
    name_mark,
    namesake_key,
    namesake_search_keys,
    number_key,
    rehabilitation_search_keys,
    search_words,
    season_key,
)
from connector.rules.incident_kind import cause_of, kind_of
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.routing import gacc_code
from connector.rules.scope import Jurisdiction
from connector.rules.summary_line import unit_of
from connector.rules.times import next_midnight, parse_iso
from connector.services.lifecycle.complexes import listing_keys, update_ties
from connector.services.lifecycle.history import (
    identifying_values,
    incident_history,
    is_only_in_feeds,
    last_counted_report,
    working_values,
)
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident
from mappings.ics209 import Form, Values, acres, value_at

_LISTED_CHARACTERS = 200
_LASTING_KEYS = ("thread:", MENTIONS)  # ingest adds these, and nothing else gives them


def update_list_columns(uow: UnitOfWork, incident: Incident) -> None:
    history, draft = incident_history(uow, incident), uow.incidents.get_draft(incident)
    working = working_values(uow, incident)
    # Before the first report, what a board has sent is the draft's own.
    is_drafts_own = not (history.latest or is_only_in_feeds(uow, incident))
    incident.sensitive = bool(history.values.get("sensitive") or (is_drafts_own and working.get("sensitive")))
    form = draft.form if draft else history.form
    if working.get("sensitive") and not incident.sensitive:
        # Lists are shown to everyone who may see the incident, so they must not have this draft's values.
        draft, working, form = None, history.values, history.form
    last = history.latest.report.form if history.latest else None
    named = working if is_drafts_own else history.values
    identity = Identity.of(named, incident.origin)
    columns = (
        _settled_columns(uow, history, form)
        | _identity_columns(identity, named, form if is_drafts_own else history.form)
        | _working_columns(working, form, draft.form if draft else last)
    )
    for name, value in columns.items():
        setattr(incident, name, value)
    incident.closes_at = _closes_at(uow, incident, history)
    _index(uow, incident, identity, named, update_ties(uow, incident))
    _link_reports(uow, incident, history)


def place_in(uow: UnitOfWork, form: Form) -> Jurisdiction:
    gacc = gacc_code(form.get("gacc", "")) or uow.directory.home_gacc(form).gacc
    return Jurisdiction(value_at(form, "location.state"), gacc, _short(form.get("dispatch_center")))


def keys_read_for(values: Values) -> list[str]:
    """Return the keys that refreshing such an incident looks up, so that a batch can load them first."""
    marks = [*marks_in(values), name_mark(values.get("incident_name", ""))]
    own = (name_key(values), season_key(values), *namesake_search_keys(values))
    return [*filter(None, own), *rehabilitation_search_keys(values), *listing_keys(marks)]


def _settled_columns(uow: UnitOfWork, history: History, working: Form) -> dict[str, Any]:
    values, place = history.values, place_in(uow, history.form)
    if not (history.latest or any(place)):
        place = place_in(uow, working)  # or a draft whose source gave no place would be everyone's to see
    return {
        "last_report_id": history.latest and history.latest.report.id,
        "state": place.state,
        "gacc": place.gacc,
        "dispatch_center": place.dispatch_center,
        "unit": _short(unit_of(values.get("protecting_unit"), values.get("incident_number"))),
        "kind": kind_of(values),
        "started_on": history.started_on,
        "centiacres": history.centiacres,
        "cause": cause_of(values),
        "ownership": values.get("location.ownership"),
        "was_sensitive": history.was_sensitive,
    }


def _identity_columns(identity: Identity, values: Values, form: Form) -> dict[str, Any]:
    return {
        "name": _short(values.get("incident_name")),
        "number": _short(values.get("incident_number")),
        "number_key": number_key(values["incident_number"]) if "incident_number" in values else None,
        "irwin_id": identity.irwin_id,
        "year": identity.year,
        "type": values.get("incident_type"),
        "time_zone": form.get("time_zone"),
        "started_at": identity.started_at,
        "exercise": bool(values.get("exercise")),
    }


def _working_columns(values: Values, form: Form, report: Form | None) -> dict[str, Any]:
    return {
        "working_period_to": parse_iso(value_at(report or form, "period.to")),
        "working_version": report and report.get("report_version"),
        "working_acres": acres(form.get("size")),
        "working_percent": values.get("percent_contained"),
        "working_latitude": values.get("location.latitude"),
        "working_longitude": values.get("location.longitude"),
        "working_is_complex": bool(values.get("complexity.is_complex")),
    }


def _short(text: str | None) -> str | None:
    return text and text[:_LISTED_CHARACTERS]


def _closes_at(uow: UnitOfWork, incident: Incident, history: History) -> datetime | None:
    """Return when the incident leaves the active list: at the midnight after it ended."""
    if incident.reopened:
        return None
    last, latest, burned = last_counted_report(uow, incident), history.latest, history.ties["burned_into"]
    form = without_outdated_ending(history.form, last)
    endings = [parse_iso(form.get("out_at")), burned and parse_iso(burned["at"])]
    if last and last.get("report_version") == "final":
        is_own_final = latest and latest.form.get("report_version") == "final"
        endings.append(
            latest.submitted_at if latest and is_own_final else parse_iso(value_at(last, "period.to"))
        )
    elif is_only_in_feeds(uow, incident):
        endings += [parse_iso(form.get(path)) for path in ("contained_at", "controlled_at")]
    ended = min(filter(None, endings), default=None)
    return ended and next_midnight(ended, form.get("time_zone"))


def _index(uow: UnitOfWork, incident: Incident, identity: Identity, named: Values, ties: list[str]) -> None:
    settled, facts = incident_history(uow, incident).values, incident.facts
    keys = {*ties, *facts.get("merged_keys", ()), *facts.get("merged_ids", ())}
    keys.update(identity.keys if named is settled else Identity.of(settled, incident.origin).keys)
    # Once a report is approved, an old number still finds the incident.
    lasting = (*_LASTING_KEYS, *IDENTITY_KEYS) if incident.report_count else _LASTING_KEYS
    keys.update(
        key for key in incident.keys if key.startswith(lasting) and key not in (incident.working_keys or ())
    )
    working = set[str]()
    if incident.draft_id or incident.report_count:
        for values in (working_values(uow, incident), SourcedValues.values_in(incident.sheet)):
            working.update(Identity.of(values, incident.origin).keys)
    incident.working_keys = sorted(working - keys) or None
    matched = identifying_values(uow, incident)
    keys.update(working, filter(None, (name_key(named), namesake_key(matched), season_key(matched))))
    searched = (incident.name, incident.number, incident.unit, named.get("location.county"))
    uow.incidents.set_keys(incident, keys, search_words(searched))


def _link_reports(uow: UnitOfWork, incident: Incident, history: History) -> None:
    reports = uow.incidents.approved_reports(incident)
    for entry, previous in history.with_previous():
        ids = [None, *(version.id for version in entry.versions), None]
        for corrects_id, report_id, corrected_by_id in zip(ids, ids[1:], ids[2:], strict=False):
            report = reports[report_id or ""]
            links = (
                corrects_id,
                corrected_by_id,
                previous.report.id if previous else None,
                entry.in_force and not corrected_by_id,
            )
            if links != (report.corrects_id, report.corrected_by_id, report.previous_id, report.in_force):
                report.corrects_id, report.corrected_by_id, report.previous_id, report.in_force = links
