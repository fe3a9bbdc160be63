from typing import Any, Literal

from alembic import context

import connector.store.tables  # noqa: F401 - fills the metadata
from connector.store.columns import Base, PlainText, UtcTime


def _render_type(kind: str, item: Any, _: Any) -> str | Literal[False]:
    return f"{type(item).__name__}()" if kind == "type" and isinstance(item, PlainText | UtcTime) else False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_item=_render_type,
    transactional_ddl=True,
)
context.run_migrations()
