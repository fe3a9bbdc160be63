"""Which incidents owe a 209, why, and by when."""

from connector.rules.clock.obligation import Obligation as Obligation
from connector.rules.clock.obligation import owed as owed
from connector.rules.clock.settings import ClockSettings as ClockSettings
