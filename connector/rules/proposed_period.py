"""Proposes the period and the preparer of a draft."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from connector.rules.clock import ClockSettings
from connector.rules.clock.criteria import covered_until
from connector.rules.clock.deadlines import next_day
from connector.rules.times import parse_iso
from mappings.ics209 import Form, Values, value_at
from mappings.ics209.derived import local_time

_DAY, _SHIFT = timedelta(days=1), timedelta(hours=12)


def proposed_period_end(
    start: datetime, last_start: datetime | None, now: datetime, time_zone: str | None
) -> datetime:
    """Return the last period's clock time on the day, or 12-hour shift, that is nearest to now.

    So a report filed after midnight still ends on the evening before.
    """
    # Sums within one zone keep the clock time across a change to or from daylight time.
    zone = ZoneInfo(time_zone) if time_zone else start.tzinfo
    start, now = start.astimezone(zone), now.astimezone(zone)
    step = _SHIFT if last_start and start - last_start.astimezone(zone) == _SHIFT else _DAY
    return start + step * max(1, round((now - start) / step))


def todays_filed_period(
    last: Form | None, now: datetime, settings: ClockSettings
) -> tuple[datetime, datetime] | None:
    """Return the period of today's filing in SIT-209, which is then the report to write here."""
    if not (last and last.get("filed_nationally")):
        return None
    start, end = (parse_iso(value_at(last, path)) for path in ("period.from", "period.to"))
    if end is None or now >= next_day(covered_until(last) or end, settings)[0]:
        return None
    if start and end - start == _SHIFT and now - end >= _SHIFT / 2:
        return None
    return start or end - _DAY, end


def proposed_values(preparer: str, form: Form, previous: Form | None, now: datetime) -> Values:
    """Return the usual Block 12 and period end for a draft that a person starts now."""
    now, zone = now.replace(second=0, microsecond=0), form.get("time_zone")
    start = parse_iso(value_at(form, "period.from"))
    end = (
        proposed_period_end(start, parse_iso(value_at(previous, "period.from")), now, zone)
        if start and previous
        else now
    )
    return {
        "prepared_by.name": preparer,
        "prepared_by.at": local_time(now, zone),
        "period.to": local_time(end, zone),
    }
