"""Offline geography: time zones, grid references, states and counties."""

from mappings.places.boundaries import County, county_at, state_outlines

__all__ = ["County", "county_at", "state_outlines"]
