"""Sends deliveries: at least once, under one id, and in order for each incident.

Each recipient's channel is a queue with its own lease and thread, so a slow one delays no other.
"""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import takewhile

from sqlalchemy import bindparam, exists, func, select, update
from sqlalchemy.orm import aliased, load_only

from connector.channels import DeliveryError, Parcel, report_parcel
from connector.channels.highlights import highlights_of
from connector.config.settings import ChannelSettings, Settings
from connector.services.clearance import Clearance
from connector.services.context import (
    INTERRUPTED_WORK_LEASE,
    MAX_UNFINISHED_TRIES,
    ServiceContext,
    lease_name,
)
from connector.services.delivery.attempts import AttemptResult, record_attempts
from connector.services.delivery.previous_report import previous_form
from connector.services.delivery.routing import find_channel, follow_channels, is_cleared
from connector.services.reports.attachments import attached_documents
from connector.services.serializers.reports import rendition_of
from connector.store.leases import Claim
from connector.store.tables import Delivery, Report

log = logging.getLogger(__name__)

_DELIVERIES_PER_BATCH = 50
# Results are committed at least this often, which limits what a crash can cause to be sent twice.
_SECONDS_PER_BATCH = 0.25
# Any crash interrupts every queue once. A second interruption points at the delivery itself.
_UNFINISHED_TRIES_BEFORE_ISOLATION = 2
_UNKNOWN_CHANNEL_WAIT = timedelta(seconds=30)
# These refusals are of one report, so after a while the incident's later reports go ahead of it.
_REFUSALS_OF_ONE_REPORT = ("http_400", "http_409", "http_413", "http_415", "http_422")
_REFUSED_REPORT_HOLDS_OTHERS_FOR = timedelta(hours=1)

_earlier = aliased(Delivery)
_WAITS_FOR_EARLIER_REPORT = exists().where(
    _earlier.incident_id == Delivery.incident_id,
    _earlier.recipient == Delivery.recipient,
    _earlier.status == "pending",
    _earlier.sequence < Delivery.sequence,
    # One whose channel is gone counts too, since it is about to be routed afresh.
    func.coalesce(_earlier.channel_key, "").not_in(bindparam("other_keys", expanding=True)),
    func.coalesce(_earlier.cause, "").not_in(_REFUSALS_OF_ONE_REPORT)
    | (_earlier.queued_at > bindparam("recent")),
)
_READY = (
    select(Delivery, Report)
    .join(Report, Report.id == Delivery.report_id)
    .where(
        Delivery.status == "pending",
        Delivery.recipient == bindparam("to"),
        Delivery.channel == bindparam("name"),
        Delivery.channel_key == bindparam("key"),
        Delivery.next_attempt_at <= bindparam("now"),
        ~_WAITS_FOR_EARLIER_REPORT,
    )
    .order_by(Delivery.next_attempt_at)
)
_ANY_READY = _READY.with_only_columns(Delivery.id).limit(1)
_NEXT_READY = _READY.options(
    load_only(
        Report.form,
        Report.state,
        Report.approved_at,
        Report.incident_id,
        Report.withheld,
        Report.correction,
        Report.corrects_id,
        Report.sensitive_blocks,
        Report.record_id,
        Report.lineage,
        Report.ties,
        Report.previous_id,
    )
).limit(_DELIVERIES_PER_BATCH)

_Batch = Sequence[tuple[Delivery, Report]]


def deliver(context: ServiceContext, recipient: str, channel: str) -> None:
    """Send the deliveries that are due on a recipient's channel, given by its key or its name."""
    follow_channels(context, recipient, _UNKNOWN_CHANNEL_WAIT)
    settings = context.settings
    found = find_channel(settings, recipient, None, channel) or find_channel(
        settings, recipient, channel, None
    )
    if found:
        queue = _Queue(context, settings, recipient, found)
        context.process_queue(lease_name("deliver", recipient, found.key), queue.has_work, queue.send_next)


