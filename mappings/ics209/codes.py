"""The form's pick lists, each as code -> the label that people see."""

from collections.abc import Mapping

Codes = Mapping[str, str]


def _labelled(*codes: str, **labels: str) -> Codes:
    return {code: code.replace("_", " ").capitalize() for code in codes} | labels


REPORT_VERSIONS = _labelled("initial", "update", "final")

ORGANIZATIONS = _labelled(
    "type_1_team",
    "type_2_team",
    "type_3_team",
    "complex_team",
    "area_command",
    "unified_command",
    "fire_use_team",
    nimo="NIMO",
    sopl="SOPL",
    **{f"type_{level}_ic": f"Type {level} IC" for level in range(1, 6)},
)

AREA_UNITS = _labelled("acres", "hectares", "square_miles", "square_kilometers")

ACRES_PER_UNIT = {"acres": 1.0, "hectares": 2.4710538, "square_miles": 640.0, "square_kilometers": 247.10538}

INCIDENT_TYPES = _labelled(
    "wildfire",
    "flood",
    "biological_outbreak",
    "chemical_disaster",
    "dam_failure",
    "earthquake",
    "foreign_disaster_assistance",
    "hazardous_materials",
    "heat_event",
    "hurricane",
    "nuclear_emergency",
    "terrorism",
    "thunderstorm",
    "tornado",
    "tsunami",
    "volcanic_eruption",
    "winter_storm",
    civil_unrest="Civil unrest / people gathering",
    mass_earth_movement="Mass earth movement / avalanche",
    search_and_rescue="Search and rescue / recovery",
    other="Other",
)

OLDER_INCIDENT_TYPES = _labelled("prescribed_fire", "wildland_fire_use", "structure_fire", "planned_event")

WILDLAND_FIRE_TYPES = frozenset({"wildfire", "prescribed_fire", "wildland_fire_use"})

CAUSES = _labelled(
    "human", "other", "unknown", "under_investigation", lightning_natural="Lightning / natural"
)

STRATEGIES = _labelled("full_suppression", "point_zone_protection", "confine", "monitor")

COMPLEXITY_LEVELS = _labelled("type_1", "type_2", "type_3", "type_4", "type_5", "complex")

FIRE_BEHAVIORS = _labelled("minimal", "moderate", "active", "extreme")

FIRE_BEHAVIOR_DESCRIPTORS = _labelled(
    "smoldering",
    "creeping",
    "backing",
    "flanking",
    "running",
    "uphill_runs",
    "wind_driven_runs",
    "torching",
    "isolated_torching",
    "single_tree_torching",
    "group_torching",
    "short_crown_runs",
    "crowning",
    "spotting",
    "short_range_spotting",
    "long_range_spotting",
)

FUEL_MODELS = {
    1: "Short grass (1 foot)",
    2: "Timber (grass and understory)",
    3: "Tall grass (2.5 feet)",
    4: "Chaparral (6 feet)",
    5: "Brush (2 feet)",
    6: "Dormant brush, hardwood slash",
    7: "Southern rough",
    8: "Closed timber litter",
    9: "Hardwood litter",
    10: "Timber (litter and understory)",
    11: "Light logging slash",
    12: "Medium logging slash",
    13: "Heavy logging slash",
}

STRUCTURE_KINDS = {
    "single_residences": "Single residences",
    "multiple_residences": "Multiple residences",
    "mixed_use": "Mixed commercial / residential",
    "commercial": "Nonresidential commercial property",
    "other_minor": "Other minor structures",
    "critical_infrastructure": "Critical infrastructure",
    "other": "Other structures",
}

STRUCTURE_STATES = _labelled("threatened", "damaged", "destroyed")

STATUS_ROWS = {
    "fatalities": "Fatalities",
    "injuries": "With injuries / illness",
    "trapped": "Trapped / in need of rescue",
    "missing": "Missing",
    "evacuated": "Evacuated",
    "sheltering_in_place": "Sheltering in place",
    "in_shelters": "In temporary shelters",
    "immunized": "Have received immunizations",
    "require_immunization": "Require immunizations",
    "in_quarantine": "In quarantine",
    "other": "Other",
}

STATUS_COLUMNS = _labelled("this_period", "to_date")

STATUS_TABLES = {"public_status": 31, "responder_status": 32}

THREAT_MANAGEMENT = _labelled(
    "no_likely_threat",
    "potential_future_threat",
    "mass_notifications_in_progress",
    "mass_notifications_completed",
    "no_evacuation_imminent",
    "planning_for_evacuation",
    "planning_for_shelter_in_place",
    "evacuation_in_progress",
    "shelter_in_place_in_progress",
    "repopulation_in_progress",
    "mass_immunization_in_progress",
    "mass_immunization_complete",
    "quarantine_in_progress",
    "area_restriction_in_effect",
)

TIME_FRAMES = {
    "hours_12": "12 hours",
    "hours_24": "24 hours",
    "hours_48": "48 hours",
    "hours_72": "72 hours",
    "after_72": "After 72 hours",
}
