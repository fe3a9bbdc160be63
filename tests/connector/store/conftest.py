import shutil

import pytest

from connector.store import migrate

_NEXT_MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{last}"


def upgrade():
    op.create_table("later", sa.Column("id", sa.Integer, primary_key=True), sa.Column("note", sa.Text))
    op.execute("INSERT INTO later (note) SELECT name FROM incidents")
"""


@pytest.fixture
def release_a_migration(tmp_path, monkeypatch):
    """Once it is called, the code is of a later version, with a table that is filled from an old one."""

    def release():
        copy = shutil.copytree(migrate._MIGRATIONS, tmp_path / "migrations")
        last = migrate.known_revisions()[-1]
        (copy / "versions" / "9000_later.py").write_text(_NEXT_MIGRATION.format(last=last))
        monkeypatch.setattr(migrate, "_MIGRATIONS", copy)

    return release
