"""Databases that the service cannot use are found by `check`, by `/readyz` or at the start."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

from connector.store import migrate
from connector.store.database import Database, StoreError
from connector.store.restore import restore_backup
from tests.support.commands import run
from tests.support.servers import disk_or_skip
from tests.support.sites import Site
from tests.support.stored import fill

# What SQLite gained after 3.34.
_NEWER_SQL = re.compile(r"\bRETURNING\b|DROP COLUMN|->>?|IS (NOT )?DISTINCT FROM|(RIGHT|FULL)( OUTER)? JOIN")


def test_no_statement_needs_an_sqlite_newer_than_3_34(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))
    statements = set()

    def note(connection, cursor, statement, *_):
        statements.add(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        with closing(Site(tmp_path)) as site:
            fill(site)
    finally:
        event.remove(Engine, "before_cursor_execute", note)

    assert any("INSERT INTO alerts" in statement for statement in statements)
    assert [statement for statement in statements if _NEWER_SQL.search(statement)] == []
    source = Path(migrate.__file__).parents[1]
    assert [file.name for file in source.rglob("*.py") if ".returning(" in file.read_text("utf-8")] == []


def test_check_names_the_sqlite_version_and_refuses_one_that_is_too_old(sqlite_site, monkeypatch):
    assert f"SQLite {sqlite3.sqlite_version}" in run(sqlite_site, "check").stdout
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    assert "needs 3.34 or later" in run(sqlite_site, "check", expect=2).stderr


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
@pytest.mark.slow
def test_postgresql_in_another_encoding_is_refused_but_can_be_backed_up(
    postgres, instance, encoding, monkeypatch, tmp_path
):
    url = postgres.new_database("template0", f"ENCODING '{encoding}'")
    with monkeypatch.context() as earlier_version, closing(Database(url)) as database:
        earlier_version.setattr(migrate, "require_supported", lambda connection: "")
        migrate.migrate(database)
    instance.configure(f'database_url = "{url}"')

    assert f"encoding is {encoding}" in instance.run("serve", "--port", 0, expect=2).stderr

    instance.run("backup", tmp_path / "moved")
    with closing(Database(url)) as database, pytest.raises(StoreError, match="createdb --encoding UTF8"):
        restore_backup(database, tmp_path / "moved")
    with closing(Database(postgres.new_database())) as database:
        assert restore_backup(database, tmp_path / "moved").counts["reports"] == 0


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_readyz_and_check_fail_while_the_disk_is_full(request, tmp_path, kind):
    with disk_or_skip() as disk:
        url = f"sqlite:///{disk.folder / 'ics209.db'}"
        if kind == "postgresql":
            url = request.getfixturevalue("postgres").new_database_on(disk)
        with closing(Site(tmp_path, url)) as site:
            assert site.client.get("/readyz").status_code == 200
            run(site, "check")
            with disk.full():
                assert site.client.get("/readyz").status_code == 503
                assert re.search("FAILED +disk .* full", run(site, "check", expect=1).stdout)
            assert site.client.get("/readyz").status_code == 200
        if kind == "postgresql":
            request.getfixturevalue("postgres").drop_database(url)
