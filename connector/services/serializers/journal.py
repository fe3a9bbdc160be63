"""An incident's journal and its other ICS forms, as one reader may see them."""

from collections.abc import Sequence
from datetime import datetime
from typing import TypedDict

from connector.services.clearance import Clearance
from connector.store.columns import Json
from connector.store.tables import Attachment, Incident, JournalEntry
from mappings.ics209 import Form


class JournalEntryView(TypedDict):
    id: str
    at: datetime
    actor: str
    automatic: bool
    action: str
    note: str | None
    report_id: str | None
    message_id: str | None
    changes: list[Json]  # each has `field`, `old` and `new`


class AttachmentView(TypedDict):
    id: str
    kind: str
    source: str
    message_id: str
    received_at: datetime
    record: Json | None


def journal_entry_view(
    clearance: Clearance, incident: Incident, forms: Sequence[Form], entry: JournalEntry
) -> JournalEntryView:
    return {
        "id": entry.id,
        "at": entry.at,
        "actor": entry.actor,
        "automatic": entry.actor_id is None,
        "action": entry.action,
        "note": clearance.sensitive_only(entry.note),
        "report_id": entry.report_id,
        "message_id": entry.message_id,
        "changes": clearance.journal_changes(incident, forms, entry),
    }


def attachment_view(clearance: Clearance, attachment: Attachment) -> AttachmentView:
    """Return an ICS 205 to 208 record. The medical plan is one of them, so their contents are sensitive."""
    return {
        "id": attachment.id,
        "kind": attachment.kind,
        "source": attachment.source,
        "message_id": attachment.message_id,
        "received_at": attachment.received_at,
        "record": clearance.sensitive_only(attachment.record),
    }
