"""Writes connector/rules/routing/counties.csv: which GACC serves each county of a state that GACCs share.

    python scripts/derive_counties.py counties-10m.json gacc-boundaries.geojson

The counties are the Census Bureau's (2017, public domain), from the npm package us-atlas. The boundaries are
the National Interagency Fire Center's (2021).
"""

import csv
import json
import sys
from collections import Counter
from itertools import accumulate
from pathlib import Path

from shapely import MultiPolygon, Polygon, make_valid
from shapely.geometry import shape

from connector.rules.routing import read_boundaries
from connector.rules.routing.areas import MOVED_TO_SACC

TABLE = Path(__file__).parents[1] / "connector/rules/routing/counties.csv"

SHARED_STATES = {
    "04": "AZ", "06": "CA", "16": "ID", "30": "MT", "32": "NV", "35": "NM", "38": "ND", "40": "OK",
    "41": "OR", "46": "SD", "48": "TX", "49": "UT", "53": "WA", "54": "WV", "56": "WY",
}  # fmt: skip

# A GACC with this share of a county's area splits it.
SPLIT_SHARE = 0.05
# A smaller part is a sliver: it decides nothing, but lets a unit or dispatch center of that GACC stand.
# Below this, it is an artefact of the simplified county outlines.
SLIVER_SHARE = 0.005

# Known to be split, however small the overlay makes the lesser part.
KNOWN_SPLIT = {
    ("ID", "Idaho"),
    ("AZ", "Mohave"),
    ("AZ", "Coconino"),
    ("WY", "Teton"),
    ("WY", "Park"),
    ("WY", "Lincoln"),
    ("WY", "Sublette"),
    ("CA", "Mono"),
    ("WA", "Pend Oreille"),
}


def county_shapes(topology):
    (scale_x, scale_y), (left, bottom) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [
        [
            (x * scale_x + left, y * scale_y + bottom)
            for x, y in accumulate(arc, lambda at, step: (at[0] + step[0], at[1] + step[1]))
        ]
        for arc in topology["arcs"]
    ]

    def ring(indexes):
        return [point for index in indexes for point in (arcs[index] if index >= 0 else arcs[~index][::-1])]

    for county in topology["objects"]["counties"]["geometries"]:
        if state := SHARED_STATES.get(county["id"][:2]):
            parts = [county["arcs"]] if county["type"] == "Polygon" else county["arcs"]
            # Simplification shrinks the smallest islands and enclaves to a line.
            rings = [[points for points in map(ring, part) if len(points) > 3] for part in parts]
            polygons = [Polygon(part[0], part[1:]) for part in rings if part]
            yield county["id"], state, county["properties"]["name"], make_valid(MultiPolygon(polygons))


def serving(state, name, outline, areas):
    overlap = Counter({gacc: outline.intersection(area).area for gacc, area in areas.items()})
    shares = {gacc: area / overlap.total() for gacc, area in overlap.most_common()}
    present = [gacc for gacc, share in shares.items() if share >= SLIVER_SHARE]
    main_parts = [gacc for gacc in present if shares[gacc] >= SPLIT_SHARE]
    if state in MOVED_TO_SACC:
        main_parts = ["SACC"]
    elif (state, name) in KNOWN_SPLIT and len(main_parts) < 2:
        main_parts = present[:2]
    return " ".join(main_parts), " ".join(gacc for gacc in present if gacc not in main_parts)


def main(counties, boundaries):
    features = json.loads(Path(boundaries).read_bytes())["features"]
    areas = {gacc: make_valid(shape(geometry)) for gacc, geometry in read_boundaries(features).items()}
    rows = [
        (fips, state, name, *serving(state, name, outline, areas))
        for fips, state, name, outline in county_shapes(json.loads(Path(counties).read_bytes()))
    ]
    with TABLE.open("w", encoding="utf-8", newline="") as table:
        table.write("# From U.S. Census Bureau counties (2017) and NIFC's GACC boundaries (2021), by\n")
        table.write(
            "# scripts/derive_counties.py. Columns: FIPS, state, county, its GACCs, those with a sliver.\n"
        )
        csv.writer(table, lineterminator="\n").writerows(sorted(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
