"""The folder that a database belongs to, each run's deadline, and views of what had none."""

from alembic import op

from monitor.store.ddl import create_view, run_sql

revision = "0010"
down_revision = "0009"

TABLES = """
ALTER TABLE store.runs ADD COLUMN deadline TIMESTAMP WITH TIME ZONE;

CREATE TABLE store.owner (
    database TEXT NOT NULL,
    folder TEXT NOT NULL,
    machine TEXT NOT NULL,
    mark TEXT NOT NULL,
    settings TEXT NOT NULL,
    scheduled BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (database)
)
"""
VIEWS = {
    ("silences", "Each muting of alerts."): {
        "id": "Number of the silence.",
        "rule": "The rule that it mutes; NULL for all.",
        "entity": "The entity that it mutes; NULL for all.",
        "until": "The last trading day that it mutes.",
        "reason": "Why it was made.",
        "created_by": "Who made it.",
        "created_at": "When it was made.",
        "lifted_at": "When it was ended early.",
    },
    ("problems", "Each problem that the monitor has found with itself."): {
        "id": "Number of the problem.",
        "kind": "Its kind, such as stale_feed.",
        "detail": "What is wrong, in words.",
        "raised_at": "When it was found. One that lasts unacknowledged is raised again each week.",
        "acknowledged_at": "When someone acknowledged it.",
        "cleared_at": "When it ended, or was raised again; NULL while it is open.",
    },
    ("loads", "Each file that was loaded, and each that was refused from the inbox."): {
        "id": "Number of the load.",
        "file": "Name of the file.",
        "sha256": "Digest of its bytes.",
        "status": "loaded or refused.",
        "error": "Why it was refused.",
        "summary": "What it brought, as JSON.",
        "loaded_at": "When it was read.",
    },
    ("fetches", "How far each firm or series of a source has been fetched."): {
        "source": "Name of the source.",
        "item": "The firm or series.",
        "since": "The first day asked for.",
        "through": "The last day delivered.",
        "error": "Why the last fetch failed; NULL if it did not.",
        "tried_at": "When it was last asked for.",
    },
}


def upgrade() -> None:
    connection = op.get_bind()
    run_sql(connection, TABLES)
    for (name, comment), columns in VIEWS.items():
        create_view(connection, name, comment, f"SELECT {', '.join(columns)} FROM store.{name}", columns)
    query = """SELECT CASE WHEN step = 'system' THEN DATE '0001-01-01' ELSE
                           (SELECT coalesce(valid_through + 1, DATE '0001-01-01') FROM store.progress
                            WHERE step = 'system') END,
                      step = 'system', options -> 'settings'
               FROM store.progress WHERE step IN ('system', 'earlier settings') AND options IS NOT NULL"""
    columns = {
        "since": "The first day whose figures they made.",
        "latest": "False for the settings of the figures that an update has not yet replaced.",
        "settings": "The tables of monitor.toml that bear on figures, as JSON.",
    }
    create_view(connection, "settings", "The settings that made the stored figures.", query, columns)
