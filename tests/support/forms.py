"""Invented reports, and a strategy for any form that the field maps could return."""

from datetime import date, datetime, timedelta, timezone

from hypothesis import strategies as st

from mappings.ics209 import FIELDS, SCHEMA_NAME, codes, flatten, is_sensitive, nest


def complete_report(**changes):
    """A first report that is ready to approve. A change replaces a top-level field, and None removes it."""
    form = {
        "incident_name": "Juniper Bench",
        "incident_number": "ID-BOF-000412",
        "protecting_unit": "IDBOF",
        "dispatch_center": "IDBDC",
        "time_zone": "America/Boise",
        "report_version": "initial",
        "commanders": [{"name": "Example Commander", "agency": "USFS", "trainee": False}],
        "management_organization": "type_3_ic",
        "started_at": "2026-07-21T13:05:00-06:00",
        "size": {"value": 840, "unit": "acres"},
        "percent_contained": 15,
        "percent_perimeter_to_contain": 100,
        "incident_type": "wildfire",
        "cause": "lightning_natural",
        "strategy": {"full_suppression": 100},
        "complexity": {"is_complex": False},
        "period": {"from": "2026-07-21T13:05:00-06:00", "to": "2026-07-22T18:00:00-06:00"},
        "prepared_by": {"name": "Example Preparer", "position": "SITL", "at": "2026-07-22T18:05:00-06:00"},
        "approved_by": {"name": "Example Commander", "position": "ICT3", "at": "2026-07-22T18:20:00-06:00"},
        "sent_to": "GBCC",
        "location": {
            "state": "ID",
            "county": "Boise",
            "city": "Lowman",
            "ownership": "IDBOF",
            "latitude": 44.04,
            "longitude": -115.66,
            "description": "4 miles SW of Lowman, ID",
        },
        "significant_events": "The fire crossed the bench at midday and spotted into the next draw.",
        "fuel_models": [10, 5],
        "damage": {"structures": {"single_residences": {"threatened": 7, "damaged": 0, "destroyed": 0}}},
        "public_status": {"evacuated": {"this_period": 18, "to_date": 18}},
        "life_safety_remarks": "Deputies cleared seven summer homes below the bench.",
        "threat_management": ["potential_future_threat", "evacuation_in_progress"],
        "weather": "Dry, with west wind gusting to 20 mph after noon.",
        "projected_activity": {"hours_12": "Little movement overnight.", "hours_24": "Upslope to the east."},
        "strategic_objectives": "Keep the fire out of the river corridor.",
        "threat_summary": {"hours_12": "Summer homes.", "hours_24": "A trailhead and a repeater site."},
        "critical_resource_needs": {"hours_24": "1 Type 2 helicopter for bucket work"},
        "planned_actions": "Tie the dozer line into the ridge road.",
        "projected_final_size": {"value": 2200, "unit": "acres"},
        "anticipated_completion_on": "2026-08-05",
        "cost_to_date": 310000,
        "projected_final_cost": 2600000,
        "resources": [
            {
                "agency": "USFS",
                "overhead": 6,
                "assigned": [
                    {"type": "Crew, Type 2", "count": 3, "personnel": 60},
                    {"type": "Engine, Type 6", "count": 4, "personnel": 12},
                ],
            },
            {"agency": "ST", "overhead": 1, "assigned": [{"type": "Dozer", "count": 2, "personnel": 3}]},
        ],
        "cooperators": "County road department, electric cooperative",
    }
    return {name: value for name, value in (form | changes).items() if value is not None}


def _filled(field, serial):
    number = next(serial)
    match field.kind:
        case "rows":
            return [{column.path: _filled(column, serial) for column in field.columns} for _ in range(2)]
        case "code" | "codes":
            first = next(iter(field.codes))
            return first if field.kind == "code" else [first]
        case "integer" | "number" | "percent" | "money":
            return number
        case kind:
            return {
                "boolean": True,
                "time": (datetime.fromisoformat("2026-07-01T06:00:00-06:00") + timedelta(number)).isoformat(),
                "date": (date(2026, 7, 1) + timedelta(number)).isoformat(),
                "fuel_models": [10, 2],
                "latitude": 44.04,
                "longitude": -115.66,
                "time_zone": "America/Boise",
                "state": "ID",
            }.get(kind, f"Text{number}")


def every_field():
    """A form that makes no sense, but has every field, each text and figure different from the others."""
    serial = iter(range(101, 1000))
    values = {path: _filled(field, serial) for path, field in FIELDS.items()}
    return nest(values | {"schema": SCHEMA_NAME, "profile": "sit209", "sensitive": False, "exercise": False})


