"""The next report that an incident owes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from types import MappingProxyType
from typing import Any, Literal

from connector.rules.clock import criteria
from connector.rules.clock.changes import large_growth, significant_changes
from connector.rules.clock.criteria import ending, time_of
from connector.rules.clock.deadlines import deadline_after, next_day, next_weekly_day
from connector.rules.clock.settings import ClockSettings
from connector.rules.incident_kind import joined_complex
from connector.rules.profiles import Profile
from mappings.ics209 import Form, value_at

Version = Literal["initial", "update", "final"]

_SHORTEST_WEEK = timedelta(days=5)


@dataclass(frozen=True)
class Obligation:
    """`owed_from` may lie ahead, as for tomorrow's update. Both times are in UTC."""

    report: Version
    reason: str
    owed_from: datetime
    due_at: datetime
    # It is timed from the latest news, which is not to put off a deadline that earlier news has set.
    follows_news: bool = field(default=False, compare=False)


@dataclass(frozen=True, slots=True)
class _Case:
    form: Form
    members: Sequence[Form]
    burning: Sequence[Form]
    facts: Mapping[str, Any]
    settings: ClockSettings
    as_of: datetime
    profile: Profile | None
    burned_together: bool
    tied_at: datetime | None

    def that_day(self, report: Version, reason: str, owed_from: datetime) -> Obligation:
        return Obligation(report, reason, owed_from, deadline_after(owed_from, self.settings), True)

    def after_report(
        self, report: Version, reason: str, covered: datetime, at: datetime | None
    ) -> Obligation:
        """Return a report owed for something that happened `at`, or else at the latest news.

        The last report has met its own day's deadline, so this one is not due before the next.
        """
        owed_from = max(at or self.as_of, covered)
        due_at = max(deadline_after(owed_from, self.settings), next_day(covered, self.settings)[1])
        return Obligation(report, reason, owed_from, due_at, follows_news=at is None)


def owed(
    form: Form,
    last: Form | None,
    *,
    settings: ClockSettings,
    as_of: datetime,
    facts: Mapping[str, Any] = MappingProxyType({}),
    members: Sequence[Form] = (),
    profile: Profile | None = None,
    burned_together: bool = False,
    tied_at: datetime | None = None,
) -> Obligation | None:
    """Return the next report that the incident owes, or None if none will be owed unless something changes.

    `form` is all that is known, `as_of` when that last changed, and `last` the last report.
    `burned_together` says that another fire, which it has burned into, now reports for it. `tied_at` is when
    that happened, or when it joined its complex.
    """
    if form.get("exercise") or form.get("incident_type") == "prescribed_fire":
        return None
    burning = [member for member in members if not ending(member)] or members
    form = criteria.without_outdated_ending(form, last)
    as_of, tied_at = as_of.astimezone(UTC), tied_at and tied_at.astimezone(UTC)
    case = _Case(form, members, burning, facts, settings, as_of, profile, burned_together, tied_at)
    if not last:
        return _first_report(case)
    if last.get("report_version") == "final":
        return _after_final(case, last)
    return _next_report(case, last)


def _first_report(case: _Case) -> Obligation | None:
    criterion = None if joined_complex(case.form) or case.burned_together else _criterion(case)
    if not criterion:
        return None
    reason, owed_from = criterion
    started = time_of(case.form.get("started_at"))
    if started and case.as_of - started > timedelta(days=case.settings.dormant_days):
        return None
    if not (end := ending(case.form)):
        return case.that_day("initial", reason, owed_from)
    how, when = end[0], end[1] or case.as_of
    if case.as_of - when > timedelta(days=case.settings.ended_days):
        return None
    if owed_from != case.as_of and owed_from > when:  # it ended before it had run long enough
        return None
    return case.that_day("final", f"{reason}. Now {how}, so one final report will do", min(when, case.as_of))


def _criterion(case: _Case) -> tuple[str, datetime] | None:
    """Return why and from when a first report is owed."""
    form, settings = case.form, case.settings
    if team := criteria.team(form, case.members):
        return f"{team} assigned", case.as_of
    if criteria.is_fire(form, case.members):
        strategies = criteria.suppression(form, case.burning)
        if True in strategies and (large := criteria.large_fire(form, case.members, case.facts, settings)):
            return large, case.as_of
        return _long_duration(case) if False in strategies else None
    if (people := form.get("total_personnel")) and people >= settings.significant_personnel:
        return f"A significant commitment of resources: {people:,} people", case.as_of
    if case.profile and case.profile.owed_after_one_period:
        hours = settings.operational_period_hours
        started = time_of(form.get("started_at")) or case.as_of
        return f"It spans operational periods of {hours:g} hours", started + timedelta(hours=hours)
    return None


