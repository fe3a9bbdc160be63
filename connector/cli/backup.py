from contextlib import closing
from pathlib import Path

import click

from connector.cli.common import database_settings, say
from connector.store.backup import RowCounts, restore_backup, write_backup
from connector.store.database import Database


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def backup(file: Path, overwrite: bool) -> None:
    """Write the whole database, as it is at one moment, to FILE. The service may keep running."""
    with closing(Database(database_settings().database_url)) as database:
        counts = write_backup(database, file, overwrite=overwrite)
    say(f"Wrote {file}: {_contents(counts)}.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--replace", is_flag=True, help="Discard all that the database holds now.")
def restore(file: Path, replace: bool) -> None:
    """Load a backup, of either kind of database, into the configured one. Stop the service first."""
    with closing(Database(database_settings().database_url)) as database:
        counts = restore_backup(database, file, replace=replace)
    say(f"Restored {file}: {_contents(counts)}.")


def _contents(counts: RowCounts) -> str:
    return ", ".join(
        f"{name} {counts[name]:,}" for name in ("incidents", "reports", "deliveries", "messages")
    )
