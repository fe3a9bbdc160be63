"""A name that has been offered is never taken away. Add a new one here on purpose."""

from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
OFFERED = Path(__file__).with_name("public_names.txt")


def test_the_packages_offer_exactly_the_listed_names():
    offered = []
    for top in ("adapters", "connector", "mappings", "workers"):
        for path in sorted((ROOT / top).rglob("__init__.py")):
            package = import_module(".".join(path.parent.relative_to(ROOT).parts))
            names = getattr(package, "__all__", ())
            assert all(hasattr(package, name) for name in names), package.__name__
            offered += [f"{package.__name__}.{name}" for name in names]
    assert sorted(offered) == OFFERED.read_text().split()
