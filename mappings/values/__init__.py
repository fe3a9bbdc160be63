"""Dates, numbers, money, coordinates and identifiers as people type them."""

from mappings.values.coordinates import format_ddm, format_dms
from mappings.values.identifiers import WildlandNumber, wildland_number
from mappings.values.readers import read_field
from mappings.values.states import STATES
from mappings.values.text import UnreadableValueError

__all__ = [
    "STATES",
    "UnreadableValueError",
    "WildlandNumber",
    "format_ddm",
    "format_dms",
    "read_field",
    "wildland_number",
]
