"""Checks a report against its profile, its own figures, the map and the incident's earlier reports."""

from connector.rules.verification.context import Context as Context
from connector.rules.verification.context import Offer as Offer
from connector.rules.verification.engine import verify as verify
from connector.rules.verification.finding import Finding as Finding
