"""`make bench`: every speed figure beside its baseline. Name modules to run only those."""

import sys
from importlib import import_module

from benchmarks.figures import print_rows

names = sys.argv[1:] or ["pushes", "imports", "queries"]
print_rows(figures for name in names for figures in import_module(f"benchmarks.{name}").measure())
