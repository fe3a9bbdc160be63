"""The shapes of the morning brief, as the API, the console and the PDF receive it."""

from datetime import datetime
from typing import TypedDict

from connector.services.summary.views import ActivityRow, CauseRow, LikelyDuplicates, SummaryRow, Totals


class BriefIncident(SummaryRow):
    priority: int | None  # its place in its area's list for the day
    paragraph: str
    changes: list[str]  # since the report of `previous_on`
    copied: list[str]  # on values that it copied from a report before that was corrected


class Overview(TypedDict):
    """The counts at the head of an area, or of the whole brief."""

    preparedness_level: int | None
    new_fires: int
    burned_acres: float
    new_large_incidents: int
    uncontained_large_fires: int
    contained_large_fires: int
    other_strategy_fires: int
    teams: dict[str, int]  # by Block 5's code


class MissingReport(TypedDict):
    incident_id: str
    incident_name: str | None
    reported_on: str | None  # the day of the report that is listed, if one is
    due_at: datetime | None  # None if it owes no report for this day
    certain: bool  # whether it surely owes one
    overdue: bool


class BriefArea(TypedDict):
    gacc: str | None
    name: str
    overview: Overview
    incidents: list[BriefIncident]
    totals: Totals | None
    not_reported: list[MissingReport]


class Mention(TypedDict):
    """Names an incident in a list that runs across incidents."""

    incident_id: str
    incident_name: str | None
    gacc: str | None
    as_of: str | None  # the report's day, if it is not the brief's


class Quote(Mention):
    text: str


class TimeFrame(TypedDict):
    time_frame: str
    label: str
    items: list[Quote]


class Evacuation(Mention):
    measures: list[str]
    evacuated: int | None  # to date
    in_shelters: int | None


class Structures(Mention):
    threatened: int | None
    damaged: int | None
    destroyed: int | None


class Concerns(TypedDict):
    threats: list[TimeFrame]
    critical_needs: list[TimeFrame]
    evacuations: list[Evacuation] | None  # None if they are withheld from this reader
    structures: list[Structures]


class Brief(Concerns):
    day: str
    gacc: str | None
    national: bool
    prepared_at: datetime  # in the zone of the reporting deadline
    overview: Overview
    areas: list[BriefArea]
    totals: Totals
    fire_totals: list[ActivityRow]
    causes: list[CauseRow]
    likely_duplicates: LikelyDuplicates
