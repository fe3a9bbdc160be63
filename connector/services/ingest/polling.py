"""Polls sources, on a schedule kept in the database."""

import hashlib
import io
import logging
import re
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from adapters import LoginRejectedError, SourceError
from connector.config.settings import SourceSettings
from connector.rules.hashing import digest_of
from connector.services.alerts import raise_alert
from connector.services.context import ServiceContext, lease_name
from connector.services.errors import ConflictError, InvalidError
from connector.services.ingest.feed_listings import note_polled_listing
from connector.services.transactions import write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.leases import TERM
from connector.store.message_store import MessageMetadata, store_message
from connector.store.tables import Message, SourceState

log = logging.getLogger(__name__)

_FIRST_RETRY_SECONDS = 5
_MANUAL_RETRY_SECONDS = (0.5, 1, 2, 4, 8)
_LONGEST_MANUAL_WAIT = 300
# Settings that have no bearing on which records a source gives, so a change to one keeps the cursor.
_KEEPS_CURSOR = re.compile(
    "password|token|secret|timeout|write_back|proxy|strict_certificates|extra_ca_file"
    "|verify_complete|find_missed_fires|all_years_url"
)


def poll_if_due(context: ServiceContext, name: str) -> None:
    with context.leases.hold(lease_name("poll", name)) as held:
        if not held or name not in context.clients:
            return
        source = context.settings.sources[name]
        with context.database.read() as session:
            due = is_due(source, session.get(SourceState, name), datetime.now(UTC))
        if due:
            try:
                _poll(context, source, [])
            except SourceError as error:
                note_failure(context, source, error)


def poll_now(
    context: ServiceContext, name: str, message_ids: list[str], on_retry: Callable[[str], None]
) -> None:
    """Poll a source at an operator's request, retrying temporary failures a few times.

    Each stored page's id is added to `message_ids`, so that it is known even after a `SourceError`.
    """
    if name not in context.clients:
        raise InvalidError(f"The source {name!r} has no `url` in the configuration, so it cannot be polled.")
    source = context.settings.sources[name]
    # Long enough for the lease of a poll that was killed to run out.
    deadline = time.monotonic() + 3 * TERM.total_seconds()
    while time.monotonic() < deadline:
        with context.leases.hold(lease_name("poll", name)) as held:
            if held:
                _poll_with_retries(context, source, message_ids, on_retry)
                return
        time.sleep(0.25)
    raise ConflictError(f"Another process is polling {name} now. Try again when it has finished.")


def pending_polls(context: ServiceContext, name: str) -> list[str]:
    waiting = select(Message.id).where(
        Message.status == "pending", Message.source == name, Message.via == "poll"
    )
    with context.database.read() as session:
        return list(session.scalars(waiting))


def prompt_poll(uow: UnitOfWork, name: str) -> None:
    """Make the source's next poll due now, if it is polled at all."""
    if name in uow.context.clients:
        state_of(uow.session, name).next_poll_at = uow.now
        uow.session.flush()
        uow.enqueue("poll", name)


def is_due(source: SourceSettings, state: SourceState | None, now: datetime) -> bool:
    return state is None or (may_call(source, state, now) and (state.next_poll_at or now) <= now)


def may_call(source: SourceSettings, state: SourceState, now: datetime) -> bool:
    """Return False while the source's login stands rejected, or it has asked for a wait."""
    locked_out = state.rejected_login is not None and state.rejected_login == _login_digest(source)
    return not locked_out and (state.quiet_until or now) <= now


def state_of(session: Session, name: str) -> SourceState:
    state = session.get(SourceState, name)
    if state is None:
        state = SourceState(source=name, cursor={}, failures=0)
        session.add(state)
    return state


