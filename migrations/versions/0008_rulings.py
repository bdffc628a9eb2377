"""A person's word on a split, or on a value that the cross-checks set aside."""

from alembic import op

from monitor.store.ddl import create_view, run_sql

revision = "0008"
down_revision = "0007"

TABLE = """
CREATE TABLE store.rulings (
    entity TEXT NOT NULL REFERENCES store.entities (code),
    input TEXT NOT NULL,
    date DATE NOT NULL,
    ratio DOUBLE PRECISION,
    ruled_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    PRIMARY KEY (entity, input, date),
    CONSTRAINT rulings_ratio CHECK ((input = 'prices') = (ratio IS NOT NULL) AND ratio > 0 AND ratio < 'Infinity')
)
"""
TRANSITIONS = {
    "INSERT": "NEW TABLE AS added",
    "UPDATE": "OLD TABLE AS removed NEW TABLE AS added",
    "DELETE": "OLD TABLE AS removed",
}


def upgrade() -> None:
    connection = op.get_bind()
    run_sql(connection, TABLE)
    for action, transition in TRANSITIONS.items():
        run_sql(
            connection,
            f"CREATE TRIGGER note_{action.lower()} AFTER {action} ON store.rulings REFERENCING {transition} "
            "FOR EACH STATEMENT EXECUTE FUNCTION store.note_change('date')",
        )
    columns = {
        "entity": "Entity code.",
        "input": "prices for a split; market_caps or balance_sheets for a value that was accepted.",
        "date": "The day from which it holds.",
        "ratio": "For prices, the new shares for each old one. 1 says that a move was no split.",
        "ruled_at": "When it was decided.",
    }
    comment = "Splits that were declared, and values that were accepted after being set aside."
    create_view(connection, "rulings", comment, f"SELECT {', '.join(columns)} FROM store.rulings", columns)
