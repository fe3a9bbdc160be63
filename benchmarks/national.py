"""A national database, cloned in bulk from rows that the real services made.

At full scale, 50,000 incidents and 200,000 reports, each report with its message, delivery and attempt:

- 40,000 small fires from IRWIN, all of this calendar year. A tenth are prescribed. A fifth never get a
  containment time, and so stay active.
- 10,000 incidents with 20 reports on average, a fifth of them weekly, over six years. The last 30 days are
  three times as busy as the rest, so today is a peak day, with about 260 listed. Half of those still running
  have a draft and owe a report. One in 100 is a complex of five fires.
- 1,000 units of unequal size in 160 dispatch centers. Names come from 3,000 words of unequal frequency, and a
  tenth end in Creek.
- One message and one delivery in 500 failed. A second source and a second recipient have one in 100.
  Messages are without their bytes, which no list reads.

A smaller scale has the same span, units and words, so every count but theirs shrinks with it.
"""

import logging
import random
import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate, count, product
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select

from connector.rules.identity import number_key, search_words
from connector.rules.summary_line import LONGEST_LISTED
from connector.store import tables
from connector.store.bulk import insert_rows
from connector.store.database import Database
from tests.support.forms import complete_report
from tests.support.receiver import Receiver
from tests.support.records import TRUSTED_PASSING, irwin, update
from tests.support.sites import Site, recipient

Row = dict[str, Any]

AREAS = {
    "AK": "AICC",
    "MN": "EACC",
    "ID": "GBCC",
    "UT": "GBCC",
    "MT": "NRCC",
    "OR": "NWCC",
    "WA": "NWCC",
    "CA": "ONCC",
    "HI": "OSCC",
    "CO": "RMCC",
    "WY": "RMCC",
    "TX": "SACC",
    "FL": "SACC",
    "GA": "SACC",
    "AZ": "SWCC",
    "NM": "SWCC",
}
_SYLLABLES = ["ba", "ce", "do", "fal", "gri", "ho", "ja", "lu", "mi", "nor", "pe", "ro", "sa", "ti", "wil"]
WORDS = random.Random(0).sample(["".join(parts) for parts in product(_SYLLABLES, repeat=3)], 3000)
_ENDINGS = ["Creek"] * 2 + ["Ridge", "Lake", "Canyon", "Road"] + [""] * 14
_DAY = timedelta(days=1)


def fill(site: Site, incidents: int) -> None:
    logging.getLogger("connector").setLevel(logging.ERROR)  # the original is overdue
    with Receiver() as receiver:
        site.restart(TRUSTED_PASSING + recipient("GBCC", receiver))
        site.push("irwin", irwin())
        site.push("county", complete_report())
        sent = site.push("county", update(23))
    [record] = sent["records"]
    [delivery] = site.items(f"/deliveries?report_id={record['report_id']}")
    site.close()
    with (
        closing(Database(site.context.settings.database_url)) as database,
        database.engine.connect() as connection,
    ):
        if database.is_sqlite:
            # For this connection only, which fills a scratch database.
            for pragma in ("journal_mode=OFF", "synchronous=OFF", "foreign_keys=OFF", "cache_size=-200000"):
                connection.exec_driver_sql(f"PRAGMA {pragma}")
            connection.exec_driver_sql("BEGIN")
        line = connection.scalar(
            select(tables.IncidentDay.line).where(tables.IncidentDay.report_id == record["report_id"])
        )
        nation = _Nation(incidents, line)
        originals = {
            tables.Incident: tables.Incident.id == record["incident_id"],
            tables.SourceRecord: tables.SourceRecord.source == "irwin",
            tables.Report: tables.Report.id == record["report_id"],
            tables.Message: tables.Message.id == sent["id"],
            tables.Outcome: tables.Outcome.message_id == sent["id"],
            tables.Delivery: tables.Delivery.id == delivery["id"],
            tables.Attempt: tables.Attempt.delivery_id == delivery["id"],
        }
        for table, original in originals.items():
            _clone(connection, table, original, nation.rows.pop(table))
        for table, rows in nation.rows.items():
            insert_rows(connection, table, rows)
        connection.commit()
        if not database.is_sqlite:
            # As autovacuum would have done by now. Otherwise it would run beside the timed requests.
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("VACUUM ANALYZE")
    site.restart("[limits]\nrequests_per_minute = 1000000")


