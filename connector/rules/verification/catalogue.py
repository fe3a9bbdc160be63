"""Every rule, in the order in which they may claim a field: errors first, then the likelier cause."""

from connector.rules.verification.checks import (
    added_blocks,
    complexes,
    cost,
    dates,
    definition,
    figures,
    grids,
    identity,
    location,
    offers,
    people,
    reading,
    recipients,
    required,
    resources,
    size,
)
from connector.rules.verification.rule import Rule

_SUBJECTS = (
    reading,
    required,
    offers,
    identity,
    figures,
    definition,
    dates,
    location,
    grids,
    size,
    cost,
    complexes,
    people,
    resources,
    recipients,
    added_blocks,
)

RULES: tuple[Rule, ...] = tuple(
    sorted(
        (rule for subject in _SUBJECTS for rule in vars(subject).values() if isinstance(rule, Rule)),
        key=lambda rule: rule.severity != "error",
    )
)
