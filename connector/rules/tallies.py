"""How an incident counts among the new incidents and acres of a day and a year."""

from connector.rules.identity import folded, number_key
from connector.rules.traits import is_wildfire
from mappings.ics209 import Form, Values

KINDS = ("wildfire", "prescribed_fire", "other")
LISTS_MEMBER = "lists:"

_LARGEST_ACRES = 1e10  # four times the nation; a larger figure would cost the totals their exactness


def kind_of(values: Values) -> str | None:
    """None for an exercise, which does not count."""
    if values.get("exercise"):
        return None
    if is_wildfire(values):
        return "wildfire"
    return "prescribed_fire" if values.get("incident_type") == "prescribed_fire" else "other"


def centiacres(acres: float | None) -> float | None:
    """Whole hundredths, which add and subtract exactly."""
    return float(round(acres * 100)) if acres is not None and 0 <= acres < _LARGEST_ACRES else None


def named_complex_key(gacc: str | None, name: str) -> str:
    return f"part-of:{gacc}:{folded(name)[:100]}"


def complex_keys(form: Form, gacc: str | None) -> list[str]:
    """What ties a complex to its fires where nobody has joined them: Block 7's numbers, Block 10's name."""
    members = form.get("size", {}).get("by_incident", ())
    keys = [f"{LISTS_MEMBER}number::{number_key(row['number'])}" for row in members if "number" in row]
    name = form.get("complexity", {}).get("complex_name")
    return [*keys, named_complex_key(gacc, name)] if name else keys
