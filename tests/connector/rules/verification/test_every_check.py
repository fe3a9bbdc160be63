"""For each check, a report that breaks it and the nearest one that does not."""

from dataclasses import replace

import pytest

from connector.rules.profiles import Extension
from connector.rules.routing import Directory, Unit
from connector.rules.verification import Alternative
from connector.rules.verification.catalogue import CHECKS
from connector.rules.verification.context import CopiedValue
from mappings.ics209 import Problem
from tests.support.reports import PROFILES, verification

LAT, LON = "location.latitude", "location.longitude"
FLOOD = {"incident_type": "flood", "strategy": None, "fuel_models": None, "hazards": "Water"}
MONITORED = {"strategy": None, "strategy.monitor": 100, "remarks": "Watched from the lookout."}
COMPLEX = {"complexity.is_complex": True, "incident_name": "Juniper Complex"}
MEMBERS = {"size.by_incident": [{"name": "A", "size": 800, "cost": 300_000}, {"name": "B", "size": 40}]}
JOINED = {"complexity.complex_name": "Pine Complex"}
FINAL = {"report_version": "final"}
HURT = "responder_status.injuries"
EVACUATED = {"public_status.evacuated.this_period": 20}
HOMES = "damage.structures.single_residences"
UNITS = Directory(entries=[Unit("unit", "ORDEF", "NWCC")])
ADAPTED = replace(
    PROFILES.get("sit209"),
    extensions=(
        Extension("2A", "Charge", "integer", 2),
        Extension("54", "Stage", "code", 54, choices=("Low",)),
    ),
)
# Keys of a case that are not fields of the form.
CONTEXT = (
    "after",
    "problems",
    "alternatives",
    "directory",
    "number_taken_by",
    "name_used_by",
    "using",
    "copied",
    "opening_totals",
    "facts",
    "is_live_draft",
    "likely_duplicate",
)


def engines(**row):
    return {"resources": [{"agency": "BLM", "overhead": 30, "assigned": [{"type": "Engine", **row}]}]}


def types(count):
    rows = [{"type": f"Kind {number}", "count": 1, "personnel": 2} for number in range(count)]
    return {"resources": [{"agency": "BLM", "assigned": rows}]}


def problem(field, typed, code):
    return {"problems": [Problem(field, typed, "it makes no sense", code)]}


def alternative(value, reason):
    return {"alternatives": [Alternative("size.value", value, "irwin", reason)]}


