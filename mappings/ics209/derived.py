"""Calculates the values that follow from others: totals, running totals, grid references and local times."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from mappings.ics209.codes import ACRES_PER_UNIT, STATUS_COLUMNS, STATUS_ROWS, STATUS_TABLES
from mappings.ics209.fields import TIME_PATHS
from mappings.ics209.paths import Form, Values, flatten, nest, value_at
from mappings.ics209.schema import SCHEMA_NAME
from mappings.places.grids import usng_at, utm_at
from mappings.places.zones import zone_of_location, zone_of_point

_UTM_PATHS = ("location.utm.zone", "location.utm.easting", "location.utm.northing")


def derive(form: Form, previous: Form | None = None) -> Form:
    """Return the form with its derived values added.

    `previous` is the incident's last approved report: empty if it is known to have none, None if unknown.
    """
    return nest(derive_values(flatten(form), previous))


def derive_values(given: Values, previous: Form | None = None) -> Values:
    """Return the values by path with the derived ones added. See `derive`."""
    values = {**given, "schema": SCHEMA_NAME}
    if previous is None and values.get("report_version") == "initial":
        previous = {}
    if zone := zone_in(values):
        values["time_zone"] = zone
    _add_grid_references(values)
    _localize_times(values)
    for table in STATUS_TABLES:
        if any(path.startswith(table) for path in given):
            _add_status_totals(values, table, previous)
    _add_resource_totals(values)
    _add_complex_totals(values)
    return values


def zone_in(values: Values) -> str | None:
    """Return a form's time zone: the one that it gives, or else that of its place."""
    # A mistyped point has a finding of its own, and the county is then in doubt too.
    find_zone = zone_of_point if "location.latitude" in values else zone_of_location
    return values.get("time_zone") or find_zone(values)


def acres(size: dict[str, Any] | None) -> float | None:
    """Return Block 7 or 42 in acres, or None if it is absent or in a unit such as city blocks."""
    if not size or size.get("value") is None:
        return None
    factor = ACRES_PER_UNIT.get(size.get("unit", "acres"))
    return None if factor is None else float(size["value"] * factor)


def local_time(moment: datetime, time_zone: str | None) -> str:
    """Return a time as ISO text, in the zone if one is given."""
    return (moment.astimezone(ZoneInfo(time_zone)) if time_zone else moment).isoformat()


def _add_grid_references(values: Values) -> None:
    latitude, longitude = values.get("location.latitude"), values.get("location.longitude")
    if latitude is None or longitude is None:
        return
    if "location.usng" not in values and (usng := usng_at(latitude, longitude)):
        values["location.usng"] = usng
    if not any(path in values for path in _UTM_PATHS) and (utm := utm_at(latitude, longitude)):
        values.update(zip(_UTM_PATHS, utm, strict=True))


def _localize_times(values: Values) -> None:
    if "time_zone" not in values:
        return
    for path in TIME_PATHS:
        if path in values:
            values[path] = local_time(datetime.fromisoformat(values[path]), values["time_zone"])


def _add_status_totals(values: Values, table: str, previous: Form | None) -> None:
    if previous is not None:
        for row in STATUS_ROWS:
            this_period, to_date = f"{table}.{row}.this_period", f"{table}.{row}.to_date"
            before = value_at(previous, to_date) or 0
            if this_period in values:
                values.setdefault(to_date, before + values[this_period])
            elif to_date in values:
                values[this_period] = values[to_date] - before
    add_status_total_row(values, table)


def add_status_total_row(values: Values, table: str) -> None:
    """Add up the rows of Block 31 or 32 into its total row."""
    for column in STATUS_COLUMNS:
        figures = [values[path] for row in STATUS_ROWS if (path := f"{table}.{row}.{column}") in values]
        if figures:
            values[f"{table}.total.{column}"] = sum(figures)


def _add_resource_totals(values: Values) -> None:
    totals: dict[str | None, dict[str, Any]] = {}
    people: list[int] = []
    for agency in values.get("resources", ()):
        if "overhead" in agency:
            people.append(agency["overhead"])
        for resource in agency.get("assigned", ()):
            kind = resource.get("type")
            total = totals.setdefault(kind, {"type": kind} if kind else {})
            for figure in ("count", "personnel"):
                if figure in resource:
                    total[figure] = total.get(figure, 0) + resource[figure]
            if "personnel" in resource:
                people.append(resource["personnel"])
    if totals:
        values["total_resources"] = list(totals.values())
    # A table that leaves some head counts out would understate a total that the source gave.
    counted = all("personnel" in total for total in totals.values())
    if people and (counted or "total_personnel" not in values):
        values["total_personnel"] = sum(people)


def _add_complex_totals(values: Values) -> None:
    members = values.get("size.by_incident", ())
    for column, path in (("size", "size.value"), ("cost", "cost_to_date")):
        if figures := [member[column] for member in members if column in member]:
            values.setdefault(path, round(sum(figures), 2))
