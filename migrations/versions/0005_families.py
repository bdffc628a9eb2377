"""Figures of pairs, and measures for which smaller is worse."""

from alembic import op

from monitor.store.ddl import create_view, run_sql

revision = "0005"
down_revision = "0004"

TABLES = """
ALTER TABLE store.catalog ADD COLUMN smaller_is_worse BOOLEAN DEFAULT 'false' NOT NULL;

CREATE TABLE store.pairs (
    family TEXT NOT NULL,
    date DATE NOT NULL,
    source TEXT NOT NULL,
    target TEXT NOT NULL,
    measure TEXT NOT NULL,
    value DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (date, measure, source, target),
    CONSTRAINT pairs_finite CHECK (abs(value) < 'Infinity')
);

-- A system without market caps now gets figures for its whole past. Their old breaches are history, and not news.
UPDATE store.rules SET watching_since = checked_through
"""


def upgrade() -> None:
    connection = op.get_bind()
    run_sql(connection, TABLES)
    create_view(
        connection,
        "catalog",
        "The measures.",
        """SELECT measure, label, family,
                  coalesce(replace(unit, 'the system''s currency', options ->> 'currency'), unit), description, ranked,
                  scope, smaller_is_worse
           FROM store.catalog LEFT JOIN store.progress ON step = 'system'""",
        {
            "measure": "The key that names it in SQL, rules and commands.",
            "label": "Its name in reports.",
            "family": "The family that computes it.",
            "unit": "Its unit. A loss of 0.04 is 4%.",
            "description": "What it measures.",
            "ranked": "Whether risk.rankings has it.",
            "scope": "Who has it: member, sovereign, system (or a group), or pair.",
            "smaller_is_worse": "Whether the smallest value ranks first.",
        },
    )
    create_view(
        connection,
        "pairs",
        "Every figure of an ordered pair of entities, one to a row.",
        "SELECT date, source, target, measure, value FROM store.pairs",
        {
            "date": "Trading day at whose close the figure was made.",
            "source": "Code of the entity that the link runs from.",
            "target": "Code of the entity that it runs to.",
            "measure": "Key of the measure; see risk.catalog.",
            "value": "The figure, in the unit that risk.catalog gives for the measure.",
        },
    )
