"""The morning brief: a day's summary, with what the reports say in words and what the GACC has decided."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta

from sqlalchemy import null, select
from sqlalchemy.orm import Session

from connector.rules.brief_text import brief_day, changes, copied_notes, paragraph
from connector.rules.history.totals import with_totals
from connector.rules.identity import folded
from connector.rules.incident_kind import NATIONAL_TEAMS, is_wildfire
from connector.rules.routing import GACCS
from connector.rules.summary_line import Line
from connector.services.clearance import Clearance
from connector.services.context import ServiceContext
from connector.services.permissions import Principal
from connector.services.summary.brief_concerns import concerns
from connector.services.summary.brief_views import Brief, BriefArea, BriefIncident, MissingReport, Overview
from connector.services.summary.coordination import preparedness_levels, priorities
from connector.services.summary.daily_summary import NATION, build_summary, day_and_area, local_now
from connector.services.summary.large_incidents import area_name
from connector.services.summary.views import ActivityRow, SummaryRow
from connector.services.transactions import read_transaction
from connector.store.queries.incidents import UNLISTED_COLUMNS, is_due
from connector.store.queries.summary import listed_incidents
from connector.store.tables import Incident, NationalReport, Report
from mappings.ics209 import Form, Values

_TEAMS = (*sorted(NATIONAL_TEAMS), "type_3_team", "area_command")

_Forms = Mapping[str, Form]  # by incident id


def morning_brief(
    context: ServiceContext,
    principal: Principal,
    day: date | None = None,
    gacc: str | None = None,
    *,
    national: bool = False,
) -> Brief:
    principal.require("read")
    day, area = day_and_area(context.settings, day, gacc)
    return build_brief(context, Clearance.of(context.settings, principal), day, area, national=national)


def page_defaults(context: ServiceContext, gacc: str | None) -> tuple[date, bool]:
    """Return the day to open the brief on, and whether it needs national filings for lack of any other."""
    _, area = day_and_area(context.settings, None, gacc)
    with context.database.read() as session:
        approved = session.scalar(select(Report.id).where(Report.state == "approved").limit(1))
    return brief_day(local_now(context.settings, area)), approved is None


def build_brief(
    context: ServiceContext, clearance: Clearance, day: date, area: str | None, *, national: bool
) -> Brief:
    """Build the brief for a reader or a recipient, with only what the clearance allows."""
    now = local_now(context.settings, area).replace(microsecond=0)
    with read_transaction(context) as uow:
        session = uow.session
        summary, table = build_summary(session.connection(), clearance, day, area, national=national)
        rows = [row for listed in summary["areas"] for row in listed["incidents"]]
        forms, earlier = _forms(session, clearance, rows, table.notes)
        levels, places = preparedness_levels(session, day), priorities(session, day)
        missing = _not_reported(session, clearance, day, area, rows, now)
    incidents = [
        _described(
            row,
            forms,
            earlier,
            table.notes[row["incident_id"]],
            places.get((row["gacc"], row["incident_id"])),
        )
        for row in rows
    ]
    incidents.sort(key=lambda row: (row["priority"] is None, row["priority"], -(row["acres"] or 0)))
    fires = [row for row in summary["activity"]["dispatch_centers"] if row["kind"] == "wildfire"]
    totals = {listed["gacc"]: listed["totals"] for listed in summary["areas"]}
    shown = {
        *totals,
        *missing,
        *(row["gacc"] for row in fires if row["day_incidents"] or row["day_burned_acres"]),
    }
    shown |= (
        {area}
        if area
        else {gacc for gacc in levels if gacc != NATION and gacc in (clearance.scope or levels)}
    )
    # A GACC's own people see their area on a quiet day too, so that they can set its level.
    shown |= {code for code in clearance.scope if code in GACCS and code != NATION and not area}
    areas: list[BriefArea] = []
    # The busiest area comes first, as in the national report.
    for gacc in sorted(shown, key=lambda gacc: (gacc is None, -levels.get(gacc or "", 0), gacc)):
        own, own_fires = (
            [row for row in incidents if row["gacc"] == gacc],
            [row for row in fires if row["gacc"] == gacc],
        )
        areas.append(
            {
                "gacc": gacc,
                "name": area_name(clearance, gacc),
                "overview": _overview(levels.get(gacc or ""), own, forms, earlier, own_fires),
                "incidents": own,
                "totals": totals.get(gacc),
                "not_reported": missing.get(gacc, []),
            }
        )
    return {
        "day": summary["day"],
        "gacc": area,
        "national": national,
        "prepared_at": now,
        "overview": _overview(levels.get(area or NATION), incidents, forms, earlier, fires),
        "areas": areas,
        "totals": summary["totals"],
        "fire_totals": summary["activity"]["totals"],
        "causes": summary["activity"]["causes"],
        "likely_duplicates": summary["activity"]["likely_duplicates"],
        **concerns(clearance, [row for listed in areas for row in listed["incidents"]], forms),
    }


def _forms(
    session: Session, clearance: Clearance, rows: Sequence[SummaryRow], notes: Mapping[str, Line]
) -> tuple[_Forms, _Forms]:
    """Return the listed reports, and the reports before the day's new ones, as this reader may see them."""
    shown = {row["incident_id"]: row for row in rows if not row["withheld"]}
    listed = {key: notes[key]["form_id"] for key in shown}
    before = {
        key: notes[key]["previous_id"]
        for key, row in shown.items()
        if row["previous_on"] and not row["age_days"]
    }
    ids = [*listed.values(), *before.values()]
    reports = session.execute(
        select(Report.id, Report.form, Report.sensitive_blocks).where(Report.id.in_(ids))
    )
    filings = session.execute(
        select(NationalReport.id, NationalReport.form, null()).where(NationalReport.id.in_(ids))
    )
    stored = {key: (form, blocks) for key, form, blocks in (*reports, *filings)}

    def seen(form_id: str, totals: Values | None = None) -> Form:
        form, blocks = stored[form_id]
        return clearance.form(
            Report(form=form if totals is None else with_totals(form, totals), sensitive_blocks=blocks)
        )

    forms = {key: seen(form_id, notes[key].get("totals")) for key, form_id in listed.items()}
    return forms, {key: seen(form_id) for key, form_id in before.items()}


