"""Everything besides the form that verification may know."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from datetime import datetime
from typing import Any, Literal

from connector.rules.profiles import Profile
from connector.rules.routing import Directory
from mappings.ics209 import Form, Problem


@dataclass(frozen=True)
class Alternative:
    """A competing value that the merge did not take."""

    field: str
    value: Any
    source: str
    reason: Literal["typed", "older", "outranked", "collapse", "disagrees"]


@dataclass(frozen=True)
class CopiedValue:
    """A value that later reports copied from a report before it was corrected."""

    field: str
    value: Any
    corrected_value: Any
    corrected_number: int | None  # None if the correction is the report that is being verified
    copied_by: Sequence[int]  # the reports' numbers


@dataclass(frozen=True, kw_only=True)
class Context:
    profile: Profile
    now: datetime
    history: Sequence[Form] = ()  # approved reports, oldest first
    problems: Sequence[Problem] = ()
    alternatives: Sequence[Alternative] = ()
    awaits_person: bool = False  # a person will approve it, which fills in Approved By
    reported_elsewhere: bool = False
    number_taken_by: str | None = None  # the name of another incident with this number and year
    name_used_by: str | None = None  # the number of another incident with this name, unit and year
    likely_duplicate: str | None = None  # the name and number of an incident that is probably this one
    directory: Directory | None = None
    facts: Mapping[str, Any] = dataclass_field(default_factory=dict)
    is_live_draft: bool = False  # being written now, unlike a file's record or a report kept as sent
    is_delivered: bool = True  # False where a file is only checked, and nothing will be sent
    filed_nationally_until: datetime | None = None  # the end of the latest period that SIT-209 has
    copied: Sequence[CopiedValue] = ()
    # On the first report here of an incident that began elsewhere, the totals to date that were given.
    opening_totals: Collection[str] | None = None