_TEXT = st.text(
    st.characters(codec="utf-8", exclude_characters="\x00"), min_size=1, max_size=30
) | st.sampled_from(
    ["Hawaiʻi Kāʻu", "=1+1", "<b>&amp;</b>]]>", "one\r\ntwo\x0b", "007", "true", '"quoted"', "_x000D_"]
)
_WORDS = _TEXT.map(str.strip).filter(bool)
_INTEGERS = st.integers(-(10**14), 10**14)
_NUMBERS = _INTEGERS | st.floats(-1e14, 1e14)
_OFFSETS = st.integers(-44, 56).map(lambda quarters: timezone(timedelta(minutes=15 * quarters)))
_TIMES = st.datetimes(datetime(1901, 1, 1), datetime(2199, 1, 1), timezones=_OFFSETS)

_BY_KIND = {
    "integer": _INTEGERS,
    "number": _NUMBERS,
    "percent": _NUMBERS,
    "money": _NUMBERS,
    "latitude": st.floats(-90, 90),
    "longitude": st.floats(-180, 180),
    "boolean": st.booleans(),
    "time": _TIMES.map(lambda moment: moment.replace(microsecond=0).isoformat()),
    "date": _TIMES.map(lambda moment: moment.date().isoformat()),
    "fuel_models": st.lists(st.sampled_from(list(codes.FUEL_MODELS)), min_size=1, max_size=3, unique=True),
    "state": st.sampled_from(["ID", "CA", "HI", "PR"]),
    "fips": st.sampled_from(["06065", "16015"]),
    "unit_id": st.sampled_from(["IDBOF", "CARRU", "OR712S"]),
    "guid": st.uuids().map(str),
    "incident_number": st.sampled_from(["ID-BOF-000412", "2026-001", "0042"]),
    "time_zone": st.sampled_from(["America/Boise", "Pacific/Honolulu", "Pacific/Guam", "UTC"]),
}


def _values(field):
    if field.path == "schema":
        return st.just(SCHEMA_NAME)
    if field.kind == "rows":
        row = st.fixed_dictionaries({}, optional={column.path: _values(column) for column in field.columns})
        return st.lists(row.filter(bool), min_size=1, max_size=3)
    if field.codes:
        code = st.sampled_from(list(field.codes))
        if field.kind == "codes":
            return st.lists(code, min_size=1, max_size=4, unique=True)
        return code | _WORDS if field.free_text else code
    return _BY_KIND.get(field.kind, _WORDS)


_BY_PATH = {path: _values(field) for path, field in FIELDS.items()}
_EXTENSIONS = st.dictionaries(
    st.sampled_from(["2A", "29A", "54", "line to build"]) | _WORDS,
    _WORDS | _NUMBERS | st.booleans() | st.lists(_WORDS, min_size=1, max_size=2),
    max_size=2,
)
# Most fields are cells of Blocks 30 to 32, which would crowd the rest out of an even draw.
_PATHS = st.sampled_from(list(FIELDS)) | st.sampled_from(
    [path for path, field in FIELDS.items() if field.kind not in ("integer", "text", "narrative")]
)


@st.composite
def forms(draw):
    values = {path: draw(_BY_PATH[path]) for path in draw(st.lists(_PATHS, max_size=30, unique=True))}
    return nest(values | {f"extensions.{label}": value for label, value in draw(_EXTENSIONS).items()})


def crowded_report():
    """A large fire late in its life: long narratives, and 30 agencies with 40 types of resource."""
    story = "Crews held the line along the Kāʻu ridge road while engines patrolled the subdivision. "
    kinds = [f"{kind}, Type {level}" for kind in _RESOURCE_KINDS for level in range(1, 6)]
    return complete_report(
        incident_name="Hawaiʻi Kāʻu <b>Complex</b> & Co",
        commanders=[
            {"name": f"Example Commander {n}", "agency": "USFS", "trainee": n > 4} for n in range(1, 7)
        ],
        size={
            "value": 412_345.5,
            "unit": "acres",
            "by_unit": [{"unit_id": f"IDU{n:02}", "value": 1000 * n} for n in range(1, 9)],
        },
        significant_events=story * 60,
        life_safety_remarks=story * 14,
        threat_management_notes={"evacuation_in_progress": story * 3},
        projected_activity=dict.fromkeys(codes.TIME_FRAMES, story * 4),
        remarks="W" * 3000 + " 🔥",
        extensions={"2A": "State mission 26-114", "29A": story, "54": story * 2},
        resources=[
            {
                "agency": f"Agency {agency}"
                if agency % 7
                else f"Example County Rural Fire District {agency}",
                "overhead": agency * 3,
                "assigned": [
                    {"type": kind, "count": agency + at, "personnel": (agency + at) * 20}
                    for at, kind in enumerate(kinds)
                ],
            }
            for agency in range(1, 31)
        ],
    )


_RESOURCE_KINDS = (
    "Crew",
    "Engine",
    "Helicopter",
    "Dozer",
    "Water Tender",
    "Airtanker",
    "Masticator",
    "Ambulance",
)


def redact(form):
    return nest({path: value for path, value in flatten(form).items() if not is_sensitive(path, form)})
