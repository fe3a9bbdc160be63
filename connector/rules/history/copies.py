"""Finds the values that later reports copied from a report before it was corrected."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from connector.rules.history.versions import Entry
from connector.rules.merging.carry_forward import is_carried
from connector.rules.merging.sourced_values import same_value
from connector.rules.review_records import changes_between
from mappings.ics209 import value_at


class Copy(NamedTuple):
    path: str
    value: Any
    corrected_value: Any
    corrected: Entry
    copied_by: list[Entry]  # the reports that still have the old value


def copies_in(entries: Sequence[Entry]) -> list[Copy]:
    """Return the copied values among the entries in force."""
    return [
        copy
        for place, entry in enumerate(entries)
        if len(entry.versions) > 1
        for copy in _copies_of(entry, entries[place + 1 :])
    ]


def _copies_of(corrected: Entry, later: Sequence[Entry]) -> Iterator[Copy]:
    record, written = corrected.report.record, corrected.report.written
    # Whoever approved a report after the correction has been asked about the value.
    unasked = [
        entry
        for entry in later
        if entry.versions[0].written < written
        and record in (entry.report.record, *entry.report.lineage.get("records", ()))
    ]
    seen = [one for one in corrected.versions if unasked and one.written < unasked[0].versions[0].written]
    for change in changes_between(seen[-1].form, corrected.report.form) if seen else ():
        path, old = change["field"], change["old"]
        if is_carried(path, corrected.report.form) and (copied_by := _still_giving(unasked, path, old)):
            yield Copy(path, old, change["new"], corrected, copied_by)


def _still_giving(entries: Sequence[Entry], path: str, value: Any) -> list[Entry]:
    return list(takewhile(lambda entry: same_value(path, value_at(entry.report.form, path), value), entries))
