"""The time zone at a point."""

from collections.abc import Mapping
from typing import Any

from tzfpy import get_tz

# South, north, west, east: the states and the Caribbean, the western Aleutians, the Marianas, Samoa.
_UNITED_STATES = ((17, 72, -180, -64), (51, 54, 172, 180), (13, 21, 144, 147), (-15, -10, -172, -168))


def is_near_united_states(latitude: float, longitude: float) -> bool:
    return any(s <= latitude <= n and w <= longitude <= e for s, n, w, e in _UNITED_STATES)


def zone_at(latitude: float, longitude: float) -> str | None:
    """None for an impossible point, and for the open sea, where a point is more likely a typing error."""
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        return None
    zone = get_tz(longitude, latitude)
    return zone if zone and not zone.startswith("Etc/") else None


def zone_of_point(values: Mapping[str, Any]) -> str | None:
    """Of a report's point. Idaho without its minus sign is in China, whose clock must not be taken."""
    latitude, longitude = values.get("location.latitude"), values.get("location.longitude")
    if latitude is None or longitude is None:
        return None
    is_abroad = values.get("incident_type") == "foreign_disaster_assistance"
    return zone_at(latitude, longitude) if is_abroad or is_near_united_states(latitude, longitude) else None
