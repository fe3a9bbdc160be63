"""Tunes the garbage collector, whose defaults slow down imports and stall requests."""

import atexit
import gc

_OBJECTS_PER_OLDER_COLLECTION = 500_000


def collect_less_often(objects: int = 50_000) -> None:
    """Raise the collection threshold, because a batch makes many small objects that are freed together."""
    # The rarer these collections are, the fewer may pass before older garbage goes, or memory would grow.
    collections = _OBJECTS_PER_OLDER_COLLECTION // objects
    gc.set_threshold(objects, collections, collections)


def skip_collection_at_exit() -> None:
    """Let the process end without scanning every object, which takes a third of a second."""
    atexit.register(gc.freeze)


def freeze_startup_objects() -> None:
    """Exclude the objects made at start-up from collection. Scanning them takes a tenth of a second."""
    gc.collect()
    gc.freeze()
