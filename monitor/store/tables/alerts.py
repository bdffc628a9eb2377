"""Alerts, the monitor's own problems, and the mail that tells of both."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB

from monitor.store.tables.base import check, metadata, serial_id, timestamp

# Alerts that fired by `watching_since` are history: they were recorded, and mailed only if still firing.
rules = Table(
    "rules",
    metadata,
    Column("name", Text, primary_key=True),
    Column("definition", JSONB, nullable=False),
    Column("watching_since", Date, nullable=False),
    Column("checked_through", Date, nullable=False),
)

alerts = Table(
    "alerts",
    metadata,
    serial_id(),
    Column("rule", Text, nullable=False),
    Column("entity", Text, nullable=False),
    Column("measure", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("condition", Text, nullable=False),
    Column("fired_on", Date, nullable=False),
    Column("value", Double, nullable=False),
    Column("threshold", Double, nullable=False),
    Column("resolved_on", Date),
    Column("resolution", Text),
    Column("notified_at", DateTime(timezone=True)),
    Column("resolution_notified", Boolean, nullable=False, server_default="false"),
    Column("silenced", Boolean, nullable=False, server_default="false"),
    Column("acknowledged_at", DateTime(timezone=True)),
    Column("acknowledged_by", Text),
    Column("note", Text),
    Column("told_value", Double),
    Column("escalated_on", Date),
    Column("escalated_from", Double),
    Column("doubt", Text),
    UniqueConstraint("rule", "measure", "entity", "fired_on", name="alerts_episode"),
    check("alerts_severity", "severity IN ('info', 'warning', 'critical')"),
    check("alerts_order", "resolved_on >= fired_on"),
    check("alerts_resolution", "(resolved_on IS NULL) = (resolution IS NULL)"),
    Index("alerts_one_firing", "rule", "entity", unique=True, postgresql_where=text("resolved_on IS NULL")),
)

silences = Table(
    "silences",
    metadata,
    serial_id(),
    Column("rule", Text),
    Column("entity", Text),
    Column("until", Date, nullable=False),
    Column("reason", Text),
    Column("created_by", Text, nullable=False),
    timestamp("created_at"),
    Column("lifted_at", DateTime(timezone=True)),
)

problems = Table(
    "problems",
    metadata,
    serial_id(),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("detail", Text, nullable=False),
    timestamp("raised_at"),
    Column("acknowledged_at", DateTime(timezone=True)),
    Column("cleared_at", DateTime(timezone=True)),
    Index("problems_one_open", "kind", "subject", unique=True, postgresql_where=text("cleared_at IS NULL")),
)

# `content` is the whole message until it is delivered; after that its text is kept, without the attachments.
messages = Table(
    "messages",
    metadata,
    serial_id(),
    Column("message_id", Text, nullable=False, unique=True),
    Column("recipient", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("content", LargeBinary),
    timestamp("queued_at"),
    Column("attempts", Integer, nullable=False, server_default="0"),
    timestamp("next_attempt_at"),
    Column("last_error", Text),
    Column("sent_at", DateTime(timezone=True)),
    Column("cancelled_at", DateTime(timezone=True)),
    check("messages_kept_until_sent", "content IS NOT NULL OR sent_at IS NOT NULL OR cancelled_at IS NOT NULL"),
    Index("messages_waiting", "next_attempt_at", postgresql_where=text("content IS NOT NULL")),
)

# What a recipient is owed. It is written with the alert or problem, and later gathered into a message.
notices = Table(
    "notices",
    metadata,
    serial_id(),
    Column("recipient", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("alert_id", BigInteger, ForeignKey("alerts.id")),
    Column("problem_id", BigInteger, ForeignKey("problems.id")),
    Column("message_id", BigInteger, ForeignKey("messages.id")),
    Column("escalated_on", Date),
    check("notices_kind", "kind IN ('fired', 'escalated', 'resolved', 'problem')"),
    check(
        "notices_topic", "(kind = 'problem') = (problem_id IS NOT NULL) AND (alert_id IS NULL) <> (problem_id IS NULL)"
    ),
    UniqueConstraint(
        "alert_id",
        "problem_id",
        "kind",
        "recipient",
        "escalated_on",
        name="notices_once",
        postgresql_nulls_not_distinct=True,
    ),
    Index("notices_waiting", "recipient", postgresql_where=text("message_id IS NULL")),
)

# A recipient's last summary of the week: the date on which it fell due, and the last trading day that it covered.
weekly = Table(
    "weekly",
    metadata,
    Column("recipient", Text, primary_key=True),
    Column("weekday", Text, primary_key=True),
    Column("due", Date, nullable=False),
    Column("through", Date),
)
