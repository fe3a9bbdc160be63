"""The steps that every change to an incident shares."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from connector.services.lifecycle.automatic_drafts import (
    draft_kept_until,
    open_or_withdraw_draft,
    propose_period,
)
from connector.services.lifecycle.complexes import find_parent, possible_members
from connector.services.lifecycle.deadlines import clear_deadline, update_deadline
from connector.services.lifecycle.held_reports import approve_held_reports
from connector.services.lifecycle.history import incident_history
from connector.services.lifecycle.likely_duplicates import update_likely_duplicates
from connector.services.lifecycle.list_columns import update_list_columns
from connector.services.lifecycle.national_status import update_national_status
from connector.services.lifecycle.verification import verify_later, verify_report
from connector.services.unit_of_work import UnitOfWork
from connector.store.tables import Incident

# Just past these ages a proposed period moves on, by a shift or a day, and any other becomes stale.
_PERIOD_AGES = tuple(timedelta(hours=hours, minutes=1) for hours in (6, 12, 48))


def refresh_changed_incidents(
    uow: UnitOfWork, step: Callable[[UnitOfWork, Incident], None] | None = None
) -> None:
    """Refresh every incident that this unit of work has changed, by default with `refresh`.

    A write transaction ends with this.
    """
    while changed := uow.incidents.changed():
        for incident in changed:
            (step or refresh)(uow, incident)
    for incident in uow.incidents.get_many(uow.changed_histories).values():
        uow.incidents.replace_days(
            incident, [] if incident.merged_into else incident_history(uow, incident).days
        )


def refresh(uow: UnitOfWork, incident: Incident) -> None:
    """Bring everything that is derived from the incident up to date, if it has changed.

    A use case calls this only when it must read the result before its transaction ends.
    """
    if not uow.incidents.has_changed(incident):
        return
    old_number, old_keys = incident.number_key, incident.keys
    has_new_facts = not uow.incidents.only_drafts_changed(incident)
    with _telling_relatives(uow, incident):
        _refresh_alone(uow, incident)
    if has_new_facts or not uow.incidents.only_drafts_changed(incident):
        uow.changed_histories.add(incident.id)
    uow.incidents.mark_refreshed(incident)
    if incident.number_key != old_number:
        # Whoever shared the old number, or shares the new one, has lost or gained a finding.
        numbers = [key for key in (*old_keys, *incident.keys) if key.startswith("number:")]
        for other in uow.incidents.find_by_keys(numbers):
            if other is not incident:
                verify_later(uow, other)


def calculate_results(uow: UnitOfWork, incident: Incident) -> None:
    """Calculate what is stored of an incident's history again, and leave its drafts alone."""
    with _telling_relatives(uow, incident):
        update_likely_duplicates(uow, incident)
        _update_results(uow, incident)
    uow.changed_histories.add(incident.id)
    uow.incidents.mark_refreshed(incident)


@contextmanager
def _telling_relatives(uow: UnitOfWork, incident: Incident) -> Iterator[None]:
    """After the block, mark a fire's complex as changed, and a complex's fires if they may be affected."""

    def as_a_complex() -> object:
        ties = incident.ties
        place = (incident.gacc, incident.state, incident.unit, incident.started_on)
        is_whole = ties and (ties["is_complex"] or ties["lists"])
        return (ties["marks"], ties["is_complex"], ties["lists"], place) if ties and is_whole else None

    before, old_complex = as_a_complex(), incident.complex_key
    yield
    if as_a_complex() != before or incident.merged_into:
        for fire in possible_members(uow, incident):
            uow.incidents.mark_changed(fire)
    for key in {old_complex, incident.complex_key}:
        # Only a parent that is in no other, so that two fires which name each other cannot loop.
        if key and (parent := find_parent(uow, key)) and not parent.complex_key:
            uow.incidents.mark_changed(parent)


def _refresh_alone(uow: UnitOfWork, incident: Incident) -> None:
    incident.updated_at = uow.now
    if not incident.merged_into:
        update_likely_duplicates(uow, incident)  # before the reports are verified, which tells of them
        count = incident.report_count
        approve_held_reports(uow, incident)
        if incident.report_count != count:
            update_likely_duplicates(uow, incident)
        for correction in uow.incidents.correction_drafts(incident):
            verify_report(uow, incident, correction)
        _update_draft_and_results(uow, incident)
        if open_or_withdraw_draft(uow, incident):
            _update_draft_and_results(uow, incident)
            open_or_withdraw_draft(uow, incident)  # only to set the time for the next draft
        incident.review_at = _next_review(uow, incident, update_national_status(uow, incident))
        if incident.due_at is None:
            incident.reminder = None
    else:
        update_likely_duplicates(uow, incident)
        _update_results(uow, incident)


def _update_draft_and_results(uow: UnitOfWork, incident: Incident) -> None:
    if draft := uow.incidents.get_draft(incident):
        propose_period(uow, incident)
        verify_report(uow, incident, draft)
    _update_results(uow, incident)


def _update_results(uow: UnitOfWork, incident: Incident) -> None:
    if incident.merged_into:
        incident.review_at = incident.opens_draft_at = incident.last_report_id = None
        incident.ties = incident.complex_key = incident.burned_into = incident.burned_into_at = None
        clear_deadline(incident)
    else:
        update_list_columns(uow, incident)
        update_deadline(uow, incident)


def _next_review(uow: UnitOfWork, incident: Incident, national_wait_ends: datetime | None) -> datetime | None:
    """Return when the incident must next be refreshed even if nothing happens to it."""
    times = [national_wait_ends, incident.opens_draft_at]
    if draft := uow.incidents.get_draft(incident):
        times += [
            draft_kept_until(uow, incident),
            incident.owed_from,
            *(draft.period_to + age for age in _PERIOD_AGES if draft.period_to),
        ]
    return min((time for time in times if time and time > uow.now), default=None)
