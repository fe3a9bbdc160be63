"""The time zone at a point."""

from tzfpy import get_tz


def zone_at(latitude: float, longitude: float) -> str | None:
    """None for an impossible point, and for the open sea, where a point is more likely a typing error."""
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        return None
    zone = get_tz(longitude, latitude)
    return zone if zone and not zone.startswith("Etc/") else None
