"""Writes mappings/places/counties.json.gz from the us-atlas package.

    npm pack us-atlas@3.0.1
    python scripts/build_counties.py us-atlas-3.0.1.tgz

The boundaries are the U.S. Census Bureau's 2017 cartographic files (public domain), as simplified by
Michael Bostock for us-atlas (ISC license).
"""

import argparse
import gzip
import json
import tarfile
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from shapely import LineString

from mappings.values import STATES

TARGET = Path(__file__).resolve().parents[1] / "mappings" / "places" / "counties.json.gz"
STEPS_PER_DEGREE = 1000
OUTLINE_TOLERANCE_DEGREES = 0.03
CENSUS_NAMES = {"United States Virgin Islands": "VI", "Commonwealth of the Northern Mariana Islands": "MP"}

Line = list[tuple[float, float]]


def decode_arcs(topology: dict[str, Any]) -> list[Line]:
    (scale_x, scale_y), (west, south) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = []
    for arc in topology["arcs"]:
        xs, ys = (accumulate(steps) for steps in zip(*arc, strict=True))
        longitudes = [west + x * scale_x for x in xs]
        # The western Aleutians continue past -180, so that Alaska is in one piece.
        longitudes = [x - 360 if x > 170 else x for x in longitudes]
        arcs.append([(x, south + y * scale_y) for x, y in zip(longitudes, ys, strict=True)])
    return arcs


def simplified(arc: Line) -> Line:
    """Arc by arc, so that neighbors still share their border."""
    return [(x, y) for x, y in LineString(arc).simplify(OUTLINE_TOLERANCE_DEGREES).coords]


def rings(geometry: dict[str, Any], arcs: list[Line]) -> list[list[int]]:
    """Each ring as x, y, then the steps in x and y from point to point."""
    polygons = geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]
    encoded = []
    for ring in (ring for polygon in polygons for ring in polygon):
        points = [(0, 0)]
        for index in ring:
            for x, y in arcs[index] if index >= 0 else reversed(arcs[~index]):
                point = round(x * STEPS_PER_DEGREE), round(y * STEPS_PER_DEGREE)
                if point != points[-1]:
                    points.append(point)
        if points[-1] != points[1]:
            points.append(points[1])
        encoded.append([step for a, b in pairwise(points) for step in (b[0] - a[0], b[1] - a[1])])
    # Simplifying leaves specks with no area. One is kept if it is all there is of a tiny place.
    return [steps for steps in encoded if len(steps) >= 8] or encoded


def build(package: Path) -> dict[str, Any]:
    with tarfile.open(package) as archive:
        topology, manifest, license_text = (
            archive.extractfile(f"package/{name}").read().decode()  # type: ignore[union-attr]
            for name in ("counties-10m.json", "package.json", "LICENSE")
        )
    atlas = json.loads(topology)
    arcs = decode_arcs(atlas)
    outline_arcs = [simplified(arc) for arc in arcs]
    codes = {name: code for code, name in STATES.items()} | CENSUS_NAMES
    states = {}
    for state in atlas["objects"]["states"]["geometries"]:
        counties = [one for one in atlas["objects"]["counties"]["geometries"] if one["id"][:2] == state["id"]]
        states[codes[state["properties"]["name"]]] = {
            "outline": rings(state, outline_arcs),
            "counties": sorted([one["id"], one["properties"]["name"], rings(one, arcs)] for one in counties),
        }
    return {
        "credit": f"U.S. Census Bureau boundaries of 2017, from us-atlas {json.loads(manifest)['version']}",
        "license": license_text,
        "steps_per_degree": STEPS_PER_DEGREE,
        "states": dict(sorted(states.items())),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("package", type=Path, help="the us-atlas package, as npm packs it")
    text = json.dumps(build(parser.parse_args().package), separators=(",", ":"))
    TARGET.write_bytes(gzip.compress(text.encode(), mtime=0))
    print(f"Wrote {TARGET.name}, {TARGET.stat().st_size:,} bytes")
