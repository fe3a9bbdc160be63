"""Every table. Times named `..._at` that may be null are also the queues that the sweep reads."""

from connector.store.tables.accounts import Login, LoginAttempts, Token, User
from connector.store.tables.deliveries import Attempt, Delivery
from connector.store.tables.incidents import (
    Attachment,
    Incident,
    IncidentKey,
    IncidentWord,
    JournalEntry,
    Report,
    SourceRecord,
)
from connector.store.tables.messages import Message, MessagePart, Outcome
from connector.store.tables.operations import Alert, DirectoryEntry, Lease, Marker, SourceState

__all__ = [
    "Alert",
    "Attachment",
    "Attempt",
    "Delivery",
    "DirectoryEntry",
    "Incident",
    "IncidentKey",
    "IncidentWord",
    "JournalEntry",
    "Lease",
    "Login",
    "LoginAttempts",
    "Marker",
    "Message",
    "MessagePart",
    "Outcome",
    "Report",
    "SourceRecord",
    "SourceState",
    "Token",
    "User",
]
