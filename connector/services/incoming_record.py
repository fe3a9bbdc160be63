"""One source record on its way in, and its result."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

from adapters import Record
from connector.config.settings import SourceSettings
from connector.rules.hashing import digest_of
from connector.rules.history.envelope import Envelope, read_envelope
from connector.rules.identity import Identity, irwin_key, unnumbered_key
from connector.rules.merging.sourced_values import Provenance
from connector.store.tables import Message
from mappings.maps import Mapped

_CLOCK_ERROR = timedelta(days=2)
_LONGEST_KEY = 300
_MOST_THREAD_KEYS = 200
_RELAYED = "209:own:relayed,"


def relayed_record_key(senders_id: str) -> str:
    """Return the key of the record that another instance's incident has here."""
    return _RELAYED + senders_id


def senders_id_in(record_key: str | None) -> str | None:
    return record_key.removeprefix(_RELAYED) if record_key and record_key.startswith(_RELAYED) else None


class RecordRejectedError(Exception):
    """The text says why this record cannot be filed."""


class RecordResult(NamedTuple):
    outcome: Literal["created", "updated", "unchanged", "rejected", "skipped"]
    detail: str | None = None
    incident_id: str | None = None
    report_id: str | None = None


@dataclass
class IncomingRecord:
    source: SourceSettings
    message: Message
    record: Record

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the record and its map. A record with the same one can say nothing new."""
        reader = self.source.reader
        return digest_of((reader.fingerprint, self.source.trusted, reader.content_of(self.record)))

    @cached_property
    def mapped(self) -> Mapped:
        return self.source.reader.map(self.record)

    @cached_property
    def identity(self) -> Identity:
        # IRWIN holds no drills.
        real = {"exercise": False} if self.source.is_feed else {}
        return Identity.of(real | self.mapped.values if real else self.mapped.values, self.source.name)

    @cached_property
    def record_key(self) -> str | None:
        """The key of this record in its source, or None where only the incident's number identifies it."""
        kind = self.mapped.kind
        if own := self.mapped.key:
            return f"{kind}:own:{own if len(own) <= _LONGEST_KEY else digest_of(own)}"
        if self.identity.irwin_id:
            return f"{kind}:{irwin_key(self.identity.irwin_id)}"
        if not self.identity.keys and (key := unnumbered_key(self.mapped.values)):
            return f"{kind}:{key}"
        return None

    @property
    def senders_incident_id(self) -> str | None:
        """The id of its incident at the instance that relayed it."""
        return senders_id_in(self.record_key)

    @cached_property
    def envelope(self) -> Envelope:
        return read_envelope(self.mapped.facts.get("history"), self.senders_incident_id)

    @property
    def thread_keys(self) -> list[str]:
        """The keys of the earlier CAP alerts that this one updates."""
        others = self.mapped.facts.get("other_keys", "").split()[:_MOST_THREAD_KEYS]
        return [f"thread:{self.source.name}:{digest_of(key)}" for key in others]

    @property
    def as_of(self) -> datetime:
        modified_at, received_at = self.mapped.modified_at, self.message.received_at
        # A time far ahead is a slip, and would make all that follows it look old.
        return modified_at if modified_at and modified_at < received_at + _CLOCK_ERROR else received_at

    @property
    def local_time(self) -> datetime | None:
        """Return the time of the last change as written with no zone, unless it lies far ahead."""
        written = self.mapped.modified_local
        latest = (self.message.received_at + _CLOCK_ERROR).replace(tzinfo=None)
        return written if written and written < latest else None

    @property
    def provenance(self) -> Provenance:
        return Provenance(self.source.name, self.as_of.timestamp(), self.message.id)
