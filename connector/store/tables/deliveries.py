"""One delivery for each approved report, recipient and channel."""

from datetime import datetime

from sqlalchemy import JSON, Index
from sqlalchemy.orm import Mapped, mapped_column

from connector.rules.review_records import Receipt
from connector.store.columns import Base, refers_to
from connector.store.tables.incidents import partial_index

REJECTED = "rejected"
"""The cause on a delivery that arrived, but whose receipt says that the report was rejected."""


class Delivery(Base):
    __tablename__ = "deliveries"
    __table_args__ = (
        Index(None, "status", "recipient", "channel", "next_attempt_at"),
        Index(None, "incident_id", "recipient", "status", "sequence"),
        partial_index("ix_deliveries_awaits_receipt", "recipient", "id", where="awaits_receipt IS NOT NULL"),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    report_id: Mapped[str] = mapped_column(refers_to("reports.id"), index=True)
    incident_id: Mapped[str] = mapped_column(refers_to("incidents.id"))
    sequence: Mapped[int]  # the report's position among its incident's reports
    recipient: Mapped[str]
    channel: Mapped[str | None]
    role: Mapped[str]
    reason: Mapped[str]
    cleared: Mapped[bool]  # whether the recipient gets the sensitive blocks
    status: Mapped[str]
    cause: Mapped[str | None]
    error: Mapped[str | None]
    created_at: Mapped[datetime]
    queued_at: Mapped[datetime]  # retries are counted from here
    tries: Mapped[int]  # since `queued_at`
    next_attempt_at: Mapped[datetime | None]
    delivered_at: Mapped[datetime | None]
    channel_key: Mapped[str | None]  # identifies the channel, whose name may depend on its position
    refused: Mapped[bool | None]  # whether the recipient answered the last attempt with a refusal
    unfinished_tries: Mapped[int | None]  # attempts in a row that began but have no recorded result
    receipt: Mapped[Receipt | None] = mapped_column(JSON(none_as_null=True))
    awaits_receipt: Mapped[bool | None]  # true or null
    reminded_at: Mapped[datetime | None]  # the time of the last reminder that the receiver sent about it


class ReceiptChannel(Base):
    """A channel whose receiver offers receipts, and when it is asked next."""

    __tablename__ = "receipt_channels"

    recipient: Mapped[str] = mapped_column(primary_key=True)
    channel_key: Mapped[str] = mapped_column(primary_key=True)
    delivered_at: Mapped[datetime]
    ask_at: Mapped[datetime | None]


class Attempt(Base):
    __tablename__ = "attempts"

    id: Mapped[str] = mapped_column(primary_key=True)
    delivery_id: Mapped[str] = mapped_column(refers_to("deliveries.id"), index=True)
    at: Mapped[datetime]
    cause: Mapped[str | None]  # null if it arrived
    detail: Mapped[str]
