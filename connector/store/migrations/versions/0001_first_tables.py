"""The first tables."""

import sqlalchemy as sa
from alembic import op

from connector.store.columns import PlainText, UtcTime

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "alerts",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("key", PlainText(), nullable=False),
        sa.Column("kind", PlainText(), nullable=False),
        sa.Column("message", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=True),
        sa.Column("raised_at", UtcTime(), nullable=False),
        sa.Column("sent_to", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("send_at", UtcTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alerts")),
        sa.UniqueConstraint("key", name=op.f("uq_alerts_key")),
    )
    op.create_index(op.f("ix_alerts_send_at"), "alerts", ["send_at"], unique=False)
    op.create_table(
        "directory",
        sa.Column("kind", PlainText(), nullable=False),
        sa.Column("code", PlainText(), nullable=False),
        sa.Column("learned", sa.Boolean(), nullable=False),
        sa.Column("gacc", PlainText(), nullable=True),
        sa.Column("name", PlainText(), nullable=True),
        sa.Column("geometry", sa.JSON(none_as_null=True), nullable=True),
        sa.PrimaryKeyConstraint("kind", "code", "learned", name=op.f("pk_directory")),
    )
    op.create_table(
        "incident_keys",
        sa.Column("key", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.PrimaryKeyConstraint("key", "incident_id", name=op.f("pk_incident_keys")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "incident_words",
        sa.Column("word", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.PrimaryKeyConstraint("word", "incident_id", name=op.f("pk_incident_words")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "incidents",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("origin", PlainText(), nullable=False),
        sa.Column("created_at", UtcTime(), nullable=False),
        sa.Column("updated_at", UtcTime(), nullable=False),
        sa.Column("known_as_of", UtcTime(), nullable=False),
        sa.Column("merged_into", PlainText(), nullable=True),
        sa.Column("draft_id", PlainText(), nullable=True),
        sa.Column("last_report_id", PlainText(), nullable=True),
        sa.Column("report_count", sa.Integer(), nullable=False),
        sa.Column("reopened", sa.Boolean(), nullable=False),
        sa.Column("joined_complex_id", PlainText(), nullable=True),
        sa.Column("name", PlainText(), nullable=True),
        sa.Column("number", PlainText(), nullable=True),
        sa.Column("number_key", PlainText(), nullable=True),
        sa.Column("irwin_id", PlainText(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("type", PlainText(), nullable=True),
        sa.Column("state", PlainText(), nullable=True),
        sa.Column("gacc", PlainText(), nullable=True),
        sa.Column("dispatch_center", PlainText(), nullable=True),
        sa.Column("unit", PlainText(), nullable=True),
        sa.Column("time_zone", PlainText(), nullable=True),
        sa.Column("started_at", UtcTime(), nullable=True),
        sa.Column("period_to", UtcTime(), nullable=True),
        sa.Column("report_version", PlainText(), nullable=True),
        sa.Column("acres", sa.Double(), nullable=True),
        sa.Column("percent_contained", sa.Double(), nullable=True),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("is_complex", sa.Boolean(), nullable=False),
        sa.Column("complex_key", PlainText(), nullable=True),
        sa.Column("exercise", sa.Boolean(), nullable=False),
        sa.Column("sensitive", sa.Boolean(), nullable=False),
        sa.Column("wfdss", sa.Boolean(), nullable=False),
        sa.Column("closes_at", UtcTime(), nullable=True),
        sa.Column("kind", PlainText(), nullable=True),
        sa.Column("started_on", sa.Date(), nullable=True),
        sa.Column("centiacres", sa.Double(), nullable=True),
        sa.Column("lined_count", sa.Integer(), nullable=True),
        sa.Column("owed_report", PlainText(), nullable=True),
        sa.Column("owed_reason", PlainText(), nullable=True),
        sa.Column("owed_from", UtcTime(), nullable=True),
        sa.Column("due_at", UtcTime(), nullable=True),
        sa.Column("opens_draft_at", UtcTime(), nullable=True),
        sa.Column("alerts_at", UtcTime(), nullable=True),
        sa.Column("keys", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("words", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("facts", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("sheet", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_incidents")),
    )
    op.create_index(
        "ix_incidents_alerts_at",
        "incidents",
        ["alerts_at", "id"],
        unique=False,
        sqlite_where=sa.text("alerts_at IS NOT NULL"),
        postgresql_where=sa.text("alerts_at IS NOT NULL"),
    )
    op.create_index(
        "ix_incidents_complexes",
        "incidents",
        ["started_on"],
        unique=False,
        sqlite_where=sa.text("is_complex"),
        postgresql_where=sa.text("is_complex"),
    )
    op.create_index(
        "ix_incidents_due_at",
        "incidents",
        ["due_at", "id"],
        unique=False,
        sqlite_where=sa.text("due_at IS NOT NULL"),
        postgresql_where=sa.text("due_at IS NOT NULL"),
    )
    op.create_index(op.f("ix_incidents_gacc_id"), "incidents", ["gacc", "id"], unique=False)
    op.create_index(
        "ix_incidents_listed",
        "incidents",
        [
            "closes_at",
            "id",
            "merged_into",
            "state",
            "gacc",
            "dispatch_center",
            "name",
            "unit",
            "number",
            "period_to",
            "report_version",
            "type",
            "acres",
            "due_at",
            "updated_at",
        ],
        unique=False,
    )
    op.create_index(op.f("ix_incidents_number_key"), "incidents", ["number_key"], unique=False)
    op.create_index(
        "ix_incidents_opens_draft_at",
        "incidents",
        ["opens_draft_at", "id"],
        unique=False,
        sqlite_where=sa.text("opens_draft_at IS NOT NULL"),
        postgresql_where=sa.text("opens_draft_at IS NOT NULL"),
    )
    op.create_index(
        "ix_incidents_started",
        "incidents",
        [
            "started_on",
            "gacc",
            "dispatch_center",
            "unit",
            "kind",
            "state",
            "sensitive",
            "merged_into",
            "centiacres",
        ],
        unique=False,
    )
    op.create_index(op.f("ix_incidents_state_id"), "incidents", ["state", "id"], unique=False)
    op.create_table(
        "leases",
        sa.Column("name", PlainText(), nullable=False),
        sa.Column("holder", PlainText(), nullable=False),
        sa.Column("until", UtcTime(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_leases")),
    )
    op.create_table(
        "login_attempts",
        sa.Column("key", PlainText(), nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("expires_at", UtcTime(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_login_attempts")),
    )
    op.create_index(op.f("ix_login_attempts_expires_at"), "login_attempts", ["expires_at"], unique=False)
    op.create_table(
        "markers",
        sa.Column("name", PlainText(), nullable=False),
        sa.Column("value", PlainText(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_markers")),
    )
    op.create_table(
        "messages",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("source", PlainText(), nullable=False),
        sa.Column("webhook_id", PlainText(), nullable=True),
        sa.Column("via", PlainText(), nullable=False),
        sa.Column("lane", PlainText(), nullable=False),
        sa.Column("sender_id", PlainText(), nullable=True),
        sa.Column("scope", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("opens_drafts", sa.Boolean(), nullable=False),
        sa.Column("name", PlainText(), nullable=True),
        sa.Column("media_type", PlainText(), nullable=True),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("received_at", UtcTime(), nullable=False),
        sa.Column("status", PlainText(), nullable=False),
        sa.Column("tries", sa.Integer(), nullable=False),
        sa.Column("records_done", sa.Integer(), nullable=False),
        sa.Column("processed_at", UtcTime(), nullable=True),
        sa.Column("purged_at", UtcTime(), nullable=True),
        sa.Column("error", PlainText(), nullable=True),
        sa.Column("counts", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("unused_columns", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("body", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_messages")),
        sa.UniqueConstraint("webhook_id", "source", name=op.f("uq_messages_webhook_id_source")),
    )
    op.create_index(
        "ix_messages_name",
        "messages",
        ["name"],
        unique=False,
        sqlite_where=sa.text("name IS NOT NULL"),
        postgresql_where=sa.text("name IS NOT NULL"),
    )
    op.create_index(op.f("ix_messages_source_id"), "messages", ["source", "id"], unique=False)
    op.create_index(
        op.f("ix_messages_status_source_id"), "messages", ["status", "source", "id"], unique=False
    )
    op.create_table(
        "source_states",
        sa.Column("source", PlainText(), nullable=False),
        sa.Column("cursor", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("cursor_for", PlainText(), nullable=True),
        sa.Column("next_poll_at", UtcTime(), nullable=True),
        sa.Column("quiet_until", UtcTime(), nullable=True),
        sa.Column("rejected_login", PlainText(), nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("failing_since", UtcTime(), nullable=True),
        sa.Column("last_success_at", UtcTime(), nullable=True),
        sa.Column("last_error_at", UtcTime(), nullable=True),
        sa.Column("last_error", PlainText(), nullable=True),
        sa.PrimaryKeyConstraint("source", name=op.f("pk_source_states")),
    )
    op.create_table(
        "tallies",
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("month", sa.Integer(), nullable=False),
        sa.Column("gacc", PlainText(), nullable=False),
        sa.Column("dispatch_center", PlainText(), nullable=False),
        sa.Column("unit", PlainText(), nullable=False),
        sa.Column("kind", PlainText(), nullable=False),
        sa.Column("state", PlainText(), nullable=False),
        sa.Column("sensitive", sa.Boolean(), nullable=False),
        sa.Column("incidents", sa.Integer(), nullable=False),
        sa.Column("sized", sa.Integer(), nullable=False),
        sa.Column("centiacres", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint(
            "year",
            "month",
            "gacc",
            "dispatch_center",
            "unit",
            "kind",
            "state",
            "sensitive",
            name=op.f("pk_tallies"),
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tokens",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("digest", PlainText(), nullable=False),
        sa.Column("name", PlainText(), nullable=False),
        sa.Column("role", PlainText(), nullable=False),
        sa.Column("scope", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("sources", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("sensitive", sa.Boolean(), nullable=False),
        sa.Column("created_at", UtcTime(), nullable=False),
        sa.Column("revoked_at", UtcTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tokens")),
        sa.UniqueConstraint("digest", name=op.f("uq_tokens_digest")),
    )
    op.create_table(
        "users",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("username", PlainText(), nullable=False),
        sa.Column("name", PlainText(), nullable=False),
        sa.Column("role", PlainText(), nullable=False),
        sa.Column("scope", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("sensitive", sa.Boolean(), nullable=False),
        sa.Column("password_hash", PlainText(), nullable=True),
        sa.Column("subject", PlainText(), nullable=True),
        sa.Column("created_at", UtcTime(), nullable=False),
        sa.Column("signed_in_at", UtcTime(), nullable=True),
        sa.Column("disabled_at", UtcTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_users")),
        sa.UniqueConstraint("username", name=op.f("uq_users_username")),
    )
    op.create_table(
        "attachments",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("kind", PlainText(), nullable=False),
        sa.Column("source", PlainText(), nullable=False),
        sa.Column("message_id", PlainText(), nullable=False),
        sa.Column("received_at", UtcTime(), nullable=False),
        sa.Column("record", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["incident_id"],
            ["incidents.id"],
            name=op.f("fk_attachments_incident_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_attachments")),
    )
    op.create_index(op.f("ix_attachments_incident_id"), "attachments", ["incident_id"], unique=False)
    op.create_table(
        "journal",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("report_id", PlainText(), nullable=True),
        sa.Column("message_id", PlainText(), nullable=True),
        sa.Column("at", UtcTime(), nullable=False),
        sa.Column("actor", PlainText(), nullable=False),
        sa.Column("actor_id", PlainText(), nullable=True),
        sa.Column("action", PlainText(), nullable=False),
        sa.Column("note", PlainText(), nullable=True),
        sa.Column("changes", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("undo_point", sa.JSON(none_as_null=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["incident_id"],
            ["incidents.id"],
            name=op.f("fk_journal_incident_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_journal")),
    )
    op.create_index(op.f("ix_journal_incident_id_id"), "journal", ["incident_id", "id"], unique=False)
    op.create_table(
        "logins",
        sa.Column("digest", PlainText(), nullable=False),
        sa.Column("user_id", PlainText(), nullable=False),
        sa.Column("expires_at", UtcTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("fk_logins_user_id"), initially="DEFERRED", deferrable=True
        ),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_logins")),
    )
    op.create_index(op.f("ix_logins_user_id"), "logins", ["user_id"], unique=False)
    op.create_table(
        "message_parts",
        sa.Column("message_id", PlainText(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["message_id"],
            ["messages.id"],
            name=op.f("fk_message_parts_message_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("message_id", "number", name=op.f("pk_message_parts")),
    )
    op.create_table(
        "outcomes",
        sa.Column("message_id", PlainText(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("where", PlainText(), nullable=False),
        sa.Column("outcome", PlainText(), nullable=False),
        sa.Column("detail", PlainText(), nullable=True),
        sa.Column("incident_id", PlainText(), nullable=True),
        sa.Column("report_id", PlainText(), nullable=True),
        sa.ForeignKeyConstraint(
            ["message_id"],
            ["messages.id"],
            name=op.f("fk_outcomes_message_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("message_id", "number", name=op.f("pk_outcomes")),
    )
    op.create_index(op.f("ix_outcomes_incident_id"), "outcomes", ["incident_id"], unique=False)
    op.create_table(
        "reports",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("state", PlainText(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=True),
        sa.Column("source", PlainText(), nullable=True),
        sa.Column("record_key", PlainText(), nullable=True),
        sa.Column("message_id", PlainText(), nullable=True),
        sa.Column("digest", PlainText(), nullable=True),
        sa.Column("relayed", sa.Boolean(), nullable=False),
        sa.Column("withheld", sa.Boolean(), nullable=False),
        sa.Column("period_to", UtcTime(), nullable=True),
        sa.Column("created_at", UtcTime(), nullable=False),
        sa.Column("updated_at", UtcTime(), nullable=False),
        sa.Column("approved_at", UtcTime(), nullable=True),
        sa.Column("approver", PlainText(), nullable=True),
        sa.Column("verify_at", UtcTime(), nullable=True),
        sa.Column("route_at", UtcTime(), nullable=True),
        sa.Column("listed_from", sa.Date(), nullable=True),
        sa.Column("listed_to", sa.Date(), nullable=True),
        sa.Column("line", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("acknowledged", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("findings", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("form", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("sheet", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["incident_id"],
            ["incidents.id"],
            name=op.f("fk_reports_incident_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reports")),
        sa.UniqueConstraint("incident_id", "sequence", name=op.f("uq_reports_incident_id_sequence")),
    )
    op.create_index(
        "ix_reports_listed",
        "reports",
        ["listed_to", "listed_from"],
        unique=False,
        sqlite_where=sa.text("listed_to IS NOT NULL"),
        postgresql_where=sa.text("listed_to IS NOT NULL"),
    )
    op.create_index(
        "ix_reports_route_at",
        "reports",
        ["route_at", "id"],
        unique=False,
        sqlite_where=sa.text("route_at IS NOT NULL"),
        postgresql_where=sa.text("route_at IS NOT NULL"),
    )
    op.create_index(op.f("ix_reports_state_id"), "reports", ["state", "id"], unique=False)
    op.create_index(
        "ix_reports_verify_at",
        "reports",
        ["verify_at", "id"],
        unique=False,
        sqlite_where=sa.text("verify_at IS NOT NULL"),
        postgresql_where=sa.text("verify_at IS NOT NULL"),
    )
    op.create_index(
        "uq_reports_one_draft",
        "reports",
        ["incident_id"],
        unique=True,
        sqlite_where=sa.text("state = 'draft'"),
        postgresql_where=sa.text("state = 'draft'"),
    )
    op.create_table(
        "source_records",
        sa.Column("source", PlainText(), nullable=False),
        sa.Column("key", PlainText(), nullable=False),
        sa.Column("own_key", PlainText(), nullable=True),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("report_id", PlainText(), nullable=True),
        sa.Column("digest", PlainText(), nullable=True),
        sa.Column("write_back_at", UtcTime(), nullable=True),
        sa.Column("written_back", PlainText(), nullable=True),
        sa.Column("said", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["incident_id"],
            ["incidents.id"],
            name=op.f("fk_source_records_incident_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("source", "key", name=op.f("pk_source_records")),
    )
    op.create_index(op.f("ix_source_records_incident_id"), "source_records", ["incident_id"], unique=False)
    op.create_index(
        op.f("ix_source_records_source_digest"), "source_records", ["source", "digest"], unique=False
    )
    op.create_index(
        "ix_source_records_write_back_at",
        "source_records",
        ["write_back_at"],
        unique=False,
        sqlite_where=sa.text("write_back_at IS NOT NULL"),
        postgresql_where=sa.text("write_back_at IS NOT NULL"),
    )
    op.create_table(
        "deliveries",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("report_id", PlainText(), nullable=False),
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=False),
        sa.Column("recipient", PlainText(), nullable=False),
        sa.Column("channel", PlainText(), nullable=True),
        sa.Column("role", PlainText(), nullable=False),
        sa.Column("reason", PlainText(), nullable=False),
        sa.Column("cleared", sa.Boolean(), nullable=False),
        sa.Column("status", PlainText(), nullable=False),
        sa.Column("cause", PlainText(), nullable=True),
        sa.Column("error", PlainText(), nullable=True),
        sa.Column("created_at", UtcTime(), nullable=False),
        sa.Column("queued_at", UtcTime(), nullable=False),
        sa.Column("tries", sa.Integer(), nullable=False),
        sa.Column("next_attempt_at", UtcTime(), nullable=True),
        sa.Column("delivered_at", UtcTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["incident_id"],
            ["incidents.id"],
            name=op.f("fk_deliveries_incident_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["report_id"],
            ["reports.id"],
            name=op.f("fk_deliveries_report_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_deliveries")),
    )
    op.create_index(
        op.f("ix_deliveries_incident_id_recipient_status_sequence"),
        "deliveries",
        ["incident_id", "recipient", "status", "sequence"],
        unique=False,
    )
    op.create_index(op.f("ix_deliveries_report_id"), "deliveries", ["report_id"], unique=False)
    op.create_index(
        op.f("ix_deliveries_status_recipient_channel_next_attempt_at"),
        "deliveries",
        ["status", "recipient", "channel", "next_attempt_at"],
        unique=False,
    )
    op.create_table(
        "attempts",
        sa.Column("id", PlainText(), nullable=False),
        sa.Column("delivery_id", PlainText(), nullable=False),
        sa.Column("at", UtcTime(), nullable=False),
        sa.Column("cause", PlainText(), nullable=True),
        sa.Column("detail", PlainText(), nullable=False),
        sa.ForeignKeyConstraint(
            ["delivery_id"],
            ["deliveries.id"],
            name=op.f("fk_attempts_delivery_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_attempts")),
    )
    op.create_index(op.f("ix_attempts_delivery_id"), "attempts", ["delivery_id"], unique=False)
    _protect_approved_reports()


def _protect_approved_reports() -> None:
    refusal = "An approved report never changes and is never deleted"
    if op.get_bind().dialect.name == "sqlite":
        action = f"BEGIN SELECT RAISE(ABORT, '{refusal}'); END"
    else:
        op.execute(
            "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{refusal}'; END $$"
        )
        action = "EXECUTE FUNCTION refuse_change()"
    for name, event in (("keep_approved_form", "UPDATE OF form, state"), ("keep_approved_report", "DELETE")):
        op.execute(
            f"CREATE TRIGGER {name} BEFORE {event} ON reports FOR EACH ROW "
            f"WHEN (OLD.state = 'approved') {action}"
        )
