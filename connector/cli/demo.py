import click

from connector.cli.common import fail
from connector.demo.stage import DemoError, Stage
from connector.demo.story import tell_story


@click.command("demo")
@click.option("--keep", is_flag=True, help="Stay up afterwards, with the console open to you.")
def command(keep: bool) -> None:
    """Run the whole job on invented incidents in a scratch folder, and print each step."""
    try:
        with Stage() as stage:
            tell_story(stage, click.echo)
            if keep:
                click.echo(f"\nThe service is still running at {stage.url}. Stop it with Ctrl-C.")
                stage.wait()
    except DemoError as error:
        fail(f"The demo stopped: {error}")