def _clone(connection: Connection, model: Any, original: Any, rows: list[Row]) -> None:
    """Insert the rows, and have the database copy the columns that they lack from an original."""
    table = model.__table__
    pattern = select(table).where(original).limit(1).into(f"original_{table.name}", temporary=True)
    connection.execute(pattern)
    columns = [
        bindparam(f"_{c.name}", type_=c.type) if c.name in rows[0] else c for c in pattern.table.columns
    ]
    statement = insert(table).from_select(list(table.columns), select(*columns).select_from(pattern.table))
    first = next(iter(table.primary_key)).name
    rows.sort(key=lambda row: row[first])
    for start in range(0, len(rows), 500):
        some = rows[start : start + 500]
        connection.execute(statement, [{f"_{name}": value for name, value in row.items()} for row in some])


class _Nation:
    def __init__(self, incidents: int, line: Row) -> None:
        self.rows: dict[Any, list[Row]] = defaultdict(list)
        self._random, self._serial, self._line, self._now = (
            random.Random(209),
            count(1),
            line,
            datetime.now(UTC),
        )
        states = list(AREAS) * 10
        self._units = [(states[n % 160], f"C{n % 160:03}", f"U{n:03}") for n in range(1000)]
        self._weights = list(accumulate(1 / (rank + 20) for rank in range(len(WORDS))))
        this_year = self._now - datetime(self._now.year, 1, 1, tzinfo=UTC)
        small = [
            self._incident(self._now - self._random.random() * this_year, 0)
            for _ in range(incidents * 4 // 5)
        ]
        for place, length in enumerate(self._lengths(incidents // 5)):
            ago = self._random.uniform(0, 6 * 365 + 60)
            weekly = place % 5 == 0
            ended = self._now - (ago / 3 if ago < 90 else ago - 60) * _DAY
            running = (ago < 90 and place % 2 == 0) or ago < 30
            span = length * (7 if weekly else 1) * _DAY
            incident = self._incident((self._now if running else ended) - span, length, running=running)
            self._reports(incident, span / length, running=running)
            if place % 100 == 1:
                self._complex(incident, [small.pop() for _ in range(5)])

    def _complex(self, incident: Row, members: list[Row]) -> None:
        ties = {"claims": [], "burned_into": None, "left_at": None, "is_complex": False, "lists": {}}
        incident |= {"is_complex": True, "ties": ties | {"marks": [incident["id"]], "is_complex": True}}
        claim = {"parent": incident["id"], "name": None, "at": None, "since": None, "until": None}
        for member in members:
            own = {"marks": [member["id"]], "claims": [claim], "complex_ids": [incident["id"]]}
            member |= {"complex_key": incident["id"], "ties": ties | own}
            self.rows[tables.IncidentKey].append(
                {"key": f"member:{incident['id']}", "incident_id": member["id"]}
            )

    def _day(self, incident: Row, day: date, size: float, growth: float, **parts: Any) -> None:
        sized = {"size": {"centiacres": size, "given_on": day.isoformat()}, "growth": {"": growth}}
        self.rows[tables.IncidentDay].append({"incident_id": incident["id"], "day": day, **sized, **parts})

    def _lengths(self, reporting: int) -> Iterator[int]:
        for _ in range(reporting // 2):
            short = self._random.randint(1, 20)
            yield from (short, 40 - short)

    def _id(self, prefix: str, at: datetime) -> str:
        return f"{prefix}_{int(at.timestamp() * 1e6):014x}{next(self._serial):010x}"

    def _word(self) -> str:
        return self._random.choices(WORDS, cum_weights=self._weights)[0].title()

    def _incident(self, started: datetime, reports: int, *, running: bool = False) -> Row:
        chance = self._random.random
        [(state, center, unit)] = self._random.choices(self._units, cum_weights=self._weights[:1000])
        local = f"{next(self._serial) % 1_000_000:06}"
        name, number = f"{self._word()} {self._random.choice(_ENDINGS)}".strip(), f"{state}-{unit}-{local}"
        irwin_id = str(uuid.UUID(int=self._random.getrandbits(128)))
        acres = round(self._random.lognormvariate(7 if reports else 0, 2), 1)
        kind = "prescribed_fire" if not reports and chance() < 0.1 else "wildfire"
        words = sorted(search_words((name, number, state + unit, WORDS[-int(unit[1:]) - 1])))
        keys = [f"irwin:{irwin_id}", f"number::{number_key(number)}"]
        keys.append(f"fire:{started.year} {(state + unit).lower()} {int(local)}")
        row = {
            "id": self._id("inc", started),
            "name": name,
            "number": number,
            "number_key": number_key(number),
            "irwin_id": irwin_id,
            "state": state,
            "gacc": AREAS[state],
            "dispatch_center": state + center,
            "unit": state + unit,
            "type": kind,
            "kind": kind,
            "acres": acres,
            "centiacres": round(acres * 100),
            "year": started.year,
            "started_at": started,
            "started_on": started.date(),
            "updated_at": started,
            "report_count": reports,
            "words": words,
            "keys": keys,
            "wfdss": chance() < (0.5 if reports else 0.01),
            "is_complex": False,
            "sensitive": False,
            "closes_at": None if running or (not reports and chance() < 0.2) else started + 3 * _DAY,
            **dict.fromkeys(
                ("draft_id", "last_report_id", "period_to", "report_version", "complex_key", "ties")
            ),
            **dict.fromkeys(("due_at", "owed_from", "alerts_at", "opens_draft_at")),
        }
        self.rows[tables.Incident].append(row)
        if not reports:
            self._day(row, started.date(), row["centiacres"], row["centiacres"])
        self.rows[tables.IncidentWord] += ({"word": word, "incident_id": row["id"]} for word in words)
        self.rows[tables.IncidentKey] += ({"key": key, "incident_id": row["id"]} for key in keys)
        for source in ("irwin", "county") if reports else ("irwin",):
            self.rows[tables.SourceRecord].append(
                {"source": source, "key": irwin_id, "incident_id": row["id"]}
            )
        return row

    def _reports(self, incident: Row, interval: timedelta, *, running: bool) -> None:
        last = incident["report_count"]
        for sequence in range(1, last + 1):
            at = (
                incident["started_at"]
                + sequence * interval
                - timedelta(seconds=self._random.uniform(0, 3600))
            )
            stands = interval - _DAY if sequence < last else LONGEST_LISTED if running else timedelta()
            report = {"id": self._id("rpt", at), "incident_id": incident["id"], "state": "approved"}
            report |= {"sequence": sequence}
            self.rows[tables.Report].append(report)
            line = self._line | {"incident_name": incident["name"], "acres": incident["acres"]}
            day, growth = (
                (incident["started_at"] + sequence * interval).date(),
                incident["centiacres"] // last,
            )
            self._day(
                incident,
                day,
                growth * sequence,
                growth,
                report_id=report["id"],
                line=line,
                listed_to=day + stands,
            )
            self._trail(report, at)
        incident |= {"last_report_id": report["id"], "period_to": at, "updated_at": at}
        incident |= {
            "report_version": "update" if running else "final",
            "closes_at": None if running else at + _DAY,
        }
        if running:
            owes = self._random.random() < 0.5
            incident |= {"owed_from": at if owes else at + _DAY, "due_at": at + interval}
            if owes:
                incident["draft_id"] = self._id("rpt", self._now)
                self.rows[tables.Report].append(
                    report | {"id": incident["draft_id"], "state": "draft", "sequence": None}
                )

    def _trail(self, report: Row, at: datetime) -> None:
        message_id, delivery_id = self._id("msg", at), self._id("dlv", at)
        failed, rare = self._random.random() < 0.002, self._random.random() < 0.01
        about = {"incident_id": report["incident_id"], "report_id": report["id"]}
        self.rows[tables.Message].append(
            {
                "id": message_id,
                "received_at": at,
                "source": "webeoc" if rare else "county",
                "webhook_id": delivery_id,
            }
            | {"status": "failed" if failed else "processed", "body": None}
        )
        self.rows[tables.Outcome].append({"message_id": message_id, **about})
        self.rows[tables.Delivery].append(
            {
                "id": delivery_id,
                "sequence": report["sequence"],
                "recipient": "NICC" if rare else "GBCC",
                **about,
            }
            | {"status": "failed" if failed else "delivered"}
        )
        self.rows[tables.Attempt].append({"id": self._id("att", at), "delivery_id": delivery_id})
