"""Telling again of an alert that has grown worse."""

from alembic import op

from monitor.store.ddl import create_view, run_sql

revision = "0006"
down_revision = "0005"

TABLES = """
ALTER TABLE store.alerts
    ADD COLUMN told_value DOUBLE PRECISION,
    ADD COLUMN escalated_on DATE,
    ADD COLUMN escalated_from DOUBLE PRECISION;

ALTER TABLE store.notices
    ADD COLUMN escalated_on DATE,
    DROP CONSTRAINT notices_kind,
    ADD CONSTRAINT notices_kind CHECK (kind IN ('fired', 'escalated', 'resolved', 'problem')),
    DROP CONSTRAINT notices_once,
    ADD CONSTRAINT notices_once UNIQUE NULLS NOT DISTINCT (alert_id, problem_id, kind, recipient, escalated_on)
"""


def upgrade() -> None:
    connection = op.get_bind()
    run_sql(connection, TABLES)
    columns = {
        "id": "Number of the alert.",
        "rule": "Name of the rule.",
        "entity": "Entity code, SYSTEM or a group.",
        "measure": "The measure watched.",
        "severity": "info, warning or critical.",
        "fired_on": "Trading day on which it fired.",
        "resolved_on": "Trading day on which it ended; NULL while it is firing.",
        "value": "The figure on the day it fired, in the measure's unit.",
        "threshold": "The level that the figure had to pass that day, in the measure's unit.",
        "condition": "The rule's condition, in words.",
        "resolution": "Why it ended: recovered, exited, revised (figures or rule changed) or rule removed.",
        "notified_at": "When it was queued for mail; NULL for history and silenced alerts.",
        "silenced": "Whether a silence has kept it from being mailed.",
        "acknowledged_at": "When someone acknowledged it.",
        "acknowledged_by": "Who did.",
        "note": "What they noted.",
        "told_value": "For a rule with escalate, the figure that the next escalation is measured from.",
        "escalated_on": "The last trading day on which it was told again for having grown worse.",
    }
    query = f"SELECT {', '.join(columns)} FROM store.alerts"
    create_view(connection, "alerts", "Each spell in breach of a rule.", query, columns)
