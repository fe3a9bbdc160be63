import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import click

from adapters import Reader, Record, UnreadableInputError
from connector.cli.common import final_result, json_option, open_context, progress_bar, say, settings
from connector.cli.import_results import exit_with
from connector.cli.reading import open_payload
from connector.gc_tuning import collect_less_often
from connector.services.errors import TooLargeError
from connector.services.ingest.file_imports import (
    finish_messages,
    import_file,
    preview_import,
)
from connector.services.ingest.pushes import permitted_source
from connector.services.jobs.timed_refresh import review_incidents
from connector.services.permissions import OPERATOR
from mappings.maps import recognise

_DRY_RUN_SAMPLE = 200
# More than a batch of records holds at once, so that they are freed before the collector scans them.
_OBJECTS_PER_BATCH = 400_000


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, allow_dash=True))
@click.option("--source", required=True, help="irwin, wfdss, webeoc, ics209, or a configured source.")
@click.option("--draft", is_flag=True, help="Open a 209 for each incident, whatever the reporting criteria.")
@click.option("--dry-run", is_flag=True, help="Count what would happen, and store nothing.")
@json_option
def command(files: Sequence[Path], source: str, draft: bool, dry_run: bool, as_json: bool) -> None:
    """Store and process the records in FILES, in order, then print the counts."""
    collect_less_often(_OBJECTS_PER_BATCH)
    context = open_context()
    reader = permitted_source(context, OPERATOR, source).reader
    unopened: list[str] = []
    if dry_run:
        result = preview_import(
            context,
            OPERATOR,
            source,
            _opened(files, unopened),
            opens_drafts=draft,
            preview_rows=_DRY_RUN_SAMPLE,
        )
        say("This was a dry run: nothing was stored.")
    else:
        # Before the import, so that a change of rules does not have the new incidents reviewed again.
        review_incidents(context)
        message_ids = []
        for name, stream in _opened(files, unopened):
            try:
                with progress_bar(name, stream.seek(0, io.SEEK_END)) as advance:
                    message_id = import_file(
                        context, OPERATOR, source, name, stream, opens_drafts=draft, on_progress=advance
                    )
            except TooLargeError as error:
                unopened.append(str(error))
                continue
            finish_messages(context, [message_id])
            message_ids.append(message_id)
        result = final_result(context, message_ids)
    result.unreadable += unopened
    if (result.unused_columns or result.rejections) and (better := _better_source(files[0], reader)):
        say(f"{files[0]} looks like a file from {better}. Did you mean --source {better}?")
    exit_with(result, as_json=as_json)


def _better_source(path: Path, reader: Reader) -> str | None:
    """Name a source whose map reads more of the first record. Skip a pipe, which cannot be read again."""
    if not path.is_file():
        return None
    try:
        with open_payload(path, settings().limits) as payload:
            first = next((record for record in reader.records(payload) if isinstance(record, Record)), None)
        if first is None or first.map_name:
            return None
        used = reader.map_for(first)
    except (OSError, UnreadableInputError):
        return None
    columns = tuple(first.fields)
    best = recognise(columns)
    if best and best.name in settings().sources and best.fit(columns).known > used.fit(columns).known:
        return best.name
    return None


def _opened(files: Sequence[Path], unopened: list[str]) -> Iterator[tuple[str, BinaryIO]]:
    for path in files:
        try:
            with open_payload(path, settings().limits) as payload:
                yield payload.name, payload.stream
        except OSError as error:
            unopened.append(f"{path}: {error.strerror}")
