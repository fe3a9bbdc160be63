"""Prometheus metrics. All come from the database's indexes, so any process gives the same answer."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import product
from typing import Any

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from connector.services.context import ServiceContext
from connector.services.delivery import deliveries
from connector.services.delivery.routing import DISMISSED
from connector.services.ingest import messages
from connector.services.monitoring.status import list_sources
from connector.services.permissions import OPERATOR
from connector.store.queries.backlog import oldest_waiting
from connector.store.queries.incidents import is_surely_due
from connector.store.tables import Delivery, Incident, Message, Report

_STAGES = ("ingest", "route", "deliver")
_OTHER = "(other)"


def exposition(context: ServiceContext) -> bytes:
    """Return every metric in Prometheus's text format."""
    return generate_latest(_Collector(context))


class _Collector(Collector):
    def __init__(self, context: ServiceContext) -> None:
        self._context = context

    def collect(self) -> Iterator[Metric]:
        with self._context.database.snapshot() as connection:
            yield from self._stored(connection)
            yield from _waiting(connection)
        yield from self._sources()

    def _stored(self, connection: Connection) -> Iterator[Metric]:
        settings = self._context.settings
        yield _gauge(
            "messages",
            "Stored messages",
            ("status", "source"),
            _counts(connection, Message.status, messages.STATUSES, Message.source, settings.sources),
        )
        counts = _counts(
            connection, Delivery.status, deliveries.STATUSES, Delivery.recipient, settings.recipients
        )
        dismissed = select(Delivery.recipient, func.count()).where(
            Delivery.status == "failed", Delivery.cause == DISMISSED
        )
        for recipient, count in connection.execute(dismissed.group_by(Delivery.recipient)):
            label = recipient if recipient in settings.recipients else _OTHER
            counts.update({("failed", label): -count, (DISMISSED, label): count})
        yield _gauge("deliveries", "Deliveries", ("status", "recipient"), counts)
        reports = dict.fromkeys([("draft",), ("held",), ("approved",)], 0)
        for state, count in connection.execute(select(Report.state, func.count()).group_by(Report.state)):
            reports[state,] = count
        yield _gauge("reports", "Reports", ("state",), reports)

    def _sources(self) -> Iterator[Metric]:
        sources = list_sources(self._context, OPERATOR)
        yield _gauge(
            "source_failing",
            "1 if a source's last poll or message failed",
            ("source",),
            {(source["name"],): source["failing"] for source in sources},
        )
        yield _gauge(
            "source_last_success_timestamp_seconds",
            "When a poll or message of a source last succeeded",
            ("source",),
            {(source["name"],): at.timestamp() for source in sources if (at := source["last_success_at"])},
        )


def _waiting(connection: Connection) -> Iterator[Metric]:
    since, now = oldest_waiting(connection), datetime.now(UTC)
    ages = {(stage,): max((now - since.get(stage, now)).total_seconds(), 0) for stage in _STAGES}
    yield _gauge("oldest_pending_seconds", "The age of the oldest waiting work; 0 if none", ("stage",), ages)
    overdue = connection.scalar(select(func.count()).where(is_surely_due(now), Incident.due_at <= now)) or 0
    yield _gauge("incidents_overdue", "Incidents whose next report is past its deadline", (), {(): overdue})


def _counts(
    connection: Connection, status: Any, statuses: Iterable[str], name: Any, configured: Mapping[str, Any]
) -> Counter[tuple[str, ...]]:
    """Count rows by status and name. Include zeros, so that a series exists before its first failure."""
    counts = Counter[tuple[str, ...]](dict.fromkeys(product(statuses, [*configured, _OTHER]), 0))
    for found_status, found_name, count in connection.execute(
        select(status, name, func.count()).group_by(status, name)
    ):
        # An unknown recipient is Block 15's free text, which has no place in a label.
        counts[found_status, found_name if found_name in configured else _OTHER] += count
    return counts


def _gauge(name: str, about: str, labels: tuple[str, ...], values: Mapping[Any, float]) -> Metric:
    gauge = GaugeMetricFamily(f"ics209_{name}", about, labels=labels)
    for key, value in values.items():
        gauge.add_metric(key, value)
    return gauge
