"""Keeps what another instance's envelope says of a report: where it stands among that sender's others."""

from connector.rules.merging.sourced_values import SourcedValues, UnreadableText
from connector.rules.times import parse_iso
from connector.services.incoming_record import IncomingRecord
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident, Report
from mappings.ics209 import Problem


def note_origin(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, report: Report, sourced: SourcedValues
) -> None:
    """Store what the envelope says of a report, and flag what a person should look at."""
    facts, envelope, number = incoming.mapped.facts, incoming.envelope, sourced.value("report_number")
    report.sender_report_id, report.lineage = facts.get("sender_report_id"), envelope.lineage
    report.correction = (
        {"of": facts["corrects"], "reason": facts.get("correction_reason", "")}
        if "corrects" in facts
        else None
    )
    if envelope.unreadable:
        cause = (
            f"its message's history ({envelope.unreadable}) cannot be read, "
            "so merges and totals may differ from the sender's"
        )
    elif number and report.sender_report_id and _has_used_number(uow, incident, report, number):
        cause = "its sender has already used this number for another report, perhaps after restoring a backup"
    else:
        return
    sourced.unread["report_number"] = UnreadableText(
        Problem("report_number", str(number or ""), cause, "confirm"), incoming.source.name
    )


def is_later_version(incoming: IncomingRecord, sourced: SourcedValues, held: Report) -> bool:
    """Tell whether a relayed report is to take a held one's place, whichever of them arrived first."""
    own, other = incoming.envelope.lineage, held.lineage or {}
    facts, earlier = incoming.mapped.facts, SourcedValues.from_json(held.sheet)
    if held.sender_report_id and held.sender_report_id in (
        facts.get("corrects"),
        facts.get("sender_report_id"),
    ):
        return True
    if "first_version" in own and "first_version" in other:
        mine, its = (parse_iso(one.get("approved_at")) for one in (own, other))
        return own["first_version"] == other["first_version"] and bool(mine and its and mine > its)
    is_its_original = facts.get("sender_report_id") == (held.correction or {}).get("of", "")
    is_older = (sourced.value("report_number") or 0) < (earlier.value("report_number") or 0)
    is_same_period = earlier.value("period.to") is None or earlier.holds(
        "period.to", sourced.value("period.to")
    )
    return is_same_period and own.get("record") == other.get("record") and not (is_its_original or is_older)


def _has_used_number(uow: UnitOfWork, incident: Incident, report: Report, number: int) -> bool:
    # Each of two merged records has its own numbers, and so has each source that the sender passes on.
    record = (report.lineage or {}).get("record")
    return any(
        other.source == report.source
        and other.sender_report_id not in (None, report.sender_report_id)
        and other.form.get("report_number") == number
        and (other.lineage or {}).get("record") == record
        and not (report.correction or other.correction)
        for other in uow.incidents.approved_reports(incident).values()
    )
