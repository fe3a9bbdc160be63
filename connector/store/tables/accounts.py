"""Who may call."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from connector.store.columns import Base


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    role: Mapped[str]
    scope: Mapped[list[str]]
    sources: Mapped[list[str]]
    sensitive: Mapped[bool]
    created_at: Mapped[datetime]
    revoked_at: Mapped[datetime | None]
