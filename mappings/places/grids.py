"""US National Grid and UTM references."""

import mgrs
import utm

_MGRS = mgrs.MGRS()


def _on_the_grid(latitude: float, longitude: float) -> bool:
    return -80 <= latitude < 84 and -180 <= longitude <= 180 and (latitude, longitude) != (0, 0)


def usng_at(latitude: float, longitude: float) -> str | None:
    """To the meter, spaced as people write it: `11T PJ 02780 62676`."""
    if not _on_the_grid(latitude, longitude):
        return None
    grid = _MGRS.toMGRS(latitude, longitude)
    return f"{grid[:-12].lstrip('0')} {grid[-12:-10]} {grid[-10:-5]} {grid[-5:]}"


def utm_at(latitude: float, longitude: float) -> tuple[int, int, int] | None:
    """Zone, easting and northing, to the meter."""
    if not _on_the_grid(latitude, longitude):
        return None
    easting, northing, zone, _ = utm.from_latlon(latitude, longitude)
    return int(zone), round(easting), round(northing)
