"""What the summary and the morning brief are made from."""

from datetime import date, datetime

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from connector.rules.history.sizes import Size
from connector.store.columns import Base, Json
from connector.store.tables.incidents import partial_index


class IncidentDay(Base):
    """A `Day` of an incident's history. An incident's rows are only ever replaced as a whole."""

    __tablename__ = "incident_days"
    __table_args__ = (
        partial_index("ix_incident_days_sized", "day", where="size IS NOT NULL"),
        partial_index("ix_incident_days_listed", "listed_to", "day", where="listed_to IS NOT NULL"),
        partial_index(
            "ix_incident_days_filed", "filing_listed_to", "day", where="filing_listed_to IS NOT NULL"
        ),
    )

    incident_id: Mapped[str] = mapped_column(primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    size: Mapped[Size | None] = mapped_column(JSON(none_as_null=True))
    growth: Mapped[Json | None]
    report_id: Mapped[str | None]
    line: Mapped[Json | None]
    listed_to: Mapped[date | None]
    filing_id: Mapped[str | None]
    filing_line: Mapped[Json | None]
    filing_listed_to: Mapped[date | None]


class NationalReport(Base):
    """A 209 filed in SIT-209, as far as IRWIN showed it. A later row for the same day replaces this one."""

    __tablename__ = "national_reports"

    id: Mapped[str] = mapped_column(primary_key=True)
    incident_id: Mapped[str] = mapped_column(index=True)
    day: Mapped[date]
    form: Mapped[Json]


class PreparednessLevel(Base):
    """An area's level from this day on."""

    __tablename__ = "preparedness_levels"

    gacc: Mapped[str] = mapped_column(primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    level: Mapped[int]
    set_by: Mapped[str]
    set_at: Mapped[datetime]


class PriorityList(Base):
    """An area's incidents on one day, the most urgent first."""

    __tablename__ = "priority_lists"

    day: Mapped[date] = mapped_column(primary_key=True)
    gacc: Mapped[str] = mapped_column(primary_key=True)
    incident_ids: Mapped[list[str]]
    set_by: Mapped[str]
    set_at: Mapped[datetime]


class BriefMailing(Base):
    """The sending of one day's brief through one channel."""

    __tablename__ = "brief_mailings"

    key: Mapped[str] = mapped_column(primary_key=True)
    tries: Mapped[int]
    next_attempt_at: Mapped[datetime | None]  # null once it has been sent or given up
    sent_at: Mapped[datetime | None]
