"""What was doubted about the inputs behind an alert."""

from alembic import op

from monitor.store.ddl import run_sql

revision = "0011"
down_revision = "0010"

STATEMENTS = """
ALTER TABLE store.alerts ADD COLUMN doubt TEXT;

CREATE OR REPLACE VIEW risk.alerts AS
SELECT id, rule, entity, measure, severity, fired_on, resolved_on, value, threshold, condition, resolution, notified_at,
       silenced, acknowledged_at, acknowledged_by, note, told_value, escalated_on, doubt
FROM store.alerts;

COMMENT ON COLUMN risk.alerts.doubt IS
    'The suspect inputs that it may rest on, one to a line, as its latest email gave them; NULL if there are none.'
"""


def upgrade() -> None:
    run_sql(op.get_bind(), STATEMENTS)
