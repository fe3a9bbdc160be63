"""Offline geography: time zones, grid references, states and counties."""

from mappings.places.boundaries import county_at as county_at
from mappings.places.boundaries import state_outlines as state_outlines
