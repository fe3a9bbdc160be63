"""Where the next report's period usually ends."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

_DAY, _SHIFT = timedelta(days=1), timedelta(hours=12)


def usual_end(start: datetime, last_start: datetime | None, now: datetime, time_zone: str | None) -> datetime:
    """At the clock time where the last period ended, on the day (or 12-hour shift) nearest to now.

    So a report filed after midnight still ends on the evening before.
    """
    # Sums within one zone keep the clock time across a change to or from daylight time.
    zone = ZoneInfo(time_zone) if time_zone else start.tzinfo
    start, now = start.astimezone(zone), now.astimezone(zone)
    step = _SHIFT if last_start and start - last_start.astimezone(zone) == _SHIFT else _DAY
    return start + step * max(1, round((now - start) / step))
