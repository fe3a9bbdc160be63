"""What is stored as a report passes between people. Times are ISO 8601."""

from typing import Literal, NotRequired, TypedDict

from connector.rules.merging.sourced_values import same_value
from mappings.formats.rendition import Change as Change
from mappings.ics209 import FIELDS, Form, flatten

# Blocks 3 and 12 to 14 differ on every version of a report.
_STAMPED_BLOCKS = (3, 12, 13, 14)


class Review(TypedDict):
    status: Literal["submitted", "returned"]
    by: str
    by_id: str
    at: str
    comment: str | None
    submitter_id: str
    form: Form  # as it was submitted, so that later edits can be shown to the approver


class Correction(TypedDict, total=False):
    reason: str
    of: str  # the corrected report's id at the instance that made the correction
    number: int | None  # the corrected report's
    changes: list[Change]
    follows_sensitive: bool  # whether the old values may come from a report that was marked sensitive


class Remark(TypedDict):
    by: str
    at: str
    comment: str | None


class Request(Remark):
    """A GACC's request for a correction, or its reminder."""

    declined: NotRequired[Remark]  # why no correction is needed


def changes_between(before: Form, after: Form) -> list[Change]:
    """Return the fields that differ, except those that are calculated or stamped on every version."""
    old, new = flatten(before), flatten(after)

    def is_compared(path: str) -> bool:
        field = FIELDS.get(path)
        if path == "report_version":
            return (old.get(path) == "final") != (new.get(path) == "final")
        return field is None or not (field.derived or field.block in _STAMPED_BLOCKS)

    return [
        {"field": path, "old": old.get(path), "new": new.get(path)}
        for path in old | new
        if is_compared(path) and not same_value(path, old.get(path), new.get(path))
    ]


class Receipt(TypedDict):
    """What another instance did with a report that was delivered to it."""

    status: Literal["accepted", "held", "rejected", "correction_requested"]
    reason: str | None
    at: str
