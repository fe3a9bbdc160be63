import click

from connector.cli.common import json_option, open_service, print_rows
from connector.services.checks import check_all


@click.command("check")
@json_option
def command(as_json: bool) -> None:
    """Test the configuration and every connection, without sending a report. Exits with 1 if any fails."""
    checks = list(check_all(open_service()))
    rows = [check._asdict() | ({} if as_json else {"ok": "ok" if check.ok else "FAILED"}) for check in checks]
    print_rows(rows, {"ok": "Result", "what": "Of", "detail": "Detail"}, as_json=as_json, empty="")
    raise click.exceptions.Exit(0 if all(check.ok for check in checks) else 1)
