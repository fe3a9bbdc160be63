"""Inserting many whole rows, without the work that SQLAlchemy does for each. That is a fifth of an import."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Dialect

from connector.store.columns import Base

_Rows = Sequence[Mapping[str, Any]]
_Writers = list[tuple[str, Callable[[Any], Any] | None]]


def insert_rows(connection: Connection, table: type[Base], rows: _Rows) -> None:
    """A column that a row leaves out is null: no default is applied."""
    start, marks, writers = _prepared(connection.dialect, table)
    connection.exec_driver_sql(start + marks, _written(writers, rows))


def insert_missing(connection: Connection, table: type[Base], rows: _Rows) -> int:
    """A few rows, in one statement, but for those that a unique key refuses. Returns how many went in."""
    start, marks, writers = _prepared(connection.dialect, table)
    statement = f"{start}{', '.join([marks] * len(rows))} ON CONFLICT DO NOTHING"
    return connection.exec_driver_sql(statement, tuple(chain.from_iterable(_written(writers, rows)))).rowcount


def _written(writers: _Writers, rows: _Rows) -> list[tuple[Any, ...]]:
    columns = [
        [write(row.get(name)) for row in rows] if write else [row.get(name) for row in rows]
        for name, write in writers
    ]
    return list(zip(*columns, strict=True))


@lru_cache(maxsize=64)
def _prepared(dialect: Dialect, table: type[Base]) -> tuple[str, str, _Writers]:
    columns, quote = list(table.__table__.columns), dialect.identifier_preparer.quote
    names = ", ".join(quote(column.name) for column in columns)
    marks = ", ".join(["?" if dialect.paramstyle == "qmark" else "%s"] * len(columns))
    writers: _Writers = [
        (column.name, column.type.dialect_impl(dialect).bind_processor(dialect)) for column in columns
    ]
    return f"INSERT INTO {quote(table.__tablename__)} ({names}) VALUES ", f"({marks})", writers
