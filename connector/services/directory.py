"""Loading and learning which GACC a unit or dispatch center belongs to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from connector.rules.routing import Unit
from connector.services.context import ServiceContext
from connector.services.directory_cache import mark_changed
from connector.store.tables import DirectoryEntry, Report


def load_units(context: ServiceContext, entries: Sequence[Unit]) -> int:
    rows = {(entry.kind, entry.code): asdict(entry) for entry in entries}
    return _replace(context, ("unit", "dispatch_center"), list(rows.values()))


def load_boundaries(context: ServiceContext, boundaries: Mapping[str, Any]) -> int:
    rows = [
        {"kind": "boundary", "code": gacc, "gacc": gacc, "learned": False, "geometry": geometry}
        for gacc, geometry in boundaries.items()
    ]
    return _replace(context, ("boundary",), rows)


def learn(session: Session, entries: Iterable[Unit]) -> dict[str, str | None]:
    """Store which GACC a feed puts each unit in, and return the news by code.

    The latest word wins, since areas are redrawn.
    """
    taught: dict[tuple[str, str], str | None] = {(entry.kind, entry.code): entry.gacc for entry in entries}
    if not taught:
        return {}
    query = select(DirectoryEntry).where(
        DirectoryEntry.learned, DirectoryEntry.code.in_({c for _, c in taught})
    )
    known = {(row.kind, row.code): row for row in session.scalars(query)}
    changed = {}
    for (kind, code), gacc in taught.items():
        if (row := known.get((kind, code))) is None:
            session.add(DirectoryEntry(kind=kind, code=code, gacc=gacc, learned=True))
        elif row.gacc != gacc:
            row.gacc = gacc
        else:
            continue
        changed[code] = gacc
    if changed:
        mark_changed(session)
        session.flush()
    return changed


def _replace(context: ServiceContext, kinds: Sequence[str], rows: list[dict[str, Any]]) -> int:
    with context.database.write() as session:
        session.execute(delete(DirectoryEntry).where(DirectoryEntry.kind.in_(kinds), ~DirectoryEntry.learned))
        session.connection().execute(insert(DirectoryEntry), rows)
        mark_changed(session)
        # Their Block 15 and its findings may now be different.
        session.execute(update(Report).where(Report.state != "approved").values(verify_at=datetime.now(UTC)))
    return len(rows)
