"""Stores which report an incident owes next, by when, how surely, and when it goes quiet."""

from datetime import datetime, timedelta

from connector.rules.clock import ClockSettings, Obligation, owed
from connector.rules.clock.certainty import Signs, doubt_about
from connector.rules.clock.changes import significant_changes
from connector.rules.clock.criteria import without_outdated_ending
from connector.rules.hashing import digest_of
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.times import parse_iso
from connector.services.lifecycle.complexes import current_complex, members_of
from connector.services.lifecycle.history import incident_history, is_only_in_feeds, last_counted_report
from connector.services.unit_of_work import SYSTEM, UnitOfWork
from connector.store.tables import Incident
from mappings.ics209 import Form, nest, value_at
from mappings.ics209.derived import derive_values

_LONG_OVER = timedelta(days=14)
# A board's row is news to the clock, but only an approved report says what kind of incident this is.
_NOT_NEWS = ("exercise", "incident_type", "profile", "time_zone", "complexity.")


def clock_form(uow: UnitOfWork, incident: Incident) -> Form:
    """Return what the clock goes by: the settled values, and what sources have said since."""
    history = incident_history(uow, incident)
    form = history.form
    if not is_only_in_feeds(uow, incident):
        values = history.values
        if history.latest:
            said = SourcedValues.values_in(incident.sheet)
            news = {path: value for path, value in said.items() if not path.startswith(_NOT_NEWS)}
            values = {
                path: value for path, value in values.items() if path.startswith((*_NOT_NEWS, "size."))
            } | news
        form = nest(derive_values(values, nest(history.totals)))
    joined = current_complex(uow, incident)
    complexity = {"complex_name": joined[0]} if joined else {"is_complex": history.ties["is_complex"]}
    return form | {"complexity": complexity}


def update_deadline(uow: UnitOfWork, incident: Incident) -> None:
    settings, last = uow.settings.clock_for(incident.gacc), last_counted_report(uow, incident)
    basis = digest_of(
        (last and (last.get("report_version") == "final", value_at(last, "period.to")), settings)
    )
    if basis != incident.deadline_basis:
        # A new report, or a new rule, ends the deadline that stood.
        incident.deadline_basis = basis
        clear_deadline(incident)
    form = clock_form(uow, incident)
    is_excused = _stays_dismissed(uow, incident, form) or _is_long_over(uow, incident, last)
    members = _members(uow, incident) if form["complexity"].get("is_complex") and not is_excused else []
    obligation = None if is_excused else _obligation(uow, incident, form, last, members)
    if obligation is None:
        clear_deadline(incident)
        return
    doubt = doubt_about(
        form, last, _signs(uow, incident), settings=settings, facts=incident.facts, members=members
    )
    continues = obligation.report == "initial" and form.get("reported_elsewhere")
    incident.owed_report = "update" if continues else obligation.report
    incident.owed_reason = f"{obligation.reason}, but {doubt}" if doubt else obligation.reason
    due_at = _set_times(uow, incident, obligation, is_certain=doubt is None)
    quiet_at = _quiet_at(uow, incident, due_at, settings)
    if incident.quiet_at and incident.quiet_at <= uow.now and (quiet_at is None or quiet_at > uow.now):
        incident.alerts_at = incident.alerts_at or uow.now  # it is back on the list
    incident.quiet_at = quiet_at
    if doubt:
        incident.alerts_at = None


def clear_deadline(incident: Incident) -> None:
    if incident.owed_report is not None:
        incident.owed_report = incident.owed_reason = incident.due_is_certain = None
        incident.owed_from = incident.due_at = incident.alerts_at = incident.quiet_at = None


def _set_times(uow: UnitOfWork, incident: Incident, obligation: Obligation, *, is_certain: bool) -> datetime:
    """Store when the report is owed from and due, and return the latter."""
    became_certain, incident.due_is_certain = is_certain and incident.due_is_certain is False, is_certain
    already_owed = incident.owed_from is not None and incident.owed_from <= incident.known_as_of
    # More news does not put off a deadline that already stands. One that was in doubt did not stand.
    stands = obligation.follows_news and already_owed and not became_certain
    if stands and incident.due_at and incident.due_at <= obligation.due_at:
        return incident.due_at
    if incident.due_at != obligation.due_at or became_certain:
        notice = timedelta(minutes=uow.settings.alerts.due_minutes)
        incident.alerts_at = max(obligation.owed_from, obligation.due_at - notice)
    incident.owed_from, incident.due_at = obligation.owed_from, obligation.due_at
    return obligation.due_at


def _quiet_at(
    uow: UnitOfWork, incident: Incident, due_at: datetime, settings: ClockSettings
) -> datetime | None:
    """Return when the incident leaves the due list for lack of news, unless people here work on it."""
    quiet_at = max(due_at, incident.known_as_of) + timedelta(days=settings.quiet_days)
    draft = uow.incidents.get_draft(incident)
    # A draft keeps it on the list, but does not bring it back.
    is_begun = draft and not incident.draft_is_automatic and draft.created_at < quiet_at
    return None if is_begun or incident.report_count or uow.incidents.held_reports(incident) else quiet_at


def _is_long_over(uow: UnitOfWork, incident: Incident, last: Form | None) -> bool:
    """Loading past seasons must not raise deadlines for fires that ended long ago."""
    has_ended = incident.closes_at is not None and incident.closes_at < incident.updated_at - _LONG_OVER
    return (
        has_ended and not (last and last.get("report_version") == "final") and is_only_in_feeds(uow, incident)
    )


def _members(uow: UnitOfWork, incident: Incident) -> list[Form]:
    return [
        without_outdated_ending(incident_history(uow, member).form, last_counted_report(uow, member))
        for member in members_of(uow, incident)
    ]


def _obligation(
    uow: UnitOfWork, incident: Incident, form: Form, last: Form | None, members: list[Form]
) -> Obligation | None:
    joined = current_complex(uow, incident)
    return owed(
        form,
        last | {"report_version": "update"} if last and incident.reopened else last,
        settings=uow.settings.clock_for(incident.gacc),
        as_of=incident.known_as_of,
        facts=incident.facts,
        members=members,
        profile=uow.settings.profiles.for_form(form, uow.settings.default_profile),
        burned_together=incident.burned_into is not None,
        tied_at=joined[1] if joined else incident.burned_into_at,
    )


def _signs(uow: UnitOfWork, incident: Incident) -> Signs:
    unlisted = (parse_iso(at) for at in incident.facts.get("unlisted_at", {}).values())
    return Signs(
        is_only_in_feeds(uow, incident),
        incident.known_as_of,
        {day: size["centiacres"] for day, size in incident_history(uow, incident).sizes.items()},
        max(filter(None, unlisted), default=None),
    )


def _stays_dismissed(uow: UnitOfWork, incident: Incident, form: Form) -> bool:
    """Tell whether a person's dismissal still holds, and end it if something significant has changed."""
    dismissal = incident.facts.get("dismissal")
    if not dismissal:
        return False
    changes = list(significant_changes(form, dismissal["baseline"], uow.settings.clock_for(incident.gacc)))
    if changes:
        incident.facts = incident.facts | {"dismissal": None}
        uow.add_journal_entry(incident, SYSTEM, "due_restored", note=f"Because of {', '.join(changes)}")
    return not changes
