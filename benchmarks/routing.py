"""How often routing is right on real records, and how fast: python -m benchmarks.routing"""

import sys
import time

from connector.rules.routing import Directory
from tests.support.routing_data import incidents, load_boundaries, load_units, score, sent_to_labels
from tests.support.shared import SHARED

DATA = SHARED / "data"


def microseconds(call, arguments):
    started = time.process_time()
    for argument in arguments:
        call(argument)
    return 1e6 * (time.process_time() - started) / len(arguments)


def home_gaccs():
    units = load_units(DATA / "directory/nwcg-units-2017.csv")
    boundaries = load_boundaries(DATA / "directory/gacc-boundaries-2021.geojson")
    directories = {
        "nothing": Directory(),
        "units": Directory(entries=units),
        "boundaries": Directory(boundaries=boundaries),
        "both": Directory(entries=units, boundaries=boundaries),
    }
    sets = {"week/": sorted(DATA.glob("irwin/week/*"))}
    sets |= {path.name: [path] for path in sorted(DATA.glob("irwin/[lp]*"))}
    print(f"{'Records':42}{'Incidents':>10}  {'Loaded':11}{'Right':>8}{'Unsure':>8}{'Wrong':>8}")
    for name, paths in sets.items():
        cases = incidents(paths)
        for loaded, directory in directories.items():
            shares = "".join(f"{share:8.1%}" for share in score(directory, cases).values())
            print(f"{name:42}{len(cases):10}  {loaded:11}{shares}")
    forms = [form for form, _ in incidents(sets["week/"])]
    for loaded, directory in (("units", Directory(entries=units)), ("both", directories["both"])):
        print(f"home_gacc with {loaded} loaded: {microseconds(directory.home_gacc, forms):.0f} µs a call")


def block_15():
    cases = sent_to_labels(DATA / "reports/reports-2004.csv")
    directory = Directory()
    cost = microseconds(directory.resolve, [text for text, _ in cases])
    answers = [(directory.resolve(text).primary, label) for text, label in cases]
    print(
        f"Block 15 of {len(cases)} reports: {sum(bool(label) for _, label in cases)} plainly name a center, "
        f"{sum(bool(label) and got == label for got, label in answers)} resolve to it, "
        f"{sum(bool(got) and got != label for got, label in answers)} resolve wrongly; {cost:.0f} µs a call"
    )


if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("This benchmark needs the real data in ../shared/data.")
    home_gaccs()
    block_15()
