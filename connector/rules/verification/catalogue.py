"""Every rule, in the order in which they may claim a field: errors first, then the likelier cause."""

from connector.rules.verification.checks import reading, required
from connector.rules.verification.rule import Rule

_SUBJECTS = (reading, required)

RULES: tuple[Rule, ...] = tuple(
    sorted(
        (rule for subject in _SUBJECTS for rule in vars(subject).values() if isinstance(rule, Rule)),
        key=lambda rule: rule.severity != "error",
    )
)
