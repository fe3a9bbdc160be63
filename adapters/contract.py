"""What an adapter is. Built-in and outside ones register alike, as `ics209.adapters` entry points."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO, ClassVar, Literal

from marshmallow import Schema

Cursor = dict[str, Any]


@dataclass(frozen=True)
class Limits:
    request_bytes: int = 10 * 2**20
    request_records: int = 10_000
    file_bytes: int = 500 * 2**20
    nesting_depth: int = 64
    archive_ratio: int = 100
    text_bytes: int = 64 * 2**10
    requests_per_minute: int = 6000


class UnreadableInputError(Exception):
    """Nothing more can be read from a file or message. The text names the cause."""


class LimitExceededError(UnreadableInputError):
    """The input is over one of the `Limits`. The message names which."""


class SourceError(Exception):
    """A call to an outside system failed. The message says what to fix, and holds no secret.

    `passing` marks a temporary failure, which is retried soon. `retry_after` is a wait in seconds that the
    server asked for.
    """

    def __init__(self, message: str, *, passing: bool = False, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.passing = passing
        self.retry_after = retry_after


class LoginRejectedError(SourceError):
    """The credentials were rejected. This is not retried automatically, since failures lock the account."""


@dataclass(frozen=True)
class Notice:
    """Something in a file that was passed over, or that a person should know about the file as a whole.

    A warning means that data may be missing or misread. A note only says what was done.
    """

    text: str
    where: str = ""
    severity: Literal["note", "warning"] = "note"

    def __str__(self) -> str:
        return f"{self.where}: {self.text}" if self.where else self.text


@dataclass(frozen=True)
class Payload:
    """A file or the body of a message. The stream can seek."""

    stream: BinaryIO
    name: str
    media_type: str | None = None
    limits: Limits = field(default_factory=Limits)
    notices: list[Notice] = field(default_factory=list, compare=False)
    """What the reader passed over. It is complete once the last record has been read."""


@dataclass(frozen=True)
class Record:
    """One record by the source's own field names. Values are JSON values.

    `map_name` is the built-in map that the adapter knows to fit, where the format rather than the columns
    decides it.
    """

    fields: Mapping[str, Any]
    where: str = ""
    map_name: str | None = None


@dataclass(frozen=True)
class BadRecord:
    """A record that could not be read, among others that can."""

    cause: str
    where: str = ""


@dataclass(frozen=True)
class Page:
    """Part of a poll's answer, in a form that the adapter's `read` takes.

    The body and the cursor are committed together. An empty body only moves the cursor.
    """

    body: bytes
    media_type: str = "application/json"
    cursor: Cursor | None = None


@dataclass(frozen=True)
class ReportStatus:
    """The status and findings of a report, to be written back to the record that it came from."""

    record_key: str
    status: str
    findings: Sequence[str]


class Client(ABC):
    """A live connection to a source. Its methods raise `SourceError`."""

    writes_back: bool = False

    @abstractmethod
    def poll(self, cursor: Cursor) -> Iterator[Page]:
        """Yield everything that changed since the cursor, which is empty at first. Repeats do no harm."""

    @abstractmethod
    def check(self) -> str:
        """Test the connection, and return a few words on what was found."""

    def listed(self, cursor: Cursor) -> Collection[str] | None:
        """Return the IRWIN ids of the fires that a finished poll found current, or None if it cannot tell."""
        return None

    def write_back(self, status: ReportStatus) -> None:
        raise NotImplementedError

    def close(self) -> None:  # noqa: B027 - optional for plug-ins
        """End any session."""


class Adapter(ABC):
    maps: ClassVar[Sequence[str]] = ()
    """Built-in maps by name, or paths of its own. The best fit is used; the first is the default."""

    drafts: ClassVar[Literal["always", "when_owed"]] = "always"
    """`when_owed` suits a feed of all incidents, most of which never need a 209."""

    settings: ClassVar[type[Schema]] = Schema
    """The keys that this adapter adds to its `[sources.NAME]` table."""

    @abstractmethod
    def read(self, payload: Payload) -> Iterator[Record | BadRecord]:
        """Yield every record, in order. Raise `UnreadableInputError` when no more can be read."""

    def client(self, settings: Mapping[str, Any], time_zone: str | None) -> Client | None:
        """Create a client if the settings describe one. It contacts nothing until it is used."""
        return None
