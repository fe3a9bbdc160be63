"""What is known about an incident besides the fields of its form."""

from typing import Any, Literal, TypedDict

from mappings.ics209 import Form


class Dismissal(TypedDict):
    """A person's decision that an incident owes no report."""

    by: str
    at: str
    reason: str
    baseline: Form  # a significant change from this puts it back on the due list


class Assignment(TypedDict):
    """The resources on one division's latest ICS 204 for one period."""

    period: float  # its start, in epoch seconds
    division: str
    record: str | None  # the source and the record's key
    at: float
    resources: list[dict[str, Any]]


class FirstAlert(TypedDict):
    """When the earliest known CAP alert of an incident was sent, and the name and start that it gave."""

    sent_at: float
    values: dict[str, str]


class Reference(TypedDict):
    """Names one of a sender's incidents to a receiver."""

    id: str | None
    irwin_id: str | None
    number: str | None


class ToldDecision(TypedDict):
    """A `Decision`, as one instance tells it to another."""

    id: str
    kind: Literal["complex", "burned_into"]
    fire: Reference
    parent: Reference | None
    name: str | None
    since: str | None
    decided_at: str
    sensitive: bool


class ToldMerge(TypedDict):
    """The merges of a fire that is part of the incident."""

    id: str
    records: list[str]
    merged: list[Reference]
    sensitive: bool


class ToldTies(TypedDict):
    """An incident's merges and ties as they stood when a report was approved. Later ones only add to them."""

    at: str
    records: list[str]  # those that its reports may belong to, the preferred first
    merged: list[Reference]  # the incident and its merged duplicates, if it has any
    decisions: list[ToldDecision]
    parts: list[ToldMerge]


class IncidentFacts(TypedDict, total=False):
    """The keys that the services use. A field map's `[facts]` table may add others."""

    # Kept by the services.
    reported_elsewhere: bool
    sensitive_report_ids: list[str]  # the reports that have been marked sensitive, if only as drafts
    sensitive_blocks: list[str]  # added blocks that were sensitive when they were filled in
    retired: dict[str, float]  # by digest, when each replaced or deleted held report was sent
    merged_ids: list[str]  # the duplicates that it took in, the preferred first
    merged_keys: list[str]  # and their identifiers
    distinct_ids: list[str]  # likely duplicates that a person has said are other incidents
    suggested_ids: list[str]  # incidents that a sender has merged with it, but that were not merged here
    senders_ties: dict[str, dict[str, ToldTies]]  # the latest, by source and by the sender's id for it
    unlisted_at: dict[str, str]  # when each feed stopped listing it
    dismissal: Dismissal | None
    feed_drafts: Literal["always", "when_owed"] | None  # set while a feed's news waits to be reported
    wfdss_imported_at: float  # when a person last imported news of it from WFDSS
    followed_in_irwin: bool  # a source that shows national filings has a record of it
    assignments: list[Assignment]
    first_alert: FirstAlert
    # Given by sources.
    merged_into_irwin_id: str
    merged_at: str
    wfdss: bool
    fuel_group: str
