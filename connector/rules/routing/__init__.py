"""Which GACC an incident belongs to, who Block 15 names, and who else gets a report."""

from connector.rules.routing.areas import GACCS
from connector.rules.routing.block15 import Resolution, Unknown
from connector.rules.routing.directory import Directory, Recipient
from connector.rules.routing.entries import Entry, entries_from, read_boundaries, read_units
from connector.rules.routing.home import HomeGacc
from connector.rules.routing.names import gacc_code
from connector.rules.routing.route import CopyRule, Destination, plan_route

__all__ = [
    "GACCS",
    "CopyRule",
    "Destination",
    "Directory",
    "Entry",
    "HomeGacc",
    "Recipient",
    "Resolution",
    "Unknown",
    "entries_from",
    "gacc_code",
    "plan_route",
    "read_boundaries",
    "read_units",
]
