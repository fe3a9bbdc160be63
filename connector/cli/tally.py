"""The counts that `import`, `poll` and `replay` print."""

from typing import NoReturn

import click

from connector.cli.common import print_json, say
from connector.services.imports import Tally

_MOST_UNUSED_SHOWN = 30


def exit_with(tally: Tally, *, as_json: bool) -> NoReturn:
    for line in (*tally.rejections, *tally.unreadable):
        say(line)
    if unused := list(tally.unused_columns):
        more = f" and {len(unused) - _MOST_UNUSED_SHOWN} more" if len(unused) > _MOST_UNUSED_SHOWN else ""
        say(f"Columns that no rule used: {', '.join(unused[:_MOST_UNUSED_SHOWN])}{more}")
    if as_json:
        print_json(tally.counts())
    else:
        click.echo(", ".join(f"{count:,} {name}" for name, count in tally.counts().items()))
    raise click.exceptions.Exit(2 if tally.unreadable else 1 if tally.rejections else 0)
