"""Finds the report that a delivered one is compared with."""

from sqlalchemy.orm import Session, load_only

from connector.services.clearance import Clearance
from connector.store.tables import Report
from mappings.ics209 import Form


def previous_form(session: Session, clearance: Clearance, report: Report) -> Form | None:
    """Return the form of the report in force before this one, as the recipient may see it.

    Return None if the figures of either are withheld, because a change would give them away.
    """
    needed = load_only(Report.form, Report.sensitive_blocks, Report.withheld)
    previous = session.get(Report, report.previous_id, options=[needed]) if report.previous_id else None
    if previous is None or not all(_shows_figures(clearance, one) for one in (previous, report)):
        return None
    return clearance.form(previous)


def _shows_figures(clearance: Clearance, report: Report) -> bool:
    withheld_by_sender = report.withheld and report.form.get("sensitive")
    return clearance.shows(report, "size.value") and not withheld_by_sender
