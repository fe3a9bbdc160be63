"""A value that could not be read."""

from dataclasses import dataclass
from typing import Literal

ProblemCode = Literal["unreadable", "ambiguous", "time_without_zone", "unknown_field"]


@dataclass(frozen=True)
class Problem:
    """Verification turns each into a finding on `field`, so what was typed is never lost."""

    field: str
    typed: str
    cause: str
    code: ProblemCode = "unreadable"
    column: str | None = None