def _described(
    row: SummaryRow, forms: _Forms, earlier: _Forms, notes: Line, priority: int | None
) -> BriefIncident:
    form, before = forms.get(row["incident_id"], {}), earlier.get(row["incident_id"], {})
    words = "This report is sensitive, so its details are withheld." if row["withheld"] else paragraph(form)
    corrected = notes.get("copied", {})
    return {
        **row,
        "priority": priority,
        "paragraph": words,
        "changes": changes(form, before, corrected),
        "copied": copied_notes(form, before, corrected),
    }


def _overview(
    level: int | None,
    rows: Sequence[SummaryRow],
    forms: _Forms,
    earlier: _Forms,
    fires: Sequence[ActivityRow],
) -> Overview:
    counted = [row for row in rows if not row["counted_in"] and not row["withheld"]]
    wildfires = [row for row in counted if is_wildfire(forms[row["incident_id"]])]
    burning = [row for row in wildfires if not row["final"] and (row["percent"] or 0) < 100]
    return {
        "preparedness_level": level,
        "new_fires": sum(row["day_incidents"] for row in fires),
        "burned_acres": round(sum(row["day_burned_acres"] for row in fires), 2),
        "new_large_incidents": sum(row["new"] for row in rows if not row["counted_in"]),
        "uncontained_large_fires": sum(row["measure"] == "contained" for row in burning),
        "contained_large_fires": sum(
            row["measure"] == "contained"
            and not row["age_days"]
            and earlier.get(row["incident_id"], {}).get("percent_contained", 0) < 100 <= (row["percent"] or 0)
            for row in wildfires
        ),
        "other_strategy_fires": sum(row["measure"] == "completed" for row in burning),
        "teams": _teams(
            {row["incident_id"]: forms[row["incident_id"]] for row in counted if not row["final"]}
        ),
    }


def _teams(forms: _Forms) -> dict[str, int]:
    """Count the teams. One that runs several incidents is known by its commander, and counts once."""
    teams = {
        (form.get("management_organization"), folded(form.get("commanders", [{}])[0].get("name", "")) or key)
        for key, form in forms.items()
    }
    counts = Counter(kind for kind, _ in teams)
    return {kind: counts[kind] for kind in _TEAMS if counts[kind]}


def _not_reported(
    session: Session,
    clearance: Clearance,
    day: date,
    area: str | None,
    rows: Sequence[SummaryRow],
    now: datetime,
) -> dict[str | None, list[MissingReport]]:
    """Return, by area, the incidents that still owe this day's report, then the others listed without one."""
    listed = {row["incident_id"]: row for row in rows}
    # A day's reports are due in the night after it, so by noon every such deadline has passed.
    noon_after = datetime.combine(day + timedelta(days=1), time(12), now.tzinfo)
    query = select(Incident).options(*UNLISTED_COLUMNS).order_by(Incident.due_at, Incident.id)
    query = query.where(
        is_due(now), Incident.due_at <= noon_after, listed_incidents(clearance.visibility, None)
    )
    missing: dict[str | None, list[MissingReport]] = defaultdict(list)
    for incident in session.scalars(query):
        row = listed.pop(incident.id, None)
        gacc = row["gacc"] if row else incident.gacc if clearance.sees_details(incident) else None
        if area in (None, gacc) and (row is None or row["age_days"]):
            missing[gacc].append(
                {
                    "incident_id": incident.id,
                    "incident_name": row["incident_name"] if row else incident.name,
                    "reported_on": row["reported_on"] if row else None,
                    "due_at": incident.due_at,
                    "certain": bool(incident.due_is_certain),
                    "overdue": bool(incident.due_is_certain and incident.due_at and incident.due_at <= now),
                }
            )
    for key, row in listed.items():
        if row["age_days"] and not row["counted_in"] and not row["final"]:
            missing[row["gacc"]].append(
                {
                    "incident_id": key,
                    "incident_name": row["incident_name"],
                    "reported_on": row["reported_on"],
                    "due_at": None,
                    "certain": False,
                    "overdue": False,
                }
            )
    return missing
