"""Real records for measuring routing. They are read without the field maps, so only routing is measured."""

import csv
import json
import re
from collections import Counter

from connector.rules.routing import gacc_code, read_boundaries, read_units

# Model-labelled: every spelling in reports-2004.csv that plainly names a center, in lower case.
PLAINLY_NAMED = {
    "AICC": ["aicc"],
    "EACC": ["eacc"],
    "GBCC": [
        *("egbcc", "wgbcc", "ebc", "wbc", "egbc", "egb"),
        *("eastern great basin", "eastern great basin cc", "western great basin"),
    ],
    "NICC": ["nicc", "nicc intell"],
    "NRCC": ["nrcc", "nrc"],
    "NWCC": ["nwcc", "nwc", "scc & nwcc & area"],
    "ONCC": [
        *("cnr", "nops", "nops duty officer", "north ops", "north ops.", "northops"),
        *("north operations", "north operations gacc"),
    ],
    "OSCC": [
        *("csr", "ca-csr", "csr occ", "osc", "ca osc", "caosc", "sops", "sops via famweb", "soops"),
        *("south ops", "south ops.", "so ops", "so. ops", "s ops", "s. ops", "so ops riverside"),
        *("south operations", "operations so. ca", "so. ca operations"),
    ],
    "RMCC": ["rmcc", "rmacc", "rmc", "rmac", "rmga", "rmacc, mtc", "rmc/nic"],
    "SACC": [
        *("sacc", "famweb/sacc", "sacc &araoc", "sacc, [name], aoicc", "sacc, [name], araoc"),
        "aoicc, [name], & sacc",
    ],
    "SWCC": [
        *("swcc", "swc", "nm-swcc", "swcc, wmz dispatch", "abq zone, swcc"),
        "southwest coordination center",
    ],
}


def sent_to_labels(path):
    """Each report's Block 15 with the center that it plainly names, or None."""
    labels = {spelling: gacc for gacc, spellings in PLAINLY_NAMED.items() for spelling in spellings}
    with path.open(encoding="latin-1", newline="") as table:
        return [(row["Sent To"], labels.get(row["Sent To"].strip().lower())) for row in csv.DictReader(table)]


def load_units(path):
    with path.open(encoding="latin-1", newline="") as table:
        return read_units(csv.DictReader(table))


def load_boundaries(path):
    return read_boundaries(json.loads(path.read_bytes())["features"])


def _records(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as table:
            return list(csv.DictReader(table))
    return [
        feature["properties"] | dict(zip("xy", point["coordinates"], strict=False))
        if (point := feature["geometry"]) and point["type"] == "Point"
        else feature["properties"]
        for feature in json.loads(path.read_bytes())["features"]
    ]


def _present(**values):
    return {name: value for name, value in values.items() if value}


def incidents(paths):
    """The latest record of each incident as a form without its GACC, beside that GACC."""
    latest = {}
    for path in paths:
        for record in _records(path):
            cell = {re.sub("^(attr|irwin)_", "", name).lower(): value for name, value in record.items()}.get
            form = _present(
                dispatch_center=cell("dispatchcenterid"),
                protecting_unit=cell("pooprotectingunit"),
                unique_fire_id=cell("uniquefireidentifier"),
                location=_present(
                    state=(cell("poostate") or "").removeprefix("US-"),
                    county=cell("poocounty"),
                    longitude=float(cell("x") or 0),
                    latitude=float(cell("y") or 0),
                ),
            )
            if gacc := gacc_code(cell("gacc") or ""):
                latest[cell("irwinid")] = (form, gacc)
    return list(latest.values())


def score(directory, cases):
    """The shares that are right, unsure and wrong."""
    answers = ((directory.home_gacc(form).gacc, truth) for form, truth in cases)
    counts = Counter("unsure" if not got else "right" if got == truth else "wrong" for got, truth in answers)
    return {outcome: counts[outcome] / len(cases) for outcome in ("right", "unsure", "wrong")}
