"""The quantile loss, tests of mean losses, and each backtest's history."""

from alembic import op

from monitor.store.ddl import create_view, run_sql

revision = "0007"
down_revision = "0006"

TABLES = """
ALTER TABLE store.outcomes ADD COLUMN scores BYTEA;

ALTER TABLE store.backtests
    ADD COLUMN quantile_loss DOUBLE PRECISION,
    ADD COLUMN mean_error DOUBLE PRECISION,
    ADD COLUMN mean_error_p DOUBLE PRECISION,
    ADD COLUMN latest BOOLEAN DEFAULT true NOT NULL,
    DROP CONSTRAINT backtests_pkey,
    ADD PRIMARY KEY (as_of, entity, measure, span);

CREATE INDEX backtests_latest ON store.backtests (measure) WHERE latest;

UPDATE store.progress SET valid_through = NULL WHERE step = 'backtests'
"""


def upgrade() -> None:
    connection = op.get_bind()
    run_sql(connection, TABLES)
    columns = {
        "as_of": "The day of the test, which uses no later return.",
        "entity": "Entity code.",
        "measure": "The forecast tested.",
        "span": "all, or 250d: the last 250 trading days, which for an exited entity end at its exit.",
        "observations": "Count of days tested.",
        "breaches": "Count of those days with a loss beyond the forecast.",
        "kupiec_p": "P-value of a right breach rate; NULL for es and mes, and where less than one breach is expected.",
        "independence_p": "P-value of breaches not clustering; NULL likewise.",
        "coverage_p": "P-value of both together; NULL likewise.",
        "quantile": "The tail probability, as a fraction. For a VaR or CoVaR it is the breach rate expected.",
        "last_tested_on": "Day of the last return tested.",
        "note": "What to bear in mind.",
        "quantile_loss": "For a VaR or CoVaR, the mean quantile loss, as a fraction. Smaller is better.",
        "mean_error": "For es and mes, the mean of the loss less its forecast, in volatilities. It should be 0.",
        "mean_error_p": "P-value of that mean being 0; NULL with fewer than 20 days tested.",
    }
    query = f"SELECT {', '.join(columns)} FROM store.backtests"
    comment = "How the loss forecasts have fared against the next day's return, as of the last day computed."
    create_view(connection, "backtests", comment, f"{query} WHERE latest", columns)
    comment = "What risk.backtests held on the last computed day of each month."
    create_view(connection, "backtest_history", comment, query, columns)
