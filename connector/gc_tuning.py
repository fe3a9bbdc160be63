"""Tunes the garbage collector, whose defaults slow down imports and stall requests."""

import atexit
import gc


def collect_less_often(objects: int = 50_000) -> None:
    """Raise the collection threshold, because a batch makes many small objects that are freed together."""
    # The older generations are collected after as many objects, whatever the threshold, to bound the memory.
    gc.set_threshold(objects, 500_000 // objects, 500_000 // objects)


def skip_collection_at_exit() -> None:
    """Let the process end without scanning every object, which takes a third of a second."""
    atexit.register(gc.freeze)


def freeze_startup_objects() -> None:
    """Exclude the objects made at start-up from collection. Scanning them takes a tenth of a second."""
    gc.collect()
    gc.freeze()
