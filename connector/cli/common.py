"""What the commands share. The heavy imports wait until a command needs them."""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NoReturn

import click
import orjson

if TYPE_CHECKING:
    from adapters import Payload, Reader
    from connector.config.settings import Settings
    from connector.services.context import ServiceContext
    from connector.services.ingest.file_imports import ImportResult

_LONG_FILE_BYTES = 2 * 2**20

RELOAD = (
    "After a change to the configuration or a map, run `ics209 reload` so that a running service uses it."
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")


class Failure(click.ClickException):
    exit_code = 2


def fail(message: str) -> NoReturn:
    raise Failure(message)


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def printable(text: str) -> str:
    """Replace control characters, so that a record's text cannot control the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def settings() -> "Settings":
    from connector.config.load import load_settings

    meta = click.get_current_context().meta
    if "settings" not in meta:
        meta["settings"] = load_settings(meta.get("config"))
    loaded: Settings = meta["settings"]
    return loaded


def database_settings() -> "Settings":
    """Load the settings, and warn if the default database is in use because there is no file."""
    loaded = settings()
    if loaded.file is None and not os.environ.get("ICS209_DATA_DIR"):
        say(
            f"There is no ics209.toml in this folder, so the database is the one in {loaded.data_dir}. "
            "For another, change folder or give --config FILE before the command."
        )
    return loaded


def open_context() -> "ServiceContext":
    """Open the service context, which is closed when the command ends."""
    from connector.services.context import ServiceContext
    from connector.services.lifecycle.rebuild import finish_upgrade

    logging.basicConfig(level=logging.ERROR, format="%(message)s")
    context = ServiceContext(database_settings())
    click.get_current_context().call_on_close(context.close)
    finish_upgrade(context)
    return context


def final_result(context: "ServiceContext", message_ids: Sequence[str]) -> "ImportResult":
    """Do the follow-up work that a worker would, since none may be running, and count the records."""
    from connector.services.ingest.file_imports import import_result_of
    from connector.services.jobs.timed_refresh import review_incidents

    review_incidents(context)
    return import_result_of(context, message_ids)


def stored_message(message_id: str) -> tuple["Reader", "Payload"]:
    from adapters import Payload
    from connector.services.ingest.messages import raw_message
    from connector.services.ingest.pushes import permitted_source
    from connector.services.permissions import OPERATOR

    context = open_context()
    message, body = raw_message(context, OPERATOR, message_id)
    click.get_current_context().call_on_close(body.close)
    reader = permitted_source(context, OPERATOR, message.source).reader
    return reader, Payload(body, message.name or message.id, message.media_type, context.settings.limits)


@contextmanager
def progress(path: Path) -> Iterator[BinaryIO]:
    """Open a file, and show a progress bar on a terminal while a long one is read."""
    if not sys.stderr.isatty() or path.stat().st_size < _LONG_FILE_BYTES:
        with path.open("rb") as stream:
            yield stream
        return
    from rich import progress as bars
    from rich.console import Console
    from rich.markup import escape

    with bars.open(
        path, "rb", description=escape(path.name), console=Console(stderr=True), transient=True
    ) as shown:
        yield shown


@contextmanager
def progress_bar(name: str, size: int) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that takes the bytes done. Without a terminal it prints each tenth."""
    if size < _LONG_FILE_BYTES:
        yield None
    elif sys.stderr.isatty():
        with click.progressbar(
            length=size, label=printable(name), file=sys.stderr, update_min_steps=size // 200
        ) as bar:
            furthest = 0

            def advance(done: float) -> None:
                nonlocal furthest
                bar.update(max(int(done) - furthest, 0))
                furthest = max(furthest, int(done))

            yield advance
    else:
        tenths = iter(range(1, 12))
        next_tenth = next(tenths)

        def report(done: float) -> None:
            nonlocal next_tenth
            if done * 10 >= next_tenth * size:
                say(f"{name}: {next_tenth * 10}%")
                next_tenth = next(tenths)

        yield report


def print_json(document: Any) -> None:
    click.echo(orjson.dumps(document).decode())


def print_rows(
    rows: Sequence[Mapping[str, Any]], columns: Mapping[str, str], *, as_json: bool, empty: str
) -> None:
    """Print rows as JSON or as a table. `columns` gives the heading of each key in the table."""
    if as_json:
        for row in rows:
            print_json(row)
    elif not rows:
        say(empty)
    else:
        table = [list(columns.values()), *([_cell(row[key]) for key in columns] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        for line in table:
            click.echo(
                "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
            )


def _cell(value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M %Z}"
    if isinstance(value, float):
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "" if value is None else printable(str(value)).replace("\n", " ")
