"""Reads, checks and copies whole databases, for backups and restores."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import JSON, URL, Connection, MetaData, Table, event, func, inspect, select
from sqlalchemy.exc import DatabaseError

from connector.store.database import Database, cause_of, is_damage

# A row may hold a mebibyte of a message.
_ROWS_PER_BATCH = 100
_NOT_COPIED = ("alembic_version", "leases")

RowCounts = dict[str, int]


def open_sqlite(file: Path) -> closing[Database]:
    return closing(Database(URL.create("sqlite", database=str(file))))


def find_damage(database: Database) -> str | None:
    """Return the first thing wrong with an SQLite database that would stop it from being restored."""
    try:
        with database.snapshot() as connection:
            verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar_one()
            if verdict != "ok":
                return str(verdict).splitlines()[-1]
            if orphan := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                return f"a row of {orphan[0]} refers to a missing row of {orphan[2]}"
            return _find_unreadable_table(connection)
    except (DatabaseError, sqlite3.Error) as error:
        if not is_damage(error):
            raise
        return cause_of(error)


def _find_unreadable_table(connection: Connection) -> str | None:
    """Read every value, because SQLite's own check does not look inside them."""
    for table in copied_tables(connection):
        try:
            for _ in connection.execute(select(table).execution_options(yield_per=_ROWS_PER_BATCH)):
                pass
        except (ValueError, TypeError, DatabaseError) as error:
            if isinstance(error, DatabaseError) and "decode" not in cause_of(error):
                raise
            return f"a value in {table.name} cannot be read"
    return None


def copy_pages(source: Any, copy: Path) -> None:
    with closing(sqlite3.connect(copy)) as target:
        source.backup(target)


def copied_tables(sqlite: Connection) -> list[Table]:
    """Return the tables that an SQLite file has, whatever its version, with types for both databases."""
    metadata = MetaData()

    @event.listens_for(metadata, "column_reflect")
    def _portable(inspector: Any, table: Table, column: Any) -> None:
        found = column["type"]
        column["type"] = JSON(none_as_null=True) if isinstance(found, JSON) else found.as_generic()

    metadata.reflect(sqlite)
    return [table for table in metadata.sorted_tables if table.name not in _NOT_COPIED]


def copy_rows(source: Connection, target: Connection, tables: Sequence[Table]) -> None:
    for table in tables:
        # A migration leaves an unused column in place where SQLite is too old to drop it.
        names = {column["name"] for column in inspect(target).get_columns(table.name)}
        columns = [column for column in table.columns if column.name in names]
        rows = source.execute(select(*columns).execution_options(yield_per=_ROWS_PER_BATCH))
        for batch in rows.mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in batch])
        if target.dialect.name != "sqlite" and (counter := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, counter.name)
            target.execute(select(func.setval(sequence, func.max(counter))))


def count_rows(connection: Connection, tables: Sequence[Table]) -> RowCounts:
    return {table.name: connection.scalar(select(func.count()).select_from(table)) or 0 for table in tables}
