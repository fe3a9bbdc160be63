"""Works out which fires grew on a day, and by how much. Sizes are in hundredths of an acre."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection

from connector.rules.history.sizes import by_owner
from connector.rules.nested_fires import Nesting, growth_on, size_on
from connector.services.clearance import Clearance
from connector.store.queries.summary import Fire, fetch_fires, fetch_growth, fetch_sizes


class Growth(NamedTuple):
    fire: Fire
    ownership: str | None
    cause: str
    is_new: bool
    centiacres: float


def daily_growth(
    connection: Connection,
    clearance: Clearance,
    day: date,
    counted: ColumnElement[bool],
    nesting: Nesting,
    members: Mapping[str, list[Fire]],
) -> list[Growth]:
    """Return the growth of the `counted` incidents, by owner. `members` has each complex's fires."""
    growth = fetch_growth(connection, day)
    related = nesting.relatives(growth)
    fires = fetch_fires(connection, growth.keys() | related, counted)
    sizes = fetch_sizes(connection, related & fires.keys())
    for key, own in growth_on(day, sizes, nesting).items():
        if own != sum(growth.get(key, {}).values()):
            size = size_on(day, sizes[key])
            growth[key] = by_owner(size, own) if size else {}
    grown = growth.keys() & fires.keys()
    return [entry for key in grown for entry in _burned(clearance, fires[key], growth[key], members)]


def _burned(
    clearance: Clearance, fire: Fire, growth: Mapping[str, float], members: Mapping[str, list[Fire]]
) -> Iterator[Growth]:
    # A flood has a size, but burns nothing. The growth after a sensitive report would give its size away.
    if fire.kind == "other" or fire.started_on is None or (fire.was_sensitive and not clearance.sensitive):
        return
    # A complex has no cause of its own, so its acres go with those of its largest fire.
    largest = max(members.get(fire.id, [fire]), key=lambda one: (one.centiacres or 0, one.id))
    for owner, change in growth.items():
        if change:
            yield Growth(fire, owner or largest.ownership, largest.cause, False, change)
