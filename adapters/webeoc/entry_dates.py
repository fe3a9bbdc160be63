"""A board's `entrydate`: the server's local time, with no offset."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

_SLASHED = ("%m/%d/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %H:%M", "%m/%d/%Y %I:%M %p")
_CLOCK_SLACK = timedelta(minutes=2)


def _parsed(text: str) -> datetime | None:
    try:
        if stamp := re.fullmatch(r"/Date\((\d{1,13})([-+]\d{4})?\)/", text):
            return datetime.fromtimestamp(int(stamp[1]) / 1000, UTC)
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    for spelling in _SLASHED:
        try:
            return datetime.strptime(re.sub(r"\.\d+", "", text), spelling)  # noqa: DTZ007 - local by nature
        except ValueError:
            continue
    return None


def wall_time(typed: Any, zone: tzinfo | None) -> datetime | None:
    """As the server's clock showed it; None if that cannot be told."""
    moment = _parsed(str(typed).strip())
    if moment is None or not 1990 < moment.year < 2200 or (moment.tzinfo and zone is None):
        return None
    return moment.astimezone(zone).replace(tzinfo=None, fold=0) if moment.tzinfo else moment


def unambiguous(typed: Any, zone: tzinfo | None, now: datetime) -> Any:
    """A time in the hour that autumn repeats is given the later offset, unless that lies in the future.

    An edit then never looks older than one that was read before it.
    """
    moment = _parsed(str(typed).strip())
    if zone is None or moment is None or moment.tzinfo or not 1990 < moment.year < 2200:
        return typed
    first, second = moment.replace(tzinfo=zone), moment.replace(tzinfo=zone, fold=1)
    if first.timestamp() == second.timestamp():
        return typed
    earlier, later = sorted((first, second), key=datetime.timestamp)
    return (later if later.timestamp() <= (now + _CLOCK_SLACK).timestamp() else earlier).isoformat()
