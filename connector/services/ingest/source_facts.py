"""Stores the facts that a source's record adds to the history: a size, a national filing, or a tie."""

from collections.abc import Mapping
from typing import Any

from connector.rules.clock.national import NationalFiling, is_same_filing, period_end, read_filing
from connector.rules.history.facts import Filing, SeenSize
from connector.rules.history.sizes import centiacres
from connector.rules.identity import irwin_key
from connector.rules.incident_kind import joined_complex
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.merging.update import SourceUpdate
from connector.rules.national_form import national_form
from connector.rules.summary_line import report_day
from connector.rules.times import parse_iso
from connector.services.incoming_record import IncomingRecord
from connector.services.lifecycle.history import add_decision
from connector.services.unit_of_work import UnitOfWork
from connector.store.ids import new_id
from connector.store.tables import Incident
from mappings.ics209 import acres
from mappings.ics209.derived import local_time, zone_in

# A size within this share of another agrees with it, since remapping moves a size by a few percent.
_AGREES = 0.1
_COMPLEX = ("complexity.complex_irwin_id", "complexity.complex_name")
_SIZE = ("size.value", "size.unit")


def store_irwin_facts(uow: UnitOfWork, incoming: IncomingRecord, incident: Incident) -> bool:
    """Store the record's latest filing and merged parent, and return whether the filing changed."""
    facts, known, source = incoming.mapped.facts, incident.national, incoming.source
    filing = read_filing(known, incoming.mapped.values, facts, incoming.as_of)
    if (filing or source.adapter_name == "irwin") and not incident.facts.get("followed_in_irwin"):
        incident.facts = incident.facts | {"followed_in_irwin": True}
    parent = facts.get("merged_into_irwin_id")
    # Once is enough, and must not undo what a person has decided since.
    if (
        parent
        and not incident.burned_into
        and all(one["parent"] != irwin_key(parent) for one in incident.decisions or ())
    ):
        since = parse_iso(facts.get("merged_at")) or incoming.as_of
        add_decision(uow, incident, "burned_into", irwin_key(parent), None, since)
    incident.national = filing
    if filing and not is_same_filing(known, filing):
        end = local_time(period_end(filing), incident.time_zone)
        changes = [
            {"field": "report_version", "old": None, "new": filing["status"]},
            {"field": "period.to", "old": None, "new": end},
        ]
        uow.add_journal_entry(
            incident, source.name, "filed_nationally", message_id=incoming.message.id, changes=changes
        )
        if uow.settings.clock_for(incident.gacc).count_national_filings:
            incident.reminder = None
    return filing != known


def protect_filed_size(
    incoming: IncomingRecord, incident: Incident, update: SourceUpdate, filed_before: NationalFiling | None
) -> None:
    """Keep a dispatch system from lowering the size that was filed, unless the mapped size bears it out."""
    filing, size = incident.national, incoming.mapped.values.get("size.value")
    if filing is None or size is None or not incoming.source.is_feed:
        return
    filed, mapped = acres(filing["form"].get("size")), incoming.mapped.facts.get("calculated_acres")
    if filed and size < filed * (1 - _AGREES) and not (mapped and abs(size - mapped) <= mapped * _AGREES):
        update.doubted.add("size.value")
    elif filing != filed_before:
        update.confirmed.add("size.value")


def store_filing(uow: UnitOfWork, incident: Incident, filed_before: NationalFiling | None) -> Filing | None:
    """Keep the national filing if it is new or corrected. Return it if it is new."""
    if incident.national is None or incident.national == filed_before:
        return None
    sourced, is_new = (
        SourcedValues.from_json(incident.sheet),
        not is_same_filing(filed_before, incident.national),
    )
    form = national_form(
        incident.national, sourced, uow.feeds, zone_in(sourced.values()) or incident.time_zone
    )
    # After a member's final report, SIT-209 goes on writing its size from the complex's reports.
    if not is_new and form["report_version"] == "final" and joined_complex(form):
        return None
    filing = Filing(new_id("nat"), report_day(form), form)
    uow.incidents.add_filing(incident, filing)
    return filing if is_new else None


def store_size(
    uow: UnitOfWork, incoming: IncomingRecord, incident: Incident, update: SourceUpdate, filing: Filing | None
) -> None:
    """Keep the size that a record shows, once it has been merged, unless the merge took it for a slip."""
    source, is_feed = update.provenance.source, incoming.source.is_feed
    if "size.value" in update.withdrawn:
        forget_sizes(incident, source)
    if "size.value" not in update.entries or not (
        update.confirmed or any(path in update.changed for path in _SIZE)
    ):
        return
    size = centiacres(
        acres({path[5:]: update.entries[path].value for path in _SIZE if path in update.entries})
    )
    earlier = [one["centiacres"] for one in incident.sizes or () if one["source"] == source]
    if size is None or earlier[-1:] == [size] or not _is_believed(uow, incident, update, is_feed):
        return
    seen: SeenSize = {"at": min(incoming.as_of, uow.now).isoformat(), "centiacres": size, "source": source}
    if filing and size == centiacres(acres(filing.form.get("size"))):
        seen["filed_on"] = filing.day.isoformat()
    if not is_feed:
        seen["unapproved"] = True
    if source != incoming.source.name:
        seen["of_duplicate"] = True
    incident.sizes = [*(incident.sizes or ()), seen]


def forget_sizes(incident: Incident, source: str) -> None:
    """Remove the sizes of a board that has taken its size back."""
    kept = [one for one in incident.sizes or () if not (one["source"] == source and one.get("unapproved"))]
    incident.sizes = kept or None


def store_complex(
    uow: UnitOfWork,
    incoming: IncomingRecord,
    incident: Incident,
    before: Mapping[str, Any],
    now: Mapping[str, Any],
) -> None:
    """Keep a change in the complex that a feed's record names, from `before` to `now`."""
    irwin_id, name = (now.get(path) for path in _COMPLEX)
    if incoming.source.is_feed and [irwin_id, name] != [before.get(path) for path in _COMPLEX]:
        is_first = not before and not incident.report_count
        since = None if is_first else min(incoming.as_of, uow.now)
        add_decision(uow, incident, "complex", irwin_id and irwin_key(irwin_id), name, since)


def _is_believed(uow: UnitOfWork, incident: Incident, update: SourceUpdate, is_feed: bool) -> bool:
    if "size.value" in update.doubted or (incident.report_count and not is_feed):
        return False
    if not incident.sheet["offers"]:
        return True
    sourced = SourcedValues.from_json(incident.sheet)
    refused, standing = (
        sourced.alternatives.get(("size.value", update.provenance.source)),
        sourced.entries.get("size.value"),
    )
    if refused is None or standing is None:
        return True
    # A feed's size is a fact even where a report, or a board's row, has kept it out of the next draft.
    yields_to_a_feed = standing.provenance.is_from(uow.feeds) and not standing.provenance.carried
    return is_feed and refused.reason != "collapse" and not yields_to_a_feed