class _Queue:
    """Sends one channel's deliveries, until the settings are reloaded."""

    def __init__(
        self, context: ServiceContext, settings: Settings, recipient: str, channel: ChannelSettings
    ) -> None:
        self._context, self._settings = context, settings
        self._recipient, self._channel = recipient, channel

    def has_work(self) -> bool:
        with self._context.database.engine.connect() as connection:
            return self._is_current() and connection.scalar(_ANY_READY, self._parameters()) is not None

    def send_next(self, claim: Claim) -> bool:
        """Send the next batch, or return False if there is none. An interrupted delivery goes alone."""
        with self._context.database.read() as session:
            ready = [(row[0], row[1]) for row in session.execute(_NEXT_READY, self._parameters())]
        if not ready or not self._is_current():
            return False
        batch = list(takewhile(lambda pair: not pair[0].unfinished_tries, ready)) or ready[:1]
        if (batch[0][0].unfinished_tries or 0) < _UNFINISHED_TRIES_BEFORE_ISOLATION:
            self._send_and_record(batch, claim)
            return True
        with self._context.leases.hold(INTERRUPTED_WORK_LEASE) as alone:
            if alone:
                self._send_and_record(batch, claim)
        if not alone:
            self._context.stopping.wait(_SECONDS_PER_BATCH)
        return True

    def _is_current(self) -> bool:
        return self._context.settings is self._settings

    def _parameters(self) -> dict[str, object]:
        now, channels = datetime.now(UTC), self._settings.recipients[self._recipient].channels.values()
        return {
            "to": self._recipient,
            "name": self._channel.name,
            "key": self._channel.key,
            "other_keys": [channel.key for channel in channels if channel is not self._channel],
            "now": now,
            "recent": now - _REFUSED_REPORT_HOLDS_OTHERS_FOR,
        }

    def _send_and_record(self, batch: _Batch, claim: Claim) -> None:
        # Counting the tries first shows that the database takes writes, and leaves a trace of a crash.
        ids = [delivery.id for delivery, _ in batch]
        with self._context.database.transaction(serialized=False) as connection:
            one_more = func.coalesce(Delivery.unfinished_tries, 0) + 1
            connection.execute(update(Delivery).where(Delivery.id.in_(ids)).values(unfinished_tries=one_more))
        results = self._send(batch, claim)
        self._context.write_until_stored(lambda: record_attempts(self._context, results, ids[len(results) :]))

    def _send(self, batch: _Batch, claim: Claim) -> list[AttemptResult]:
        """Send the batch, or as much of it as there is time for."""
        results, deadline = [], time.monotonic() + _SECONDS_PER_BATCH
        for delivery, report in batch:
            at = datetime.now(UTC)
            reply: str | DeliveryError
            try:
                _raise_if_it_kills_its_process(delivery)
                parcel = self._parcel(delivery, report)
                channel = self._context.channels.get(self._recipient, self._channel)
                if not delivery.tries and delivery.queued_at > delivery.created_at:
                    self._context.channels.note_retry(delivery.queued_at)
                # A process that was frozen must not send what another has since sent and moved past.
                if not claim:
                    break
                reply = channel.send(parcel)
            except DeliveryError as error:
                reply = error
            except Exception as error:
                log.exception("A channel failed", extra={"delivery_id": delivery.id})
                reply = DeliveryError(
                    f"This service failed ({type(error).__name__}); see its log.", cause="internal"
                )
            results.append(AttemptResult(delivery.id, report, at, reply))
            asked_to_wait = isinstance(reply, DeliveryError) and reply.retry_after
            if asked_to_wait or time.monotonic() > deadline or self._context.stopping.is_set():
                break
        return results

    def _parcel(self, delivery: Delivery, report: Report) -> Parcel:
        clearance = Clearance(self._settings, is_cleared(self._settings, delivery))
        rendition = rendition_of(clearance, report)
        approved_at = report.approved_at or delivery.created_at
        parcel = report_parcel(
            delivery.id,
            approved_at,
            report.incident_id,
            self._channel.format,
            rendition,
            clearance.history(report),
        )
        if self._channel.channel_class.takes_highlights:
            with self._context.database.read() as session:
                previous = previous_form(session, clearance, report)
            parcel = replace(parcel, highlights=highlights_of(rendition, previous))
        if not self._channel.channel_class.takes_attachments:
            return parcel
        with self._context.database.read() as session:
            return replace(
                parcel, attachments=attached_documents(session, clearance, report, approved_only=True)
            )


def _raise_if_it_kills_its_process(delivery: Delivery) -> None:
    if (delivery.unfinished_tries or 0) >= MAX_UNFINISHED_TRIES:
        raise DeliveryError(
            f"Its process stopped {MAX_UNFINISHED_TRIES} times while sending it, so it was set aside. "
            "Check the channel's plug-in and the log, then retry it.",
            cause="crashed",
            permanent=True,
        )
