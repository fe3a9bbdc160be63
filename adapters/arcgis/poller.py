"""The client of a layer of IRWIN incidents: which layers it reads, and in what order."""

import time
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from adapters.arcgis import fires
from adapters.arcgis.cursor import PollState
from adapters.arcgis.layer import Layer, all_of
from adapters.arcgis.paging import IncompleteReadError, Query
from adapters.arcgis.poll import Poll
from adapters.arcgis.service import FeatureService
from adapters.changes import digest
from adapters.connection import ConnectionFailedError
from adapters.contract import Client, Cursor, Page, SourceError

_CURRENT = "_Locations_Current/"
_SMALLEST_PAGE_AFTER_TIMEOUT = 100
_MAX_ROWS_TO_CHECK = 20_000
_PAGES_TO_CHECK_IN_A_LARGER_LAYER = 3


class _Layers(NamedTuple):
    main: Layer
    year_to_date: Layer | None
    all_years: Layer | None
    perimeters: Layer | None


class FirePoller(Client):
    def __init__(
        self, settings: Mapping[str, Any], any_of: Mapping[str, str], clock: Callable[[], float] = time.time
    ) -> None:
        self._settings = settings
        self._any_of = any_of
        self.clock = clock
        self._service = FeatureService(settings)
        self._page_size: int = settings["page_size"]

    def _layers(self) -> _Layers:
        """Create the layers anew for each poll, since their fields change from time to time."""
        settings, url = self._settings, self._settings["url"]
        common = {"page_size": self._page_size, "verifies_reads": settings.get("verify_complete", True)}

        def other(key: str, sibling: str | None = None, *, may_be_absent: bool = False) -> Layer | None:
            address = settings.get(
                key, url.replace(_CURRENT, sibling) if sibling and _CURRENT in url else None
            )
            is_optional = may_be_absent and key not in settings
            return Layer(self._service, address, is_optional=is_optional, **common) if address else None

        year_to_date = other("year_to_date_url", "_Locations_YearToDate/")
        return _Layers(
            Layer(self._service, url, parameters=settings.get("parameters"), **common),
            year_to_date,
            other("all_years_url", "_Locations/", may_be_absent=True) if year_to_date else None,
            other("perimeters_url"),
        )

    def _where(self, layer: Layer) -> str:
        view = " OR ".join(
            f"{name} {test}" for wanted, test in self._any_of.items() if (name := layer.field(wanted))
        )
        return all_of(fires.area_condition(layer, self._settings), view, self._settings.get("where"))

    def poll(self, cursor: Cursor) -> Iterator[Page]:
        try:
            yield from self._poll(cursor)
        except ConnectionFailedError as error:
            if (
                error.cause in ("timeout", "too_large")
                and self._page_size // 2 >= _SMALLEST_PAGE_AFTER_TIMEOUT
            ):
                self._page_size //= 2
            raise

    def _poll(self, cursor: Cursor) -> Iterator[Page]:
        """Run each step. Missing rows or perimeters are reported at the end, once the rest is stored."""
        layers = self._layers()
        where = self._where(layers.main)
        state = PollState.from_cursor(cursor, digest([layers.main.url, where]))
        poll = Poll(layers.main, where, self._settings, state, self.clock())
        failures: list[SourceError] = []
        steps: list[Callable[[], Iterator[Page]]] = [poll.read_changes]
        try:
            poll.perimeter_notes = fires.perimeter_notes(layers.perimeters) if layers.perimeters else {}
            steps.append(poll.read_new_perimeters)
        except SourceError as error:
            if error.retry_after is not None or self._service.login.rejection:
                raise
            failures.append(error)
        if year := layers.year_to_date:
            steps.append(lambda: poll.read_dropped_fires(year, layers.all_years, self._where))
        for step in steps:
            try:
                yield from step()
            except IncompleteReadError as error:
                failures.append(error)
            if not year:
                poll.forget_dropped_fires()
            yield poll.checkpoint()
        if failures:
            message = "; ".join(dict.fromkeys(map(str, failures)))
            raise SourceError(message, passing=all(error.passing for error in failures))

    def listed(self, cursor: Cursor) -> set[str] | None:
        state = PollState.from_cursor(cursor, cursor.get("query", ""))
        return state.seen.keys() - state.dropped.keys() or None

    def check(self) -> str:
        self._service.login.rejection = None
        layers = self._layers()
        layer = layers.main
        layer.required_field("in a layer of incidents", "IncidentName")
        count, notes = self._try_reading(layer)
        found = [f"layer {layer.description.get('name', layer.url)}: {count} incident{'s' * (count != 1)}"]
        if fires.modified_field(layer, self._settings) is None:
            found.append("it has no time of change (modified_field), so each poll reads it whole")
        for what, other in zip(("year-to-date", "all-years", "perimeters"), layers[1:], strict=True):
            if other and other.exists:
                other.required_field("to match its rows with fires", "IrwinID")
                rows = other.count("1=1")
                found.append(f"{what} layer: {'no count of' if rows is None else rows} rows")
            elif other:
                found.append("there is no all-years layer (all_years_url) to follow a fire past 1 January")
        return "; ".join([*found, *notes])

    def _try_reading(self, layer: Layer) -> tuple[int, list[str]]:
        """Read the layer as a poll does. Return its number of rows, and notes on how it pages."""
        where = self._where(layer)
        query, count = Query(layer, where), layer.count(where) or 0
        is_large = count > _MAX_ROWS_TO_CHECK
        for _ in islice(query.pages(), _PAGES_TO_CHECK_IN_A_LARGER_LAYER if is_large else None):
            pass
        notes = sorted(query.workarounds)
        return (
            (count, [*notes, "only its first pages were tried"]) if is_large else (len(query.received), notes)
        )

    def close(self) -> None:
        self._service.close()
