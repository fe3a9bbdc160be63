"""What verification tells a person."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    """`id` changes only with the value in question, which is what voids an acknowledgement.

    `block` is the profile's number. `fix` carries out the suggestion: values by path, where None clears one.
    """

    id: str
    code: str
    severity: Severity
    block: int | None
    field: str
    message: str
    suggestion: str | None = None
    fix: dict[str, Any] | None = None

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "fix": deepcopy(self.fix) if self.fix else self.fix}
