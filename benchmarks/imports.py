"""`ics209 import` of the real Alaska file, beside Python's csv module filling one SQLite table."""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import NamedTuple

from benchmarks.figures import Options, Row, row
from tests.support.instance import ICS209
from tests.support.shared import SHARED

ALASKA = SHARED / "data/irwin/locations_alaska_history.csv"
ROUNDS = 3

_BASELINE = """
import csv, json, sqlite3, sys
database = sqlite3.connect("baseline.db")
database.execute("CREATE TABLE records (record TEXT)")
with open(sys.argv[1], encoding="utf-8-sig", newline="") as file, database:
    rows = ((json.dumps(row),) for row in csv.DictReader(file))
    database.executemany("INSERT INTO records VALUES (?)", rows)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float


def _run(folder: Path, *command: str | Path) -> Run:
    folder.mkdir(exist_ok=True)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ICS209_")}
    start = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def _import(folder: Path, file: Path) -> Run:
    return _run(folder, ICS209, "import", file, "--source", "irwin")


def _write_tenfold(target: Path) -> None:
    """Write ten copies of each row, each as another fire with an id, a number and a name of its own."""
    with (
        ALASKA.open(encoding="utf-8-sig", newline="") as file,
        target.open("w", encoding="utf-8", newline="") as copy,
    ):
        reader = csv.DictReader(file)
        writer = csv.DictWriter(copy, reader.fieldnames or ())
        writer.writeheader()
        rows = list(reader)
        for turn in range(10):
            for fire in rows:
                ids = {
                    name: f"{fire[name]}{turn}"
                    for name in ("UniqueFireIdentifier", "LocalIncidentIdentifier", "IncidentName")
                }
                writer.writerow(
                    fire | ids | {"IrwinID": uuid.uuid5(uuid.NAMESPACE_OID, f"{fire['IrwinID']}{turn}")}
                )


def measure(options: Options) -> list[Row]:
    if not ALASKA.exists():
        print(f"The import benchmark is left out, since {ALASKA} is not here.", file=sys.stderr)
        return []
    with tempfile.TemporaryDirectory() as scratch:
        rounds = []
        for turn in range(options.scaled(ROUNDS)):
            folder = Path(scratch, str(turn))
            runs = (
                _run(folder, sys.executable, "-c", _BASELINE, ALASKA),
                _import(folder, ALASKA),
                _import(folder, ALASKA),
            )
            rounds.append([run.seconds for run in runs])
        bare, first, again = map(statistics.median, zip(*rounds, strict=True))
        large = None
        if options.size == 1:
            _write_tenfold(Path(scratch, "tenfold.csv"))
            large = _import(Path(scratch, "large"), Path(scratch, "tenfold.csv"))
    rows = [
        row(
            "`import` of 4,624 rows",
            f"{first:.1f} s",
            f"{bare:.2f} s",
            f"{first / bare:.1f} times",
            "at most 20",
            first <= 20 * bare,
        ),
        row(
            "The same again, unchanged",
            f"{again:.1f} s",
            f"{first:.1f} s",
            f"{again / first:.2f} times",
            "at most 0.5",
            again <= first / 2,
        ),
    ]
    if large is None:
        return rows
    return [
        *rows,
        row(
            "`import` of ten times the rows",
            f"{large.seconds:.1f} s, {large.megabytes:.0f} MB",
            f"{first:.1f} s",
            f"{large.seconds / first:.1f} times",
            "at most 12, under 300 MB",
            large.seconds <= 12 * first and large.megabytes < 300,
        ),
    ]
