"""What every benchmark returns, and how it is printed."""

from collections.abc import Iterable
from typing import Any

Row = dict[str, Any]


def row(work: str, measured: str, baseline: str, figure: str, target: str, met: bool) -> Row:
    return {
        "work": work,
        "measured": measured,
        "baseline": baseline,
        "figure": figure,
        "target": target,
        "met": met,
    }


def print_rows(rows: Iterable[Row]) -> None:
    print("| Work | Measured | Baseline | Figure | Target | Met |\n|---|---|---|---|---|---|")
    for figures in rows:
        cells = [figures[key] for key in ("work", "measured", "baseline", "figure", "target")]
        print("|", " | ".join(map(str, cells)), "| yes |" if figures["met"] else "| NO |", flush=True)
