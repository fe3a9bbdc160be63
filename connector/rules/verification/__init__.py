"""Checks a report against its profile, its own figures, the map and the incident's earlier reports."""

from connector.rules.verification.context import Context, Offer
from connector.rules.verification.engine import verify
from connector.rules.verification.finding import Finding

__all__ = ["Context", "Finding", "Offer", "verify"]
