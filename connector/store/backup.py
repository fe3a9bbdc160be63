"""Backups. Whichever database it is of, a backup is an SQLite database in a gzip file.

So it restores into either, the migrations upgrade it, and gzip's checksum shows any damage.
"""

import gzip
import os
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import JSON, URL, Connection, MetaData, Table, event, exists, func, select
from sqlalchemy.exc import DatabaseError

from connector.store.database import Database, StoreError, cause_of
from connector.store.migrate import migrate, refuse_newer, stored_revision

_SQLITE_HEADER = b"SQLite format 3\0"
_GZIP_HEADER = b"\x1f\x8b"
# A row may hold a mebibyte of a message.
_ROWS_A_STEP = 100
_NOT_COPIED = ("alembic_version", "leases")
# A service that has only been started has written these.
_NOT_DATA = ("markers", "source_states")

RowCounts = dict[str, int]


def write_backup(database: Database, file: Path, *, overwrite: bool = False) -> RowCounts:
    """The database is not upgraded first, so a new version can back up before it changes anything."""
    _check_destination(database, file, overwrite)
    try:
        with tempfile.TemporaryDirectory(prefix=f".{file.name[:40]}.", dir=file.parent) as scratch:
            copy, packed = Path(scratch, "copy.db"), Path(scratch, "packed")
            _copy_database(database, copy)
            with _opened(copy) as copied, copied.snapshot() as connection:
                counts = _count_rows(connection, _tables(connection))
            _pack(copy, packed)
            _check_destination(database, file, overwrite)
            packed.replace(file)
        _sync_folder(file.parent)
    except OSError as error:
        raise StoreError(f"Cannot write {file}: {error.strerror}.") from None
    except (DatabaseError, sqlite3.Error) as error:
        raise StoreError(f"No backup was written: {cause_of(error)}") from None
    return counts


def restore_backup(database: Database, file: Path, *, replace: bool = False) -> RowCounts:
    """All or nothing. Also takes an SQLite database as it is."""
    with _unpacked(file) as backup, backup.snapshot() as source:
        tables = _tables(source)
        migrate(database)
        try:
            with database.transaction() as target:
                if not replace and _has_data(target, tables):
                    raise StoreError(
                        "The database already has data, so nothing was restored. Restore into a new one, "
                        "or give --replace to discard all that this one holds."
                    )
                _clear(target, tables)
                _copy_rows(source, target, tables)
                return _count_rows(target, tables)
        except DatabaseError as error:
            raise StoreError(f"Nothing was restored: {cause_of(error)}") from None


def _check_destination(database: Database, file: Path, overwrite: bool) -> None:
    if database.is_sqlite:
        live = Path(database.engine.url.database or "").resolve()
        if str(file.resolve()) in (str(live), f"{live}-wal", f"{live}-shm"):
            raise StoreError(f"{file} is the database itself. Choose another name.")
    if file.exists() and not file.is_file():
        raise StoreError(f"{file} is not an ordinary file. Give the name of a file to write.")
    if file.exists() and not overwrite:
        raise StoreError(f"{file} exists. Choose another name, or give --overwrite.")


def _copy_database(database: Database, copy: Path) -> None:
    with database.snapshot() as source:
        revision = stored_revision(source)
        if revision is None:
            raise StoreError("There is no database to back up. Check --config, data_dir and database_url.")
        refuse_newer(revision)
        if database.is_sqlite:
            _copy_pages(source.connection.driver_connection, copy)
            return
        with _opened(copy) as copied:
            migrate(copied, revision)
            with copied.transaction() as target:
                _copy_rows(source, target, _tables(target))


def _copy_pages(source: Any, copy: Path) -> None:
    with closing(sqlite3.connect(copy)) as target:
        source.backup(target)


def _pack(copy: Path, packed: Path) -> None:
    packed.touch(mode=0o600)
    with copy.open("rb") as plain, packed.open("wb") as output:
        with gzip.GzipFile("ics209.db", "wb", compresslevel=3, fileobj=output) as packing:
            shutil.copyfileobj(plain, packing)
        output.flush()
        os.fsync(output.fileno())