# code: what both reports share, what breaks the check, what nearly does, and words that the message must hold
CASES = {
    "unreadable": ({}, problem("size.value", "lots", "unreadable"), {}, '"lots"'),
    "ambiguous": ({}, problem("cost_to_date", "1.250", "ambiguous"), {}, '"1.250"'),
    "time_without_zone": ({}, problem("started_at", "7/14 1300", "time_without_zone"), {}, "7/14 1300"),
    "unknown_field": ({}, problem("remark", "hello", "unknown_field"), {}, '"hello"'),
    "unknown_profile": ({}, {"profile": "ohio"}, {"profile": "sit209"}, '"ohio"'),
    "required": ({}, {"location.description": None}, {"cost_to_date": None}, "Block 25"),
    "strategy_missing": ({}, {"strategy": None}, FLOOD, "Block 9"),
    "expected": (
        {"using": "fema", "location.jurisdiction": "Federal", "public_status.fatalities.to_date": 0}
        | {"responder_status.fatalities.to_date": 0},
        {},
        {"location.city": "Bend"},
        "Block 18",
    ),
    "organization_missing": ({"management_organization": None}, {}, {"resources": None}, "50 people"),
    "fuel_model_missing": ({"hazards": "Juniper"}, {"fuel_models": None}, {}, '"Juniper"'),
    "national_resources_unlisted": (
        MONITORED | {"resources": None},
        {"remarks": "Four smokejumpers wrap the cabin."},
        {},
        "smokejumpers",
    ),
    "source_value_collapsed": ({}, alternative(0.1, "collapse"), alternative(0.1, "older"), "0.1 acres"),
    "sources_disagree": ({}, alternative(1400, "outranked"), alternative(845, "outranked"), "1,400 acres"),
    "initial_after_approved": ({"after": {}}, {"report_version": "initial"}, FINAL, "Initial"),
    "initial_after_rename": (
        {"after": {}, "incident_name": "Pine Complex"},
        {"report_version": "initial"},
        {},
        "Initial",
    ),
    "update_without_initial": ({"report_version": "update"}, {}, {"reported_elsewhere": True}, "Update"),
    "number_taken": ({}, {"number_taken_by": "Elk"}, {}, '"Elk"'),
    "number_not_wildland": ({"incident_number": "2025-17"}, {}, FLOOD, "2025-17"),
    "name_changed": ({"after": {}}, {"incident_name": "Elk"}, {"incident_name": "JUNIPER DRAW"}, '"Elk"'),
    "name_already_used": ({"name_used_by": "OR-DEF-000007"}, {}, {"after": {}}, "OR-DEF-000007"),
    "commander_name_incomplete": ({"using": "indiana"}, {"commanders": [{"name": "Example"}]}, {}, "Example"),
    "organization_not_a_team": (
        {"using": "indiana"},
        {"management_organization": "type_4_ic"},
        {},
        "Type 4 IC",
    ),
    "percent_out_of_range": ({}, {"percent_contained": 140}, {"percent_contained": 100}, "140%"),
    "negative_figure": ({}, {f"{HOMES}.damaged": -2}, {f"{HOMES}.damaged": 0}, "-2"),
    "text_too_long": ({}, {"remarks": "x" * 4001}, {"remarks": "x" * 4000}, "4,001"),
    "fire_field_on_non_fire": ({"fire_code": "PDX1"}, FLOOD, {}, "PDX1"),
    "strategy_not_100": (
        {"strategy.full_suppression": 33.3, "strategy.confine": 33.3},
        {},
        {"strategy.monitor": 33.3},
        "66.6%",
    ),
    "other_without_description": (
        FLOOD | {"incident_type": "other"},
        {},
        {"incident_description": "Parade"},
        "Other",
    ),
    "final_while_uncontained": (FINAL, {}, {"percent_contained": 100}, "5% contained"),
    "perimeter_target_on_monitored_fire": ({"percent_perimeter_to_contain": 100}, MONITORED, {}, "100%"),
    "partial_target_on_full_suppression": (
        {"percent_perimeter_to_contain": 95},
        {},
        {"strategy.full_suppression": 95, "strategy.monitor": 5},
        "95%",
    ),
    "period_reversed": ({}, {"period.to": "2025-07-14T06:00:00-07:00"}, {}, "Jul 14, 2025 0600"),
    "period_before_previous": (
        {"after": {}},
        {"period.from": "2025-07-14T12:00:00-07:00"},
        {"period.from": "2025-07-14T13:00:00-07:00"},
        "Jul 14, 2025 1200",
    ),
    "start_after_period": (
        {},
        {"started_at": "2025-07-16T13:00:00-07:00"},
        {"started_at": "2025-07-15T13:00:00-07:00"},
        "Jul 16",
    ),
    "year_off": ({"started_at": "2024-07-14T13:00:00-07:00"}, {}, FLOOD | FINAL, "2024"),
    "date_in_future": (
        {},
        {"period.to": "2025-07-25T18:00:00-07:00"},
        {"period.to": "2025-07-20T18:00:00-07:00"},
        "Jul 25",
    ),
    "start_changed": (
        {"after": {}},
        {"started_at": "2025-07-15T18:00:00-07:00"},
        {"started_at": "2025-07-14T20:00:00+00:00"},
        "Jul 15",
    ),
    "period_gap": (
        {"after": {}},
        {"period.from": "2025-07-16T06:00:00-07:00"},
        {"period.from": "2025-07-15T18:01:00-07:00"},
        "12 hours",
    ),
    "period_overlap": ({"after": {}}, {"period.from": "2025-07-15T12:00:00-07:00"}, {}, "6 hours"),
    "dates_out_of_order": (
        {},
        {"anticipated_completion_on": "2025-07-01"},
        {"anticipated_completion_on": "2025-07-14"},
        "Jul 1, 2025",
    ),
    "coordinates_impossible": ({}, {LAT: 0, LON: 0}, {}, "0, 0"),
    "half_a_point": ({"using": "fema", LON: None}, {}, {LAT: None}, "43.85"),
    "point_outside_state": ({"location.county": None}, {LAT: 46.85}, {LAT: 45.0}, "not in Oregon"),
    "point_outside_county": ({LAT: 42.85}, {}, {"location.county": "Deschutes, Lake & Klamath"}, "Deschutes"),
    "county_unknown": ({}, {"location.county": "Deshutes"}, {"location.county": "deschutes co."}, "Deshutes"),
    "usng_disagrees": (
        {},
        {"location.usng": "10T FP 1000 1000"},
        {"location.usng": "10tfp446567"},
        "10T FP 1000",
    ),
    "utm_disagrees": (
        {"location.utm.easting": 644_700, "location.utm.northing": 4_856_800},
        {"location.utm.zone": 11},
        {"location.utm.zone": 10},
        "zone 11",
    ),
    "section_out_of_range": ({}, {"location.legal.section": 63}, {"location.legal.section": 36}, "63"),
    "meridian_not_in_state": (
        {},
        {"location.legal.meridian": "Boise"},
        {"location.legal.meridian": "Willamette Meridian"},
        "Boise",
    ),
    "size_unit_not_accepted": ({"size.unit": "city blocks"}, {}, {"using": "fema"}, "city blocks"),
    "size_without_unit": ({"size.unit": None}, FLOOD, {}, "840 acres"),
    "size_magnitude": (
        {"after": {}},
        {"size.value": 9100},
        {"after": {"size.value": 60}, "size.value": 840},
        "9,100",
    ),
    "size_fell": ({"after": {}}, {"size.value": 790}, {"size.value": 340, "size.unit": "hectares"}, "790"),
    "size_implausible": ({}, {"size.value": 8_400_000}, {"size.value": 840_000}, "8,400,000"),
    "size_above_projection": (
        {"projected_final_size.value": 500},
        {},
        {"projected_final_size.unit": "hectares"},
        "500 acres",
    ),
    "size_breakdown_mismatch": (
        {},
        {"size.by_unit": [{"unit_id": "ORDEF", "value": 800}]},
        {"size.by_unit": [{"unit_id": "ORDEF", "value": 800}, {"unit_id": "ORPRD", "value": 40.4}]},
        "800 acres",
    ),
    "cost_magnitude": ({"after": {}}, {"cost_to_date": 42_000}, {"cost_to_date": 920_000}, "$42,000"),
    "cost_fell": ({"after": {}}, {"cost_to_date": 300_000}, {}, "$300,000"),
    "cost_out_of_proportion": ({}, {"cost_to_date": 31_000_000}, {"cost_to_date": 1_100_000}, "$31,000,000"),
    "cost_above_projection": (
        {},
        {"projected_final_cost": 300_000},
        {"projected_final_cost": 310_000},
        "$300,000",
    ),
    "projected_cost_fell": (
        {"after": {"projected_final_cost": 900_000}, "projected_final_cost": 800_000},
        {"using": "indiana"},
        {},
        "$800,000",
    ),
    "complex_not_in_name": (COMPLEX | MEMBERS, {"incident_name": "Juniper"}, {}, '"Juniper"'),
    "complex_without_members": (COMPLEX, {}, MEMBERS, "none of its fires"),
    "members_without_complex": (MEMBERS, {}, COMPLEX, "2 member"),
    "complex_cost_mismatch": (COMPLEX | MEMBERS, {"cost_to_date": 200_000}, {}, "$300,000"),
    "member_not_final": (JOINED, {}, FINAL, "Pine Complex"),
    "complex_not_in_remarks": (JOINED | FINAL, {}, {"remarks": "Merged into PINE."}, "Pine Complex"),
    "total_below_zero": (
        {"after": EVACUATED},
        {"public_status.evacuated.this_period": -25},
        {"public_status.evacuated.this_period": -20},
        "-5",
    ),
    "total_mismatch": (
        {"after": EVACUATED, "public_status.evacuated.this_period": 5},
        {"public_status.evacuated.to_date": 20},
        {"public_status.evacuated.to_date": 25},
        "make 25",
    ),
    "total_fell": ({"after": {f"{HURT}.this_period": 20}}, {f"{HURT}.this_period": -5}, {}, "20 to 15"),
    "value_to_confirm": ({}, problem("percent_contained", "0.35", "confirm"), {}, '"0.35"'),
    "value_interpreted": ({}, problem(LON, "121.2", "note"), {}, '"121.2"'),
    "possible_duplicate": ({}, {"likely_duplicate": "Juniper (OR-951S-7)"}, {}, "OR-951S-7"),
    "period_stale": ({"is_live_draft": True}, {}, {"period.to": "2025-07-18T18:00:00-07:00"}, "Jul 15"),
    "ownership_unrecognized": (
        {},
        {"location.ownership": "Milton"},
        {"location.ownership": "Private"},
        "Milton",
    ),
    "size_below_mapped": (
        {"is_live_draft": True},
        {"facts": {"calculated_acres": 1900.4}},
        {"facts": {"calculated_acres": 1100}},
        "1,900 acres",
    ),
    "size_missing": ({"size": None}, {}, FLOOD, "no size"),
    "containment_fell": (
        {"after": {"percent_contained": 60}, "percent_contained": 6},
        {},
        {"size.value": 1400},
        "60% to 6%",
    ),
    "projected_cost_magnitude": (
        {"after": {"projected_final_cost": 900_000}},
        {"projected_final_cost": 90_000_000},
        {"projected_final_cost": 4_000_000},
        "$90,000,000",
    ),
    "projected_cost_out_of_proportion": (
        {"projected_final_cost": 4_000_000},
        {"percent_contained": 80},
        {},
        "13 times",
    ),
    "projected_size_magnitude": (
        {"after": {"projected_final_size.value": 1000}, "projected_final_size.value": 10_000},
        {},
        {"size.value": 4000},
        "10,000 acres",
    ),
    "resource_overstaffed": (
        {},
        engines(count=1, personnel=400),
        engines(count=80, personnel=400),
        "400 people",
    ),
    "team_without_resources": (
        {"management_organization": "complex_team", "resources": None},
        {},
        {"total_personnel": 60},
        "no resources",
    ),
    "personnel_jump": (
        {"after": {}} | engines(count=100, personnel=470),
        {},
        {"size.value": 3000},
        "50 to 500",
    ),
    "structures_fell": (
        {"after": {f"{HOMES}.damaged": 4, f"{HOMES}.destroyed": 3}},
        {f"{HOMES}.destroyed": 2},
        {f"{HOMES}.damaged": 2, f"{HOMES}.destroyed": 5},
        "3 to 2",
    ),
    "fatalities_to_confirm": (
        {"public_status.fatalities.to_date": 1, "life_safety_remarks": "Confirmed."},
        {},
        {"after": {"public_status.fatalities.to_date": 1}},
        "1 new public fatality",
    ),
    "casualties_without_remark": (
        {f"{HURT}.this_period": 2},
        {},
        {"life_safety_remarks": "Heat."},
        "illness: 2",
    ),
    "no_threat_contradicted": (
        {"threat_management": ["no_likely_threat", "no_evacuation_imminent"]},
        {f"{HOMES}.threatened": 12},
        {f"{HOMES}.threatened": 0},
        "12 structures",
    ),
    "evacuation_contradicted": (
        {},
        {"threat_management": ["no_evacuation_imminent", "evacuation_in_progress"]},
        {"threat_management": ["no_evacuation_imminent", "repopulation_in_progress"]},
        "Evacuation in progress",
    ),
    "resource_incomplete": ({}, engines(count=7), engines(count=7, personnel=21), "count of 7"),
    "strike_team_as_one": (
        {},
        engines(type="Engine strike team", count=1, personnel=21),
        engines(count=5, personnel=21),
        "Engine strike team",
    ),
    "too_many_resource_types": ({}, types(22), types(21), "22 types"),
    "agency_without_resources": (
        {},
        {"resources": [{"agency": "BLM", "overhead": 3}, {"agency": "NPS"}]},
        {"resources": [{"agency": "BLM", "overhead": 3}, {"agency": "NPS", "overhead": 1}]},
        "NPS",
    ),
    "recipient_unknown": ({}, {"sent_to": "FAMWEB"}, {"sent_to": "nwc; FAMWEB"}, "FAMWEB"),
    "wrong_gacc": ({}, {"sent_to": "South Ops"}, {"sent_to": "South Ops, NWCC"}, "belongs to NWCC"),
    "unit_unknown": ({"location.ownership": "ORXYZ"}, {"directory": UNITS}, {}, "ORXYZ"),
    "added_block_invalid": (
        {"using": ADAPTED},
        {"extensions.2A": "many"},
        {"extensions.2A": "1,200", "extensions.54": "low"},
        '"many"',
    ),
    "totals_so_far_unknown": (
        EVACUATED,
        {"opening_totals": []},
        {"opening_totals": ["public_status.evacuated.to_date"]},
        "public evacuated",
    ),
    "correction_was_copied": (
        {},
        {"copied": [CopiedValue("cost_to_date", 31_000, 310_000, None, [3, 4])]},
        {"copied": [CopiedValue("cost_to_date", 310_000, 31_000, 2, [3])]},
        "Reports 3 and 4 copied",
    ),
    "copied_before_correction": (
        {},
        {"copied": [CopiedValue("cost_to_date", 310_000, 31_000, 2, [3])]},
        {"copied": [CopiedValue("cost_to_date", 31_000, 310_000, None, [3])]},
        "corrected to $31,000",
    ),
    "added_block_undeclared": (
        {"using": ADAPTED},
        {"extensions.2B": 1},
        {"extensions.line_to_build": 1},
        "2B",
    ),
}


def verified(case):
    context = {"profile" if key == "using" else key: case[key] for key in CONTEXT if key in case}
    result = verification({path: value for path, value in case.items() if path not in CONTEXT}, **context)
    return result.findings + result.notes


def test_every_check_has_a_case_and_its_own_code():
    assert sorted(CASES) == sorted(check.code for check in CHECKS)


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.code)
def test_fires_and_quotes_the_value(check):
    both, broken, _, words = CASES[check.code]
    (finding,) = [finding for finding in verified(both | broken) if finding.code == check.code]
    assert finding.severity == check.severity
    assert words in finding.message


@pytest.mark.parametrize("code", CASES)
def test_is_quiet_on_the_near_miss(code):
    both, _, near_miss, _ = CASES[code]
    assert code not in [finding.code for finding in verified(both | near_miss)]


def test_every_fix_clears_its_finding():
    broken = {code: both | change for code, (both, change, *_) in CASES.items()}
    fixes = {
        code: one.fix
        for code, case in broken.items()
        for one in verified(case)
        if one.code == code and one.fix
    }
    assert len(fixes) > 20
    assert [
        code for code, fix in fixes.items() if code in [one.code for one in verified(broken[code] | fix)]
    ] == []
