"""From one approved report to the start of the next."""

from collections.abc import Sequence
from datetime import datetime

from connector.rules.merging.sheet import Entry, Sheet, Stamp
from mappings.ics209 import FIELDS, Form, Values, codes, flatten, nest
from mappings.ics209.derived import add_status_total_row

_OF_ONE_REPORT = frozenset(
    path
    for path, field in FIELDS.items()
    if field.block in (3, 11, 12, 13, 14, 31, 32, 47) or field.derived or path == "critical_weather"
)


def carried_forward(approved: Sheet, form: Form, stamp: Stamp) -> Sheet:
    """`stamp` is the approval's. It goes on Block 15, where that had only been proposed."""
    period_end = form.get("period", {}).get("to")
    # A typed figure speaks of its period, however much later it was typed.
    as_of = datetime.fromisoformat(period_end).timestamp() if period_end else stamp.at
    entries = {"sent_to": Entry(form["sent_to"], stamp)} if "sent_to" in form else {}
    entries |= approved.entries
    if "resources" in entries:
        entries.pop("total_personnel", None)
    stamps = {
        held: held._replace(carried=True, at=min(held.at, as_of) if held.typed else held.at)
        for held in {entry.stamp for entry in entries.values()}
    }
    return Sheet(
        {
            path: Entry(value, stamps[held], column)
            for path, (value, held, column) in entries.items()
            if path not in _OF_ONE_REPORT and value is not None
        }
    )


def running_totals(history: Sequence[Form]) -> Form:
    """The latest total to date of each row of Blocks 31 and 32, even where the last report left it out."""
    totals: Values = {}
    for form in history:
        tables = {table: form[table] for table in codes.STATUS_TABLES if table in form}
        totals |= {path: total for path, total in flatten(tables).items() if path.endswith(".to_date")}
    return nest(totals)


def carry_totals(values: Values, totals: Form) -> None:
    for table, rows in totals.items():
        for row, columns in rows.items():
            values.setdefault(f"{table}.{row}.to_date", columns["to_date"])
        add_status_total_row(values, table)
