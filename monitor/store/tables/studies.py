"""The results of studies, with the settings that made them."""

from sqlalchemy import BigInteger, Column, Date, ForeignKey, Index, Integer, Table, Text, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from monitor.store.tables.base import check, metadata, serial_id, timestamp

studies = Table(
    "studies",
    metadata,
    serial_id(),
    Column("study", Text, nullable=False),
    Column("measure", Text),
    Column("start_date", Date),
    Column("end_date", Date, nullable=False),
    Column("every", Text),
    Column("options", JSONB, nullable=False),
    Column("settings", JSONB, nullable=False),
    Column("title", Text, nullable=False),
    Column("summary", ARRAY(Text), nullable=False),
    Column("notes", ARRAY(Text), nullable=False),
    Column("report", Text),
    timestamp("created_at"),
    check("studies_every", "every IN ('month', 'quarter')"),
    Index(
        "studies_once", "study", "every", "end_date", "options", unique=True, postgresql_where=text("every IS NOT NULL")
    ),
)

study_rows = Table(
    "study_rows",
    metadata,
    Column("study_id", BigInteger, ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
    Column("table_name", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("data", JSONB, nullable=False),
)
