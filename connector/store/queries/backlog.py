"""Finds the oldest waiting work in each stage of the pipeline."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Select, func, select

from connector.store.tables import Delivery, Message, Report

_REPLAYED = select(Message.id).where(Message.replayed_at.is_not(None))
_FIRST_NEW = select(func.min(Message.id)).where(Message.status == "pending", Message.id.not_in(_REPLAYED))
_OLDEST: dict[str, list[Select[Any]]] = {
    "ingest": [
        select(Message.received_at).where(Message.id == _FIRST_NEW.scalar_subquery()),
        _REPLAYED.with_only_columns(func.min(Message.replayed_at)),
    ],
    "route": [select(func.min(Report.route_at)).where(Report.route_at.is_not(None))],
    "deliver": [select(func.min(Delivery.queued_at)).where(Delivery.status == "pending")],
}


def oldest_waiting(connection: Connection) -> dict[str, datetime]:
    """Return, for each stage that has waiting work, when its oldest item was queued."""
    times = {stage: list(filter(None, map(connection.scalar, some))) for stage, some in _OLDEST.items()}
    return {stage: min(found) for stage, found in times.items() if found}
