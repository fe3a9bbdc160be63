import sys

import click
import orjson

from connector.cli.common import json_option, open_context, printable
from connector.services.lifecycle.rebuild import Difference, find_differences, rebuild

_LONGEST_VALUE = 200


@click.command("rebuild")
@click.option(
    "--check",
    is_flag=True,
    help="Change nothing. List each result that would differ, and exit with 1 if any would.",
)
@json_option
def command(check: bool, as_json: bool) -> None:
    """Calculate every figure and deadline again from the stored facts. The service may be running."""
    context = open_context()
    if not check:
        count = rebuild(context)
        click.echo(
            orjson.dumps({"incidents": count}) if as_json else f"Incidents calculated again: {count:,}."
        )
        return
    count = 0
    for difference in find_differences(context):
        count += 1
        click.echo(orjson.dumps(difference._asdict()) if as_json else printable(_sentence(difference)))
    if count and not as_json:
        click.echo(f"Results that differ: {count:,}. Run `ics209 rebuild` to replace them.")
    elif not as_json:
        click.echo("Every stored result follows from the facts.")
    sys.exit(1 if count else 0)


def _sentence(difference: Difference) -> str:
    stored, calculated = difference.stored, difference.calculated
    if isinstance(stored, dict) and isinstance(calculated, dict):
        names = [name for name in stored | calculated if stored.get(name) != calculated.get(name)]
        stored, calculated = ({name: values.get(name) for name in names} for values in (stored, calculated))
    was, now = (orjson.dumps(value).decode()[:_LONGEST_VALUE] for value in (stored, calculated))
    name = difference.incident_name or "An unnamed incident"
    return f"{name} ({difference.incident_id}): {difference.result} is {was}, and would be {now}."
