"""Inserts many whole rows at once, without SQLAlchemy's work for each row, which slows an import."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import chain
from typing import Any, TypeVar, cast

from sqlalchemy import Connection, Dialect

from connector.store.columns import Base

_Rows = Sequence[Mapping[str, Any]]
_Converters = list[tuple[str, Callable[[Any], Any] | None]]
_Table = TypeVar("_Table", bound=Base)


def unsaved_row(table: type[_Table], **columns: Any) -> _Table:
    """Return a plain object with the table's columns and properties. `insert_rows` stores its `vars`.

    The ORM's own object tracks every change, which is slow, and of no use for a row that is not stored yet.
    """
    plain, blank = _plain_class(table)
    row = plain()
    row.__dict__ = blank | columns
    return cast(_Table, row)


@cache
def _plain_class(table: type[Base]) -> tuple[type, dict[str, Any]]:
    properties = {name: member for name, member in vars(table).items() if isinstance(member, property)}
    return type(f"Unsaved{table.__name__}", (), properties), dict.fromkeys(table.__mapper__.columns.keys())


def insert_rows(connection: Connection, table: type[Base], rows: _Rows) -> None:
    """Insert the rows. A column that a row leaves out is null: no default is applied."""
    start, marks, converters = _prepare(connection.dialect, table)
    if rows:
        connection.exec_driver_sql(start + marks, _convert(converters, rows))


def insert_missing(connection: Connection, table: type[Base], rows: _Rows) -> int:
    """Insert a few rows in one statement, skipping those that a unique key refuses. Return how many went in.

    One statement needs no transaction, so SQLite is not locked while this thread waits for the interpreter.
    """
    start, marks, converters = _prepare(connection.dialect, table)
    statement = f"{start}{', '.join([marks] * len(rows))} ON CONFLICT DO NOTHING"
    parameters = tuple(chain.from_iterable(_convert(converters, rows)))
    return connection.exec_driver_sql(statement, parameters).rowcount


def _convert(converters: _Converters, rows: _Rows) -> list[tuple[Any, ...]]:
    """Return the rows as the driver takes them. A null needs no conversion, and most values are null."""
    columns = [
        [None if (value := row.get(name)) is None else convert(value) for row in rows]
        if convert
        else [row.get(name) for row in rows]
        for name, convert in converters
    ]
    return list(zip(*columns, strict=True))


@lru_cache(maxsize=64)
def _prepare(dialect: Dialect, table: type[Base]) -> tuple[str, str, _Converters]:
    """Return the start of the statement, one row's placeholders, and each column's name and converter."""
    columns, quote = table.__mapper__.columns.items(), dialect.identifier_preparer.quote
    names = ", ".join(quote(column.name) for _, column in columns)
    marks = ", ".join(["?" if dialect.paramstyle == "qmark" else "%s"] * len(columns))
    converters: _Converters = [
        (name, column.type.dialect_impl(dialect).bind_processor(dialect)) for name, column in columns
    ]
    return f"INSERT INTO {quote(table.__tablename__)} ({names}) VALUES ", f"({marks})", converters
