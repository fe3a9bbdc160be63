from collections.abc import Sequence
from pathlib import Path

import click
import orjson

from adapters import BadRecord, Payload, UnreadableInputError
from adapters.files import read_records
from connector.cli.common import fail, open_context
from connector.cli.reading import open_payload
from connector.rules.routing import read_boundaries, read_units
from connector.services import directory
from connector.services.context import ServiceContext
from connector.services.delivery.routing import reroute_all
from connector.services.lifecycle.rebuild import rebuild


@click.group("directory")
def command() -> None:
    """What routing knows of units, dispatch centers and GACC areas."""


@command.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
def load(files: Sequence[Path]) -> None:
    """Load the NWCG unit list (CSV or XLSX) or GACC boundaries (GeoJSON). Each replaces its earlier load."""
    context = open_context()
    for path in files:
        try:
            with open_payload(path, context.settings.limits) as payload:
                click.echo(f"{path}: loaded {_load(context, payload)}")
        except OSError as error:
            fail(f"{path}: {error.strerror}")
        except UnreadableInputError as error:
            fail(str(error))
        except ValueError as error:
            fail(f"{path}: {error}")
    rebuild(context)  # an incident whose form names no GACC may now have another
    reroute_all(context)


def _load(context: ServiceContext, payload: Payload) -> str:
    is_geojson = b"FeatureCollection" in payload.stream.read(4096) or payload.name.endswith("json")
    payload.stream.seek(0)
    if is_geojson:
        document = orjson.loads(payload.stream.read().removeprefix(b"\xef\xbb\xbf"))
        features = document.get("features") if isinstance(document, dict) else None
        if not isinstance(features, list):
            raise ValueError("this is not a GeoJSON FeatureCollection")
        return f"the boundaries of {directory.load_boundaries(context, read_boundaries(features))} GACCs"
    rows = []
    for record in read_records(payload):
        if isinstance(record, BadRecord):
            raise ValueError(f"{record.where}: {record.cause}. Nothing was loaded from it.")
        rows.append(record.fields)
    return f"{directory.load_units(context, read_units(rows)):,} units and dispatch centers"
