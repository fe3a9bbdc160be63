"""The shapes of the summary, as the API, the console and the documents receive it."""

from typing import Literal, TypedDict


class Figures(TypedDict):
    """None means not reported."""

    acres: float | None
    acres_change: float | None
    personnel: float | None
    personnel_change: float | None
    crews: float | None
    engines: float | None
    helicopters: float | None
    structures_lost: float | None
    cost_to_date: float | None


class SummaryRow(Figures):
    """One incident. Days are ISO 8601."""

    incident_id: str
    report_id: str | None  # None for a national filing
    origin: Literal["local", "national"]
    incident_name: str | None
    incident_number: str | None
    incident_type: str | None
    gacc: str | None
    state: str | None
    unit: str | None
    percent: float | None
    measure: Literal["contained", "completed"] | None
    estimated_on: str | None
    ownership: str | None
    latitude: float | None
    longitude: float | None
    reported_on: str
    previous_on: str | None
    age_days: int
    new: bool
    final: bool
    counted_in: str | None
    withheld: bool


class Totals(Figures):
    incidents: int
    new: int
    withheld: int
    wildfire_acres: float | None


class Area(TypedDict):
    gacc: str | None
    name: str
    incidents: list[SummaryRow]
    totals: Totals


class ActivityRow(TypedDict):
    gacc: str | None
    dispatch_center: str | None
    unit: str | None
    kind: str
    day_incidents: int
    day_acres: float | None
    day_unsized: int
    day_burned_acres: float
    year_incidents: int
    year_acres: float | None
    year_unsized: int


class CauseRow(TypedDict):
    gacc: str | None
    kind: str
    ownership: str | None
    cause: str
    day_incidents: int
    day_burned_acres: float


class LikelyDuplicates(TypedDict):
    """The part of the wildfires' figures that belongs to records which are probably another's duplicate."""

    year_incidents: int
    year_acres: float
    day_burned_acres: float


class Activity(TypedDict):
    units: list[ActivityRow]
    dispatch_centers: list[ActivityRow]
    totals: list[ActivityRow]
    causes: list[CauseRow]
    undated: int
    withheld: int
    likely_duplicates: LikelyDuplicates


class Summary(TypedDict):
    day: str
    gacc: str | None
    areas: list[Area]
    totals: Totals
    activity: Activity