def note_failure(context: ServiceContext, source: SourceSettings, error: SourceError) -> None:
    """Record a failure and schedule the next poll. Alert if it is repeated or needs a person."""
    log.warning("Source failed: %s", error, extra={"source": source.name})
    with write_transaction(context) as uow:
        state, now = state_of(uow.session, source.name), uow.now
        state.failures, state.failing_since = state.failures + 1, state.failing_since or now
        state.last_error, state.last_error_at = str(error), now
        backoff = (
            _FIRST_RETRY_SECONDS * 2 ** min(state.failures - 1, 16) if error.passing else source.poll_seconds
        )
        state.next_poll_at = now + timedelta(seconds=min(backoff, source.poll_seconds))
        state.quiet_until = now + timedelta(seconds=min(error.retry_after or 0, 86400))
        if isinstance(error, LoginRejectedError):
            state.rejected_login = _login_digest(source)
            # The lock-out is now in the database, where a poll by hand can lift it for every process.
            context.clients[source.name] = source.client() or context.clients[source.name]
            state.last_error += (
                f" It will not be tried again until its settings change or `ics209 poll {source.name}` works."
            )
        if not error.passing or state.failures >= uow.settings.alerts.source_failures:
            about = f"{source.name}:{state.failing_since.isoformat()}"
            raise_alert(uow, "source", about, f"The source {source.name} is failing. {state.last_error}")


def _poll_with_retries(
    context: ServiceContext, source: SourceSettings, message_ids: list[str], on_retry: Callable[[str], None]
) -> None:
    for pause in (*_MANUAL_RETRY_SECONDS, None):
        try:
            _poll(context, source, message_ids)
            return
        except SourceError as error:
            wait = pause and (error.retry_after or pause)
            if wait is None or not error.passing or wait > _LONGEST_MANUAL_WAIT:
                note_failure(context, source, error)
                raise
            on_retry(f"{error} Trying again in {wait:g} s.")
            time.sleep(wait)


def _poll(context: ServiceContext, source: SourceSettings, message_ids: list[str]) -> None:
    # Another layer or filter has other records, so it starts from the beginning.
    target = digest_of(
        sorted((k, v) for k, v in source.adapter_settings.items() if not _KEEPS_CURSOR.search(k))
    )
    with context.database.write() as session:
        state = state_of(session, source.name)
        cursor = state.cursor if state.cursor_for == target else {}
        prompted_at = state.next_poll_at
    pages = context.clients[source.name].poll(cursor)
    while True:
        try:
            page = next(pages, None)
        except SourceError:
            raise
        except Exception as error:
            log.exception("A client failed", extra={"source": source.name})
            raise SourceError(f"This service failed ({type(error).__name__}); see its log.") from None
        if page is None:
            break
        metadata = MessageMetadata(source.name, "poll", source.name, media_type=page.media_type)
        with context.database.write() as session:
            if page.body:
                store_message(session.connection(), metadata, io.BytesIO(page.body))
            if page.cursor is not None:
                state = state_of(session, source.name)
                state.cursor, state.cursor_for = dict(page.cursor), target
        if page.body:
            message_ids.append(metadata.id)
            context.enqueue("ingest", source.name)
        if context.stopping.is_set():
            return
    _note_success(context, source, prompted_at)


def _note_success(context: ServiceContext, source: SourceSettings, prompted_at: datetime | None) -> None:
    with write_transaction(context) as uow:
        state, now = state_of(uow.session, source.name), uow.now
        if (
            source.adapter_name == "irwin"
            and (listed := context.clients[source.name].listed(state.cursor)) is not None
        ):
            note_polled_listing(uow, source.name, listed)
        state.last_success_at, state.failures = now, 0
        state.failing_since = state.rejected_login = state.quiet_until = None
        # A prompt that came during this poll may be about a record that it had already passed.
        if state.next_poll_at == prompted_at:
            state.next_poll_at = now + timedelta(seconds=source.poll_seconds)


def _login_digest(source: SourceSettings) -> str:
    return _slow_digest(repr(sorted(source.adapter_settings.items())), source.name)


@lru_cache(maxsize=64)
def _slow_digest(settings: str, salt: str) -> str:
    # The settings hold a password, and this is stored.
    return hashlib.scrypt(settings.encode(), salt=salt.encode(), n=2**14, r=8, p=1).hex()
