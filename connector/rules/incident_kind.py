"""Says what kind of incident a form describes, for the profiles, the checks and the clock."""

import re

from mappings.ics209 import Form

KINDS = ("wildfire", "prescribed_fire", "other")
NATIONAL_TEAMS = frozenset({"type_1_team", "type_2_team", "complex_team", "nimo"})

# The national mobilization guide's shared resources, as resource tables spell them.
NATIONAL_RESOURCE = re.compile(
    r"\b(?:hot ?shots?|ihc|smoke ?jumpers?|lead ?planes?|maffs|vlat|crw?1|hel[12]|at[123]"
    r"|(?<!engine )air ?tankers?(?!, single)|fixed wing, (?:lead|asm)"
    r"|crews?,? type (?:1|i)|type (?:1|i) (?:hand ?)?crews?"
    r"|helicopters?,? type (?:[12]|ii?)|type (?:[12]|ii?) helicopters?)\b",
    re.IGNORECASE,
)


def kind_of(form: Form) -> str | None:
    """Return which of `KINDS` an incident counts as in the summary, or None for an exercise."""
    if form.get("exercise"):
        return None
    if is_wildfire(form):
        return "wildfire"
    return "prescribed_fire" if form.get("incident_type") == "prescribed_fire" else "other"


def cause_of(form: Form) -> str:
    """Return the cause as SIT-209's daily statistics group it."""
    return {"human": "human", "lightning_natural": "lightning"}.get(form.get("cause", ""), "undetermined")


def has_national_team(form: Form) -> bool:
    return form.get("management_organization") in NATIONAL_TEAMS


def is_wildfire(form: Form) -> bool:
    return form.get("incident_type") in ("wildfire", "wildland_fire_use")


def has_fire_fields(form: Form) -> bool:
    """Say whether the form has fields that only a fire has. Use it where the type is not given."""
    return any(name in form for name in ("irwin_id", "unique_fire_id", "fuel_models", "strategy"))


def is_complex(form: Form) -> bool:
    return bool(form.get("complexity", {}).get("is_complex"))


def joined_complex(form: Form) -> str | None:
    """Return the name of the complex that this fire is part of, or None if it is part of none."""
    complexity = form.get("complexity", {})
    if complexity.get("is_complex"):
        return None
    name: str | None = complexity.get("complex_name")
    return name or ("a complex" if complexity.get("complex_irwin_id") else None)


def is_full_suppression(form: Form) -> bool:
    """Say whether full suppression is one of the strategies. A fire with no strategy counts."""
    strategy = form.get("strategy", {})
    if not any(strategy.values()):
        return form.get("incident_type") != "wildland_fire_use"
    return bool(strategy.get("full_suppression"))


def national_resources(form: Form) -> set[str]:
    rows = [row for agency in form.get("resources", ()) for row in agency.get("assigned", ())]
    return {
        row["type"]
        for row in rows or form.get("total_resources", ())
        if row.get("count") != 0 and NATIONAL_RESOURCE.search(row.get("type", ""))
    }
