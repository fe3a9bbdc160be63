from datetime import datetime
from zoneinfo import ZoneInfo

import click

from connector.cli.common import fail, json_option, open_context, print_rows
from connector.services.incidents.incident_queries import list_due
from connector.services.jobs.timed_refresh import review_incidents
from connector.services.permissions import OPERATOR
from connector.store.columns import Json
from connector.store.queries.incidents import IncidentFilter
from connector.store.queries.paging import all_items

_COLUMNS = {
    "incident_number": "Number",
    "incident_name": "Incident",
    "report": "Owes",
    "deadline": "By",
    "late": "",
    "reason": "Why",
}


@click.command("due")
@click.option("--state", help="Only this state, by its two letters.")
@click.option("--gacc", help="Only this GACC's area.")
@click.option("--dispatch-center", help="Only this dispatch center, such as IDBDC.")
@click.option(
    "--at", help="Ask about another moment, in ISO 8601; without an offset, in this machine's time."
)
@json_option
def command(
    state: str | None, gacc: str | None, dispatch_center: str | None, at: str | None, as_json: bool
) -> None:
    """List the incidents that owe a 209, why and by when."""
    try:
        moment = datetime.fromisoformat(at).astimezone() if at else None
    except ValueError:
        fail(f"--at: {at!r} is not a time such as 2026-08-04T18:00-06:00.")
    context, wanted = open_context(), IncidentFilter(state=state, gacc=gacc, dispatch_center=dispatch_center)
    review_incidents(context)  # no worker may be running
    due = all_items(lambda **paging: list_due(context, OPERATOR, wanted, at=moment, **paging))
    rows: list[Json] = [dict(row) for row in due]
    if not as_json:
        for row in rows:
            row["deadline"] = row["due_at"].astimezone(ZoneInfo(row["time_zone"] or "UTC"))
            row["late"] = "overdue" if row["overdue"] else "" if row["certain"] else "may owe"
    print_rows(rows, _COLUMNS, as_json=as_json, empty="No incident owes a report.")