def _sync_folder(folder: Path) -> None:
    # Windows and some network file systems cannot.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _unpacked(file: Path) -> Iterator[Database]:
    """A scratch copy, checked and brought up to this version."""
    with tempfile.TemporaryDirectory(prefix="ics209-restore-") as scratch:
        copy = Path(scratch, "copy.db")
        try:
            _unpack(file, copy)
            with closing(sqlite3.connect(copy)) as unchecked:
                [verdict] = unchecked.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(verdict)
        except (gzip.BadGzipFile, EOFError, zlib.error, sqlite3.DatabaseError) as error:
            raise StoreError(f"{file} is damaged ({cause_of(error)}). Nothing was restored.") from None
        except OSError as error:
            raise StoreError(f"Cannot unpack {file} in {Path(scratch).parent}: {error.strerror}.") from None
        with _opened(copy) as backup:
            with backup.snapshot() as connection:
                revision = stored_revision(connection)
            if revision is None:
                raise _not_a_backup(file)
            refuse_newer(revision, "backup")
            migrate(backup)
            yield backup


def _unpack(file: Path, copy: Path) -> None:
    with file.open("rb") as stream:
        header = stream.read(len(_SQLITE_HEADER))
    if header == _SQLITE_HEADER:
        # Through SQLite, which also reads the commits that are still in the file's write-ahead log.
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as source:
            _copy_pages(source, copy)
        return
    if not header.startswith(_GZIP_HEADER):
        raise _not_a_backup(file)
    with gzip.open(file) as packed, copy.open("wb") as plain:
        if packed.read(len(_SQLITE_HEADER)) != _SQLITE_HEADER:
            raise _not_a_backup(file)
        plain.write(_SQLITE_HEADER)
        shutil.copyfileobj(packed, plain)


def _not_a_backup(file: Path) -> StoreError:
    return StoreError(f"{file} is not a backup that `ics209 backup` wrote. Nothing was restored.")


def _opened(file: Path) -> closing[Database]:
    return closing(Database(URL.create("sqlite", database=str(file))))


def _tables(sqlite: Connection) -> list[Table]:
    """As the file has them, whatever its version, with types that suit both databases."""
    metadata = MetaData()

    @event.listens_for(metadata, "column_reflect")
    def _portable(inspector: Any, table: Table, column: Any) -> None:
        found = column["type"]
        column["type"] = JSON(none_as_null=True) if isinstance(found, JSON) else found.as_generic()

    metadata.reflect(sqlite)
    return [table for table in metadata.sorted_tables if table.name not in _NOT_COPIED]


def _has_data(connection: Connection, tables: Sequence[Table]) -> bool:
    holding = (table for table in tables if table.name not in _NOT_DATA)
    return any(connection.scalar(select(exists().select_from(table))) for table in holding)


def _clear(connection: Connection, tables: Sequence[Table]) -> None:
    """Past the triggers that keep approved reports from being deleted."""
    quote = connection.dialect.identifier_preparer.quote
    if connection.dialect.name != "sqlite":
        connection.exec_driver_sql(f"TRUNCATE {', '.join(quote(table.name) for table in tables)}")
        return
    triggers = connection.exec_driver_sql("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").all()
    for name, _ in triggers:
        connection.exec_driver_sql(f"DROP TRIGGER {quote(name)}")
    for table in reversed(tables):
        connection.execute(table.delete())
    for _, definition in triggers:
        connection.exec_driver_sql(definition)


def _copy_rows(source: Connection, target: Connection, tables: Sequence[Table]) -> None:
    for table in tables:
        rows = source.execute(select(table).execution_options(yield_per=_ROWS_A_STEP))
        for step in rows.mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in step])
        if target.dialect.name != "sqlite" and (counter := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, counter.name)
            target.execute(select(func.setval(sequence, func.max(counter))))


def _count_rows(connection: Connection, tables: Sequence[Table]) -> RowCounts:
    return {table.name: connection.scalar(select(func.count()).select_from(table)) or 0 for table in tables}
