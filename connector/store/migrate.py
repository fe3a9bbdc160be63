"""Brings a database up to this version's schema."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from connector.store.database import OUTAGES, Database, StoreError

if TYPE_CHECKING:
    from alembic.config import Config

_MIGRATIONS = Path(__file__).with_name("migrations")


def known_revisions() -> list[str]:
    """Oldest first. Each file's name starts with its revision, so that a start need not load Alembic."""
    return sorted(path.name.partition("_")[0] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def migrate(database: Database) -> None:
    revisions = known_revisions()
    try:
        with database.engine.connect() as connection:
            if stored_revision(connection) == revisions[-1]:
                return
        # As the one writer, so that of two processes starting together the second finds nothing to do.
        with database.transaction() as connection:
            stored = stored_revision(connection)
            if stored is not None and stored not in revisions:
                raise StoreError(
                    f"The database is from a newer version of ics209-connector (its schema is {stored}, and "
                    f"this version knows up to {revisions[-1]}). Upgrade, or restore an earlier backup."
                )
            from alembic import command

            command.upgrade(alembic_config(connection), "head")
    except OUTAGES as error:
        cause = str(getattr(error, "orig", error)).strip().splitlines()[0]
        raise StoreError(f"Cannot open the database: {cause}") from None


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    return config
