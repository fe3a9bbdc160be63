"""Every check. Of two findings of one severity on one field, the earlier check's is kept."""

from connector.rules.profiles import CheckCodes
from connector.rules.verification.check import Check
from connector.rules.verification.checks import (
    added_blocks,
    alternatives,
    complexes,
    copies,
    cost,
    dates,
    grids,
    header,
    incident_type,
    limits,
    location,
    people,
    projections,
    reading,
    recipients,
    required,
    resources,
    size,
)

_SUBJECTS = (
    reading,
    required,
    alternatives,
    header,
    limits,
    incident_type,
    dates,
    location,
    grids,
    size,
    cost,
    projections,
    complexes,
    people,
    resources,
    recipients,
    added_blocks,
    copies,
)

CHECKS: tuple[Check, ...] = tuple(
    check for subject in _SUBJECTS for check in vars(subject).values() if isinstance(check, Check)
)
CHECK_CODES = CheckCodes(
    optional=frozenset(check.code for check in CHECKS if check.optional),
    skippable=frozenset(check.code for check in CHECKS if check.severity != "error"),
)
_SUMMARIES = {check.code: check.summary for check in CHECKS}


def plain_message(code: str) -> str:
    """Return a sentence that says what a finding of this code means, and quotes no value."""
    return _SUMMARIES.get(code, "This value needs checking.")
