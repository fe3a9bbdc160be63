"""The table of commands."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import click

from connector.gc_tuning import collect_less_often, skip_collection_at_exit


class Listed(NamedTuple):
    target: str
    summary: str


def _own(module: str, summary: str) -> Listed:
    return Listed(f"connector.cli.{module}:command", summary)


COMMANDS = {
    "backup": Listed("connector.cli.backup:backup", "Write a backup, while the service runs."),
    "restore": Listed("connector.cli.backup:restore", "Load a backup into an empty database."),
    "summary": _own("summary", "Print a day's summary, or its morning brief."),
    "user": _own("users", "Add, list and disable the console's users."),
    "check": _own("check", "Test the configuration and every connection."),
    "convert": _own("convert", "Turn files into canonical 209s, with no database."),
    "deliveries": _own("deliveries", "List deliveries, or retry the ones that failed."),
    "demo": _own("demo", "Run the whole job on invented incidents."),
    "directory": _own("directory", "Load the NWCG unit list or GACC boundaries."),
    "due": _own("due", "List the incidents that owe a 209, why and by when."),
    "export": _own("export", "Write every approved report to one file."),
    "import": _own("imports", "Store and process the records in files."),
    "init": _own("init", "Write a commented configuration with fresh secrets."),
    "map": _own("maps", "Draft a field map from a sample, or test one."),
    "poll": _own("poll", "Poll a source now."),
    "rebuild": _own("rebuild", "Calculate every figure again, or check that none has drifted."),
    "reload": _own("reload", "Apply a changed configuration in every running process."),
    "replay": _own("replay", "Read stored messages again, with today's maps."),
    "resources": _own("resources", "Fill a draft's resources from a list."),
    "token": _own("tokens", "Create, list and revoke API tokens."),
    "verify": _own("verify", "Check the reports in files, with no database."),
    "wfdss": _own("wfdss", "List WFDSS incidents with no 209, and open drafts."),
}


class _LazyGroup(click.Group):
    listed: Mapping[str, Listed]

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self.listed)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.listed:
            return None
        module, _, attribute = self.listed[cmd_name].target.partition(":")
        command: click.Command = getattr(import_module(module), attribute)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.listed and not ctx.resilient_parsing:
            from difflib import get_close_matches

            if close := get_close_matches(args[0].lower(), self.listed, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {close[0]!r}?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, self.listed[name].summary) for name in self.list_commands(ctx)])

    def invoke(self, ctx: click.Context) -> Any:
        collect_less_often()
        skip_collection_at_exit()
        try:
            return super().invoke(ctx)
        except click.NoSuchOption as error:
            if error.option_name != "--config":
                raise
            ctx.fail(f"--config comes before the command: ics209 --config FILE {ctx.invoked_subcommand} ...")
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            from connector.cli.failures import as_failure

            raise as_failure(error) from None


def make_group(more: Mapping[str, Listed]) -> click.Group:
    @click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
    @click.option(
        "--config",
        type=click.Path(dir_okay=False, path_type=Path),
        envvar="ICS209_CONFIG",
        show_envvar=True,
        help="The configuration; by default ics209.toml, if it is here.",
    )
    @click.version_option(package_name="ics209-connector")
    @click.pass_context
    def group(ctx: click.Context, config: Path | None) -> None:
        """Turn incident records into verified ICS 209 reports, and deliver them."""
        ctx.meta["config"] = config

    assert isinstance(group, _LazyGroup)
    group.listed = {**COMMANDS, **more}
    return group
