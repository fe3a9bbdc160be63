"""Whether a GACC would chase a report that the criteria call for, or the incident only may owe it."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from connector.rules.clock import criteria
from connector.rules.clock.settings import ClockSettings
from connector.rules.identity import is_rehabilitation
from connector.rules.summary_line import LONGEST_LISTED
from connector.rules.times import parse_iso
from mappings.ics209 import Form, acres

_NEARLY_CONTAINED = 75
_DORMANT = timedelta(days=7)


class Signs(NamedTuple):
    """What is known of an incident besides its form."""

    only_in_feeds: bool  # no report, board or person here has told of it
    as_of: datetime
    sizes: Mapping[date, float]  # by day, oldest first
    unlisted_at: datetime | None = None  # when its feed stopped listing it


def doubt_about(
    form: Form,
    last: Form | None,
    signs: Signs,
    *,
    settings: ClockSettings,
    facts: Mapping[str, Any],
    members: Sequence[Form] = (),
) -> str | None:
    """Say why the next report may not be owed after all, or return None if it surely is."""
    if signs.only_in_feeds and signs.unlisted_at:
        filed_at = parse_iso(last.get("submitted_at")) if last else None
        if filed_at is None or filed_at < signs.unlisted_at:
            return "IRWIN no longer lists it among the current fires"
    if last:
        return _doubt_after_filing(last, signs) if signs.only_in_feeds else None
    if is_rehabilitation(form.get("incident_name", "")):
        return "it seems to be the rehabilitation of another fire"
    if criteria.team(form, members) or not criteria.is_fire(form, members):
        return None
    size = max(acres(form.get("size")) or 0, sum(acres(member.get("size")) or 0 for member in members))
    is_large = size >= max(settings.timber_acres, settings.grass_acres)
    is_suppressed = True in criteria.suppression(form, members)
    if not is_large and is_suppressed and not criteria.has_known_fuel(form, members, facts):
        return "the higher one applies in grass or brush"
    if not signs.only_in_feeds:
        return None
    if criteria.ending(form) or form.get("percent_contained", 0) >= _NEARLY_CONTAINED:
        return "it was contained, or nearly, before anyone reported it"
    if _is_dormant(signs, settings):
        return "nobody has reported it, and it has had no large growth for a week"
    return None if is_large or is_suppressed else "it is small, and nobody has reported it"


def _doubt_after_filing(last: Form, signs: Signs) -> str | None:
    if last.get("report_version") == "final":
        return "the growth may only be a better map"
    has_stopped = signs.as_of - (criteria.covered_until(last) or signs.as_of) > LONGEST_LISTED
    return "it stopped filing over two weeks ago" if has_stopped else None


def _is_dormant(signs: Signs, settings: ClockSettings) -> bool:
    earlier = [size for day, size in signs.sizes.items() if day < signs.as_of.date() - _DORMANT]
    latest = list(signs.sizes.values())[-1:]
    return bool(earlier) and latest[0] < earlier[-1] * (1 + settings.growth_percent / 100)
