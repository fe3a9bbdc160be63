"""Builds a report's form from its given values, with proposed and derived ones added."""

from typing import Any

from connector.rules.history.placement import Placement
from connector.rules.history.ties import open_claim
from connector.rules.history.totals import TOTALS, carry_totals, count_path
from connector.rules.merging.sourced_values import SourcedValues
from connector.services.lifecycle.complexes import members_of
from connector.services.lifecycle.history import incident_history, last_counted_report
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report
from mappings.ics209 import Form, Values, acres, codes, nest, value_at
from mappings.ics209.derived import derive_values


def values_with_proposals(
    uow: UnitOfWork, incident: Incident, report: Report, sourced: SourcedValues
) -> Values:
    """Return the report's given values, with those that are proposed to whoever writes it."""
    values = sourced.values()
    if report.state == "draft":
        _propose(uow, incident, values, report_to_follow(uow, incident, values))
    elif report.state == "correction":
        # It starts from all that its original had. Today's members of a complex are no part of that.
        values.pop("submitted_at", None)
        values.setdefault("report_version", "update")
    return values


def build_form(
    uow: UnitOfWork,
    incident: Incident,
    report: Report,
    sourced: SourcedValues,
    values: Values,
    placement: Placement,
) -> Form:
    """Return the report's form: these values, with what follows from them and from earlier reports."""
    totals, gives_recipient = placement.totals_before, "sent_to" in sourced.entries
    if placement.report.relayed:
        # Another instance has worked out the running totals, from a history that may be fuller than ours.
        values = derive_values(values)
    elif began_elsewhere(incident, values, placement):
        counts = {path: values[count_path(path)] for path in TOTALS if count_path(path) in values}
        values = derive_values(counts | values)
    else:
        values = derive_values(values, nest(totals))
    if report.source is None:
        carry_totals(values, totals)
    form = nest(values)
    profile = uow.settings.profiles.for_form(form, uow.settings.default_profile)
    proposed = {"profile": profile.name}
    may_propose = report.source is None and profile.proposes_sent_to and not gives_recipient
    if may_propose and (gacc := uow.directory.home_gacc(form).gacc):
        return nest(proposed | {"sent_to": gacc} | values)
    return {"schema": form["schema"]} | proposed | form


def began_elsewhere(incident: Incident, values: Values, placement: Placement) -> bool:
    """Tell whether this is the first report here of an incident whose earlier ones went to another system."""
    is_update = values.get("report_version") == "update" and not placement.report.lineage.get("was_initial")
    is_marked = values.get("reported_elsewhere") or incident.facts.get("reported_elsewhere")
    return not placement.earlier and bool(is_update or is_marked)


def _propose(uow: UnitOfWork, incident: Incident, values: Values, last: Form | None) -> None:
    values.pop("submitted_at", None)
    follows = last is not None or values.get("reported_elsewhere")
    values.setdefault("report_version", "update" if follows else "initial")
    start = value_at(last, "period.to") if last else None if follows else values.get("started_at")
    if start:
        values.setdefault("period.from", start)
    if values.get("complexity.is_complex") and "size.by_incident" not in values:
        per_unit = codes.ACRES_PER_UNIT.get(values.get("size.unit", "acres"))
        # A fire that only Block 7 ties is in the list already, unless a person has taken it out.
        if members := [one for one in members_of(uow, incident) if one.ties and open_claim(one.ties)]:
            rows = [_member_row(incident_history(uow, member).values, per_unit) for member in members]
            values["size.by_incident"] = rows
            values.setdefault("size.unit", "acres")
            if any(member.sensitive for member in members):
                values.setdefault("sensitive", True)


def _member_row(member: Values, acres_per_unit: float | None) -> dict[str, Any]:
    size = acres(nest(member).get("size"))
    shares = {code: member[f"strategy.{code}"] for code in codes.STRATEGIES if member.get(f"strategy.{code}")}
    row = {
        "name": member.get("incident_name"),
        "number": member.get("incident_number"),
        "size": round(size / acres_per_unit, 2) if size is not None and acres_per_unit else None,
        "strategy": max(shares, key=lambda code: shares[code], default=None),
        "containment": member.get("percent_contained"),
        "cost": member.get("cost_to_date"),
    }
    return {column: value for column, value in row.items() if value is not None}


def report_to_follow(uow: UnitOfWork, incident: Incident, values: Values) -> Form | None:
    """Return the report that a draft continues. A new 209, as from WFDSS, continues no national filing."""
    is_new = not (incident.report_count or values.get("reported_elsewhere"))
    return None if is_new else last_counted_report(uow, incident)
