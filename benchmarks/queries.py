"""Lists, search, `due` and the summary, with 50,000 incidents and 200,000 reports and with a tenth of them.

`national.py` states the shape of the two databases: the year's incidents, the active ones, the day's
reports and the matches of a search all grow tenfold. Each request goes through the Flask application, with
a token, to the two databases in turn. The ratio is of medians; the 95th percentile is the large database's.
Drafts are asked for 15 at a time, since the small database has too few to fill a page of 50.
"""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.figures import Options, Row, row
from benchmarks.national import WORDS, fill
from connector.gc_tuning import collect_less_often, freeze_startup_objects
from connector.store.queries.incidents import SORTS
from tests.support.servers import Postgres
from tests.support.sites import Site

INCIDENTS = 50_000
ROUNDS = 40


class Request(NamedTuple):
    work: str
    path: str
    token: str


class Timing(NamedTuple):
    request: Request
    small: float
    large: float
    p95: float


def requests_to(site: Site) -> Iterator[Request]:
    fire = site.get("/incidents?reported=true&active=false&state=OR&limit=1")["items"][0]
    number, now = fire["incident_number"], datetime.now(UTC)
    fire_id = f"{fire['started_at'][:4]}-{number.replace('-', '', 1)}"
    deep = f"{int((now - timedelta(days=4 * 365)).timestamp() * 1e6):014x}"
    filters = (f"number={number}", "state=OR", "gacc=NWCC", "source=county", "active=true", "active=false")
    filters += ("wfdss=true", "reported=true", "drafted=true", "gacc=NWCC&active=true", f"after=inc_{deep}")
    searches = (
        WORDS[0],
        WORDS[500],
        "creek",
        "c",
        f"{WORDS[0]} creek",
        "creek or",
        "nothing",
        number,
        fire_id,
    )
    searches += (fire["irwin_id"], "creek&active=true&sort=name")
    sorts = [f"{sign}{name}" for name in SORTS for sign in ("", "-")]
    past = date(now.year, max(now.month - 1, 1), 15)  # the middle of a month takes the most work
    paths = {
        "Incidents, with each filter": ["/incidents", *(f"/incidents?{query}" for query in filters)],
        "Search": [f"/incidents?q={query}" for query in searches],
        "Active incidents, in each order": [
            *(f"/incidents?active=true&sort={sort}" for sort in sorts),
            "/incidents?active=true&sort=name&after=500",
        ],
        "Reports": [
            f"/reports?{query}"
            for query in (
                "",
                "state=draft&limit=15",
                "state=approved",
                f"incident_id={fire['id']}",
                f"after=rpt_{deep}",
            )
        ],
        "Deliveries": [
            f"/deliveries?{query}"
            for query in (
                "",
                "status=failed",
                "status=delivered",
                "recipient=NICC",
                f"incident_id={fire['id']}",
            )
        ],
        "Messages": [
            f"/messages?{query}"
            for query in (
                *(
                    "",
                    "status=failed",
                    "status=processed",
                    "source=webeoc",
                    "source=county",
                    f"incident_id={fire['id']}",
                ),
                *(f"q={number}", "q=creek", f"since={now - timedelta(days=1):%Y-%m-%dT%H:%M}"),
            )
        ],
        "Due": ["/due", "/due?gacc=NWCC"],
        "Summary": ["/summary", f"/summary?day={past}", "/summary?gacc=NWCC"],
    }
    for work, some in paths.items():
        yield from (Request(work, path, site.token) for path in some)
    scoped = site.new_token("reader", scope=["OR"])
    for path in (
        "incidents",
        "incidents?q=creek",
        "incidents?active=true&sort=name",
        "reports",
        "deliveries",
        "due",
    ):
        yield Request("A reader of one state", f"/{path}", scoped)
    yield Request("Summary", "/summary", scoped)


def timings(
    small: Site, large: Site, clock: Callable[[], float] = time.perf_counter, rounds: int = ROUNDS
) -> Iterator[Timing]:
    def milliseconds(site: Site, request: Request) -> float:
        started = clock()
        response = site.client.get(
            f"/api/v1{request.path}", headers={"Authorization": f"Bearer {request.token}"}
        )
        taken = clock() - started
        assert response.status_code == 200, response.text
        return taken * 1000

    for of_small, of_large in zip(list(requests_to(small)), list(requests_to(large)), strict=True):
        pairs = [(milliseconds(small, of_small), milliseconds(large, of_large)) for _ in range(rounds)]
        less, more = zip(*pairs, strict=True)
        yield Timing(
            of_large, statistics.median(less), statistics.median(more), statistics.quantiles(more, n=20)[-1]
        )


def measure(options: Options) -> list[Row]:
    return [figures for database in options.databases for figures in _measure_on(database, options)]


def _measure_on(database: str, options: Options) -> list[Row]:
    """For each kind of work, give the request with the highest ratio, and the highest 95th percentile."""
    with ExitStack() as stack:
        postgres = stack.enter_context(closing(Postgres())) if database == "postgresql" else None
        sites, full = [], options.scaled(INCIDENTS, least=5000)
        for incidents in (full // 10, full):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            sites.append(stack.enter_context(closing(Site(folder, postgres and postgres.new_database()))))
            fill(sites[-1], incidents)
        # As `ics209 serve` does.
        collect_less_often()
        freeze_startup_objects()
        timed = list(timings(*sites, rounds=options.scaled(ROUNDS, least=3)))
    rows = []
    for work in dict.fromkeys(timing.request.work for timing in timed):
        some = [timing for timing in timed if timing.request.work == work]
        worst, p95 = (
            max(some, key=lambda timing: timing.large / timing.small),
            max(timing.p95 for timing in some),
        )
        # The summary is not paged, so it grows with the season.
        ratio, is_summary = worst.large / worst.small, work == "Summary"
        rows.append(
            row(
                f"{work}, on {database} (worst of {len(some)}: `{worst.request.path}`)",
                f"{worst.large:.1f} ms",
                f"{worst.small:.1f} ms with a tenth",
                f"{ratio:.2f} times; p95 {p95:.0f} ms",
                "p95 under 500 ms" if is_summary else "at most 2 times; p95 under 100 ms",
                p95 < 500 if is_summary else ratio <= 2 and p95 < 100,
            )
        )
    return rows
