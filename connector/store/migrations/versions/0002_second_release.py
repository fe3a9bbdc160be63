"""Adds what the second release stores. Every new column may be null, so the old rows stay as they are."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from connector.store.columns import PlainText, UtcTime, refers_to

revision, down_revision = "0002", "0001"

_JSON = sa.JSON(none_as_null=True)
_COLUMNS: dict[str, dict[str, Any]] = {
    "incidents": {
        "creator_scope": PlainText(),
        "burned_into": PlainText(),
        "burned_into_at": sa.DateTime(),
        "draft_is_automatic": sa.Boolean(),
        "national": _JSON,
        "likely_duplicate_ids": _JSON,
        "counted_state": PlainText(),
        "counted_gacc": PlainText(),
        "counted_center": PlainText(),
        "counted_unit": PlainText(),
        "quiet_at": sa.DateTime(),
        "review_at": sa.DateTime(),
        "deadline_basis": PlainText(),
        "size_history": _JSON,
        "lined_filing": PlainText(),
    },
    "reports": {
        "notes": _JSON,
        "sensitive_blocks": _JSON,
        "national_status": PlainText(),
        "national_differences": _JSON,
    },
}


def upgrade() -> None:
    _add_season_columns()
    _add_queue_state()
    _add_hand_off()
    _add_resources_and_attachments()
    _add_morning_brief()
    _add_notifications()
    _add_console_setup()


def _add_season_columns() -> None:
    for table, columns in _COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.execute(
        "UPDATE incidents SET counted_state = state, counted_gacc = gacc, "
        "counted_center = dispatch_center, counted_unit = unit"
    )
    op.drop_index("ix_incidents_started", "incidents")
    counted = ["counted_gacc", "counted_center", "counted_unit", "kind", "counted_state"]
    op.create_index(
        "ix_incidents_counted",
        "incidents",
        ["started_on", *counted, "sensitive", "merged_into", "centiacres"],
    )
    for column in ("review_at", "burned_into"):
        is_set = sa.text(f"{column} IS NOT NULL")
        op.create_index(
            f"ix_incidents_{column}",
            "incidents",
            [column, "id"],
            sqlite_where=is_set,
            postgresql_where=is_set,
        )


def _add_queue_state() -> None:
    op.add_column("deliveries", sa.Column("channel_key", PlainText()))
    op.add_column("deliveries", sa.Column("refused", sa.Boolean()))
    op.add_column("deliveries", sa.Column("unfinished_tries", sa.Integer()))
    op.add_column("alerts", sa.Column("sent_keys", sa.JSON(none_as_null=True)))
    op.add_column("alerts", sa.Column("unfinished_tries", sa.JSON(none_as_null=True)))
    op.add_column("messages", sa.Column("replayed_at", UtcTime()))
    op.add_column("messages", sa.Column("notices", sa.JSON(none_as_null=True)))
    replayed = sa.text("replayed_at IS NOT NULL")
    op.create_index(
        "ix_messages_replayed_at",
        "messages",
        ["replayed_at"],
        sqlite_where=replayed,
        postgresql_where=replayed,
    )
    # Retention starts again from the oldest message, to find those that were replayed after it passed them.
    op.execute("DELETE FROM markers WHERE name = 'purged_up_to'")


def _add_hand_off() -> None:
    op.add_column("incidents", sa.Column("reminder", sa.JSON(none_as_null=True)))
    op.add_column("reports", sa.Column("position", sa.Double()))
    for name in ("corrects_id", "corrected_by_id", "waits_for", "sender_report_id"):
        op.add_column("reports", sa.Column(name, PlainText()))
    for name in ("correction", "review", "request"):
        op.add_column("reports", sa.Column(name, sa.JSON(none_as_null=True)))
    op.add_column("deliveries", sa.Column("receipt", sa.JSON(none_as_null=True)))
    op.add_column("deliveries", sa.Column("awaits_receipt", sa.Boolean()))
    op.add_column("deliveries", sa.Column("reminded_at", sa.DateTime()))
    op.create_table(
        "receipt_channels",
        sa.Column("recipient", PlainText(), primary_key=True),
        sa.Column("channel_key", PlainText(), primary_key=True),
        sa.Column("delivered_at", sa.DateTime(), nullable=False),
        sa.Column("ask_at", sa.DateTime()),
    )
    for name, table, columns, column in (
        ("ix_deliveries_awaits_receipt", "deliveries", ["recipient", "id"], "awaits_receipt"),
        ("ix_reports_requested", "reports", ["source", "id"], "request"),
        ("ix_reports_waits_for", "reports", ["waits_for", "id"], "waits_for"),
        ("ix_reports_sender_report_id", "reports", ["sender_report_id"], "sender_report_id"),
        ("ix_incidents_reminded", "incidents", ["id"], "reminder"),
    ):
        is_set = sa.text(f"{column} IS NOT NULL")
        op.create_index(name, table, columns, sqlite_where=is_set, postgresql_where=is_set)
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("type", PlainText(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("report_id", PlainText()),
        sa.Column("delivery_id", PlainText()),
    )
    op.execute(
        "INSERT INTO events (id, type, at, incident_id, report_id) "
        "SELECT row_number() OVER (ORDER BY approved_at, sequence), 'report.approved', approved_at, "
        "incident_id, id FROM reports WHERE state = 'approved'"
    )


def _deleted_with(column: str) -> sa.ForeignKey:
    return sa.ForeignKey(column, ondelete="CASCADE", deferrable=True, initially="DEFERRED")


def _add_resources_and_attachments() -> None:
    op.add_column("directory", sa.Column("agency", PlainText()))
    op.create_table(
        "resource_answers",
        sa.Column("key", PlainText(), primary_key=True),
        sa.Column("meaning", PlainText(), nullable=False),
        sa.Column("given_by", PlainText(), nullable=False),
        sa.Column("given_at", UtcTime(), nullable=False),
    )
    op.create_table(
        "report_attachments",
        sa.Column("id", PlainText(), primary_key=True),
        sa.Column("report_id", PlainText(), _deleted_with("reports.id"), nullable=False),
        sa.Column("kind", PlainText(), nullable=False),
        sa.Column("filename", PlainText(), nullable=False),
        sa.Column("media_type", PlainText(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("sha256", PlainText(), nullable=False),
        sa.Column("sensitive", sa.Boolean(), nullable=False),
        sa.Column("after_approval", sa.Boolean(), nullable=False),
        sa.Column("attached_by", PlainText(), nullable=False),
        sa.Column("attached_at", UtcTime(), nullable=False),
    )
    op.create_index("ix_report_attachments_report_id", "report_attachments", ["report_id"])
    op.create_table(
        "report_attachment_parts",
        sa.Column("attachment_id", PlainText(), _deleted_with("report_attachments.id"), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True),
        sa.Column("body", sa.LargeBinary(), nullable=False),
    )


def _add_morning_brief() -> None:
    op.create_table(
        "size_days",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.PrimaryKeyConstraint("day", "incident_id", name="pk_size_days"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "national_reports",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("form", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_national_reports"),
    )
    op.create_index("ix_national_reports_day", "national_reports", ["day"])
    op.create_table(
        "preparedness_levels",
        sa.Column("gacc", PlainText(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("level", sa.Integer(), nullable=False),
        sa.Column("set_by", PlainText(), nullable=False),
        sa.Column("set_at", UtcTime(), nullable=False),
        sa.PrimaryKeyConstraint("gacc", "day", name="pk_preparedness_levels"),
    )
    op.create_table(
        "priority_lists",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("gacc", PlainText(), nullable=False),
        sa.Column("incident_ids", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("set_by", PlainText(), nullable=False),
        sa.Column("set_at", UtcTime(), nullable=False),
        sa.PrimaryKeyConstraint("day", "gacc", name="pk_priority_lists"),
    )
    op.create_table(
        "brief_mailings",
        sa.Column("key", PlainText(), nullable=False),
        sa.Column("tries", sa.Integer(), nullable=False),
        sa.Column("next_attempt_at", UtcTime()),
        sa.Column("sent_at", UtcTime()),
        sa.PrimaryKeyConstraint("key", name="pk_brief_mailings"),
    )


def _add_notifications() -> None:
    op.add_column("users", sa.Column("email", PlainText()))
    op.add_column("users", sa.Column("muted_topics", sa.JSON(none_as_null=True)))
    op.create_table(
        "password_links",
        sa.Column("digest", PlainText(), primary_key=True),
        sa.Column("user_id", PlainText(), refers_to("users.id"), nullable=False, index=True),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
    )
    op.create_table(
        "notifications",
        sa.Column("id", PlainText(), primary_key=True),
        sa.Column("kind", PlainText(), nullable=False),
        sa.Column("user_id", PlainText(), refers_to("users.id"), nullable=False, index=True),
        sa.Column("matter_keys", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("raised_at", sa.DateTime(), nullable=False),
        sa.Column("sent_to", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("send_at", sa.DateTime(), index=True),
        sa.Column("sent_keys", sa.JSON(none_as_null=True)),
        sa.Column("unfinished_tries", sa.JSON(none_as_null=True)),
    )
    op.create_table(
        "notified_matters",
        sa.Column("key", PlainText(), primary_key=True),
        sa.Column("at", sa.DateTime(), nullable=False, index=True),
    )


def _add_console_setup() -> None:
    op.create_table(
        "stored_settings",
        sa.Column("kind", PlainText(), primary_key=True),
        sa.Column("name", PlainText(), primary_key=True),
        sa.Column("value", sa.JSON(none_as_null=True), nullable=False),
    )
    op.create_table(
        "setup_journal",
        sa.Column("id", PlainText(), primary_key=True),
        sa.Column("at", sa.DateTime(), nullable=False),
        *(
            sa.Column(name, PlainText(), nullable=False)
            for name in ("actor", "actor_id", "kind", "name", "note")
        ),
        sa.Column("value", sa.JSON(none_as_null=True)),
    )
    op.create_table(
        "map_samples",
        sa.Column("source", PlainText(), primary_key=True),
        sa.Column("name", PlainText(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
    )
