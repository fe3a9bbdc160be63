"""Carries an approved report's values into the next report."""

from datetime import datetime

from connector.rules.merging.field_groups import GRID_REFERENCES
from connector.rules.merging.sourced_values import Provenance, SourcedValue, SourcedValues
from connector.rules.profiles import OLD_LAYOUT_PREFIX
from mappings.ics209 import FIELDS, Form

_OF_ONE_REPORT = frozenset(
    path
    for path, field in FIELDS.items()
    if field.block in (3, 11, 12, 13, 14, 31, 32, 47) or field.derived or path == "critical_weather"
)
_MOVING = ("size.value", "percent_contained", "cost_to_date")


def carry_forward(approved: SourcedValues, form: Form, provenance: Provenance) -> SourcedValues:
    """Return the values that the next draft starts from.

    `provenance` is the approval's. It goes on Block 15, where that had only been proposed.
    """
    period_end = form.get("period", {}).get("to")
    # A typed figure speaks of its period, however much later it was typed.
    as_of = datetime.fromisoformat(period_end).timestamp() if period_end else provenance.at
    entries = {"sent_to": SourcedValue(form["sent_to"], provenance)} if "sent_to" in form else {}
    entries |= approved.entries
    if form.get("profile", "").startswith(OLD_LAYOUT_PREFIX):
        entries.pop("profile", None)
    entries.pop("extensions.correction", None)
    if "resources" in entries:
        entries.pop("total_personnel", None)
    provenances = {
        held: held._replace(carried=True, at=min(held.at, as_of) if held.typed else held.at)
        for held in {entry.provenance for entry in entries.values()}
    }
    return SourcedValues(
        {
            path: SourcedValue(value, provenances[held], column)
            for path, (value, held, column) in entries.items()
            if path not in _OF_ONE_REPORT and value is not None
        },
        # A source that goes on repeating a figure is not heard again, so its dissent is kept.
        {
            key: alternative
            for key, alternative in approved.alternatives.items()
            if key[0] in _MOVING and alternative.reason != "older"
        },
    )


def follow_change(sourced: SourcedValues, old: SourcedValues, new: SourcedValues) -> SourcedValues:
    """Replace what was carried forward from one report by what another gives, such as its correction."""
    for change in new.changes_since(old):
        path = change["field"]
        # What a person or a source has given since is newer than either report.
        if (entry := sourced.entries.get(path)) is None or entry.provenance.carried:
            sourced.entries.pop(path, None)
            sourced.entries.update({path: new.entries[path]} if path in new.entries else {})
    return sourced


def is_carried(path: str, form: Form) -> bool:
    """Tell whether the next draft copies a value of this form, rather than drop or calculate it."""
    is_calculated = path in GRID_REFERENCES or (path == "total_personnel" and "resources" in form)
    return not (is_calculated or path in _OF_ONE_REPORT or path == "extensions.correction")
