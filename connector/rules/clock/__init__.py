"""Which incidents owe a 209, why, and by when."""

from connector.rules.clock.obligation import Obligation, owed
from connector.rules.clock.settings import ClockSettings

__all__ = ["ClockSettings", "Obligation", "owed"]
