"""The installed adapters."""

from functools import cache
from importlib.metadata import EntryPoints, entry_points

from adapters.contract import Adapter


@cache
def _installed() -> EntryPoints:
    return entry_points(group="ics209.adapters")


def adapter_names() -> list[str]:
    return sorted(_installed().names)


def load_adapter(name: str) -> Adapter:
    """Raises `LookupError` for one that is not installed or cannot be loaded."""
    targets = {entry.value: entry for entry in _installed().select(name=name)}
    if not targets:
        raise LookupError(
            f"there is no adapter {name!r}; the installed ones are {', '.join(adapter_names())}"
        )
    if len(targets) > 1:
        raise LookupError(
            f"two packages offer an adapter {name!r}: {' and '.join(sorted(targets))}; remove one"
        )
    (entry,) = targets.values()
    try:
        adapter = entry.load()()
    except Exception as error:  # A plug-in's import can fail in any way.
        raise LookupError(f"the adapter {name!r} ({entry.value}) could not be loaded: {error}") from error
    if not isinstance(adapter, Adapter):
        raise LookupError(f"the adapter {name!r} ({entry.value}) is not a subclass of adapters.Adapter")
    return adapter