def _long_duration(case: _Case) -> tuple[str, datetime]:
    hours = case.settings.long_duration_hours
    starts = [time_of(fire.get("started_at")) for fire in (case.form, *case.members)]
    passed = min(filter(None, starts), default=case.as_of) + timedelta(hours=hours)
    expected = case.form.get("anticipated_completion_on")
    if (
        expected
        and case.as_of < passed
        and date.fromisoformat(expected) > passed.date()
        and not ending(case.form)
    ):
        return f"Not under full suppression, and expected to be active over {hours:g} hours", case.as_of
    return f"Not under full suppression, and active over {hours:g} hours", passed


def _after_final(case: _Case, last: Form) -> Obligation | None:
    covered = criteria.covered_until(last) or case.as_of
    if ending(case.form) or joined_complex(case.form) or case.burned_together or case.as_of <= covered:
        return None
    if growth := large_growth(case.form, last, case.settings):
        return case.after_report("update", f"Active again after its final report: {growth}", covered, None)
    return None


def _next_report(case: _Case, last: Form) -> Obligation:
    covered = criteria.covered_until(last) or case.as_of
    routine, is_weekly = _routine(case, last, covered)
    if complex_name := joined_complex(case.form):
        reason = f"It has joined {complex_name}: file a final report that names it"
        early = case.after_report("final", reason, covered, case.tied_at)
    elif case.burned_together:
        reason = "It has burned into another fire: file a final report that names it"
        early = case.after_report("final", reason, covered, case.tied_at)
    elif end := ending(case.form):
        reason = f"Now {end[0]}: file the final report"
        early = case.after_report("final", reason, covered, end[1] and min(end[1], case.as_of))
        if ending(criteria.without_outdated_ending(last, last)):
            # The last report told of the end, so the final is not owed until the next day.
            early = Obligation("final", reason, *next_day(covered, case.settings))
    elif (is_weekly or not criteria.suppression(last, ()) & {True}) and (
        changes := list(significant_changes(case.form, last, case.settings))
    ):
        early = case.after_report("update", f"A significant change: {', '.join(changes)}", covered, None)
    else:
        return routine
    return replace(
        early, owed_from=min(early.owed_from, routine.owed_from), due_at=min(early.due_at, routine.due_at)
    )


def _reports_weekly(case: _Case, last: Form) -> bool:
    """Tell whether a fire files weekly in SIT-209, as a GACC may allow whatever its strategy says."""
    start, end = (time_of(value_at(last, path)) for path in ("period.from", "period.to"))
    is_weekly_period = (
        start and end and end - start >= _SHORTEST_WEEK and last.get("report_version") == "update"
    )
    return bool(
        is_weekly_period and last.get("filed_nationally") and not criteria.team(case.form, case.burning)
    )


def _routine(case: _Case, last: Form, covered: datetime) -> tuple[Obligation, bool]:
    """Return the next update if nothing happens, and whether it is a weekly one."""
    form, settings = case.form, case.settings
    if not criteria.is_fire(form, case.members):
        if settings.each_operational_period:
            end = covered + timedelta(hours=settings.operational_period_hours)
            return Obligation("update", "An update each operational period", covered, end), False
        reason = "A daily update until the final report"
    elif _reports_weekly(case, last):
        reason = "Its last report in SIT-209 covered a week: a weekly update"
        return Obligation("update", reason, *next_weekly_day(covered, form.get("time_zone"), settings)), True
    elif True in criteria.suppression(form, case.burning):
        reason = "Full suppression: a daily update until contained"
    elif team := criteria.team(form, case.burning):
        reason = f"{team} assigned: a daily update"
    else:
        reason = (
            f"Not under full suppression: a weekly update, by the end of {settings.weekly_day.capitalize()}"
        )
        return Obligation("update", reason, *next_weekly_day(covered, form.get("time_zone"), settings)), True
    return Obligation("update", reason, *next_day(covered, settings)), False
