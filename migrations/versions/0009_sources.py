"""What the sources have delivered, and the factors of readjusted prices."""

from alembic import op

from monitor.store.ddl import run_sql

revision = "0009"
down_revision = "0008"

TABLES = """
CREATE TABLE store.adjustments (
    entity TEXT NOT NULL REFERENCES store.entities (code) ON DELETE CASCADE,
    since DATE NOT NULL,
    factor DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (entity, since),
    CONSTRAINT adjustments_factor CHECK (abs(factor) < 'Infinity' AND factor > 0)
);

CREATE TABLE store.fetches (
    source TEXT NOT NULL,
    item TEXT NOT NULL,
    request TEXT,
    since DATE,
    through DATE,
    error TEXT,
    not_before TIMESTAMP WITH TIME ZONE,
    tried_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    PRIMARY KEY (source, item)
);

CREATE TABLE store.closes (
    entity TEXT NOT NULL,
    date DATE NOT NULL,
    close DOUBLE PRECISION,
    split DOUBLE PRECISION NOT NULL,
    currency TEXT NOT NULL,
    loaded_cap DOUBLE PRECISION,
    PRIMARY KEY (entity, date)
);

CREATE TABLE store.share_counts (
    entity TEXT NOT NULL,
    counted_on DATE NOT NULL,
    filed DATE NOT NULL,
    shares DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (entity, counted_on, filed)
)
"""


def upgrade() -> None:
    run_sql(op.get_bind(), TABLES)
