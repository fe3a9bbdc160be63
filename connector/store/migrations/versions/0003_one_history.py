"""Replaces the patched figures with one table of calculated days, and keeps what only they knew as facts.

The service calculates the results when it next opens the database, because that needs its settings.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

from connector.store.columns import PlainText

revision, down_revision = "0003", "0002"

_JSON = sa.JSON(none_as_null=True)
_BATCH = 1000
_ADDED: dict[str, dict[str, Any]] = {
    "incidents": {
        "sizes": _JSON,
        "decisions": _JSON,
        "ties": _JSON,
        "working_keys": _JSON,
        "cause": PlainText(),
        "ownership": PlainText(),
        "was_sensitive": sa.Boolean(),
        "due_is_certain": sa.Boolean(),
    },
    "reports": {
        "record_id": PlainText(),
        "lineage": _JSON,
        "ties": _JSON,
        "previous_id": PlainText(),
        "in_force": sa.Boolean(),
    },
}
_DROPPED = {
    "incidents": (
        *("counted_state", "counted_gacc", "counted_center", "counted_unit"),
        *("lined_count", "lined_filing", "size_history", "joined_complex_id"),
    ),
    "reports": ("position", "listed_from", "listed_to", "line"),
}


def upgrade() -> None:
    for table, columns in _ADDED.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    _keep_opening_facts()
    _drop_patched_figures()
    _add_days()
    op.execute(
        "INSERT INTO markers (name, value) SELECT 'upgrade', 'facts:' WHERE EXISTS (SELECT 1 FROM incidents)"
    )


def _keep_opening_facts() -> None:
    """Move the past sizes and the complex into `facts`, which also marks the incident as not yet upgraded."""
    incidents = sa.table(
        "incidents",
        *(sa.column(name, PlainText()) for name in ("id", "joined_complex_id")),
        *(sa.column(name, _JSON) for name in ("facts", "size_history")),
    )
    store = incidents.update().where(incidents.c.id == sa.bindparam("key"))
    batch, after = sa.select(incidents).order_by(incidents.c.id).limit(_BATCH), ""
    while rows := op.get_bind().execute(batch.where(incidents.c.id > after)).all():
        opening = ({"sizes": row.size_history, "complex_id": row.joined_complex_id} for row in rows)
        changes = [
            {"key": row.id, "facts": row.facts | {"opening": facts}}
            for row, facts in zip(rows, opening, strict=True)
        ]
        op.get_bind().execute(store, changes)
        after = rows[-1].id


def _drop_patched_figures() -> None:
    for table in ("tallies", "size_days"):
        op.drop_table(table)
    for name in (
        "ix_incidents_counted",
        "ix_incidents_complexes",
        "ix_reports_listed",
        "ix_national_reports_day",
    ):
        op.drop_index(name)
    dialect = op.get_bind().dialect
    # An older SQLite cannot drop a column. These may all be null, so there they stay, unused.
    if dialect.name != "sqlite" or (dialect.server_version_info or ()) >= (3, 35):
        for table, names in _DROPPED.items():
            for name in names:
                op.execute(f'ALTER TABLE {table} DROP COLUMN "{name}"')


def _add_days() -> None:
    op.create_table(
        "incident_days",
        sa.Column("incident_id", PlainText(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("size", _JSON),
        sa.Column("growth", _JSON),
        sa.Column("report_id", PlainText()),
        sa.Column("line", _JSON),
        sa.Column("listed_to", sa.Date()),
        sa.Column("filing_id", PlainText()),
        sa.Column("filing_line", _JSON),
        sa.Column("filing_listed_to", sa.Date()),
        sa.PrimaryKeyConstraint("incident_id", "day", name="pk_incident_days"),
    )
    for name, table, columns, column in (
        ("ix_incident_days_sized", "incident_days", ["day"], "size"),
        ("ix_incident_days_listed", "incident_days", ["listed_to", "day"], "listed_to"),
        ("ix_incident_days_filed", "incident_days", ["filing_listed_to", "day"], "filing_listed_to"),
        ("ix_incidents_tied", "incidents", ["started_on"], "ties"),
        ("ix_incidents_duplicated", "incidents", ["started_on"], "likely_duplicate_ids"),
    ):
        is_set = sa.text(f"{column} IS NOT NULL")
        op.create_index(name, table, columns, sqlite_where=is_set, postgresql_where=is_set)
    counted = ["started_on", "gacc", "dispatch_center", "unit", "kind", "state"]
    op.create_index("ix_incidents_counted", "incidents", [*counted, "sensitive", "merged_into", "centiacres"])
    op.create_index("ix_national_reports_incident_id", "national_reports", ["incident_id"])
