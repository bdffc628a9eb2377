"""The inputs in force, where they came from, and how they changed."""

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, ForeignKey, Index, Table, Text, UniqueConstraint, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.schema import SchemaItem

from monitor.inputs.kinds import BALANCE_SHEET_MONEY
from monitor.store.tables.base import check, finite, metadata, serial_id, timestamp

_CURRENCY = "currency ~ '^[A-Z]{3}$'"
BALANCE_SHEET_ITEMS = (*BALANCE_SHEET_MONEY, "tier1_ratio")


def _entity() -> Column:
    return Column("entity", Text, ForeignKey("entities.code"), nullable=False)


def _quoted_entity() -> Column:
    """Return the entity column of a table of quotes, which triggers tie to the entities once for each statement.

    A foreign key would, row by row, triple the server's work in a large load.
    """
    return Column("entity", Text, primary_key=True)


def _load_id() -> Column:
    return Column("load_id", BigInteger)


def _dated(name: str, label: Column, value: str, condition: str, *more: SchemaItem) -> Table:
    """Declare a table with one finite `value` for each `label` and date, which meets the SQL `condition` if any."""
    return Table(
        name,
        metadata,
        label,
        Column("date", Date, primary_key=True),
        Column(value, Double, nullable=False),
        _load_id(),
        check(f"{name}_value", f"{finite(value)} AND {condition}" if condition else finite(value)),
        Index(f"{name}_date", "date"),
        *more,
    )


loads = Table(
    "loads",
    metadata,
    serial_id(),
    Column("file", Text, nullable=False),
    Column("sha256", Text),
    Column("status", Text, nullable=False),
    Column("error", Text),
    Column("summary", JSONB),
    timestamp("loaded_at"),
    check("loads_status", "status IN ('loaded', 'refused')"),
)

entities = Table(
    "entities",
    metadata,
    Column("code", Text, primary_key=True),
    Column("name", Text),
    Column("kind", Text, nullable=False, server_default="bank"),
    Column("country", Text),
    Column("currency", Text),
    Column("group", Text),
    Column("aliases", ARRAY(Text), nullable=False, server_default="{}"),
    Column("capital_ratio", Double),
    Column("exit_date", Date),
    Column("declared", Boolean, nullable=False, server_default="false"),
    _load_id(),
    Column("exit_reason", Text),
    Column("successor", Text),
    # Recorded by `entities exit`, so that a file's empty cells don't clear it.
    Column("exit_ruled", Boolean, nullable=False, server_default="false"),
    check("entities_exit_reason", "exit_reason IN ('failed', 'acquired', 'delisted')"),
    check("entities_code", "code <> '' AND upper(code) <> 'SYSTEM' AND code !~* '^(country|group):'"),
    check("entities_kind", "kind IN ('bank', 'insurer', 'other', 'sovereign', 'index')"),
    check("entities_currency", _CURRENCY),
    check("entities_capital_ratio", "capital_ratio > 0 AND capital_ratio < 1"),
    Index("entities_code_any_case", text("upper(code)"), unique=True),
)

# An entity's own row holds until its first row here.
entity_changes = Table(
    "entity_changes",
    metadata,
    Column("entity", Text, ForeignKey("entities.code", ondelete="CASCADE"), primary_key=True),
    Column("valid_from", Date, primary_key=True),
    Column("name", Text),
    Column("country", Text),
    Column("group", Text),
    Column("capital_ratio", Double),
    _load_id(),
    check("entity_changes_capital_ratio", "capital_ratio > 0 AND capital_ratio < 1"),
)

# From `since` on, `entity` went by `code`. `record` has what it takes to part them again.
joins = Table(
    "joins",
    metadata,
    serial_id(),
    Column("code", Text, nullable=False, unique=True),
    _entity(),
    Column("since", Date, nullable=False),
    Column("record", JSONB, nullable=False),
)

prices = _dated(
    "prices",
    _quoted_entity(),
    "price",
    "price >= 0",
    Index("prices_zero", "entity", "date", postgresql_where=text("price = 0")),
)
market_caps = _dated(
    "market_caps",
    _quoted_entity(),
    "market_cap",
    "market_cap >= 0",
    Column("currency", Text),
    check("market_caps_currency", _CURRENCY),
)
cds = _dated("cds", _quoted_entity(), "spread", "spread >= 0")
for _quotes in (prices, market_caps, cds):
    _quotes.add_is_dependent_on(entities)
series = _dated("series", Column("series", Text, primary_key=True), "value", "")
fx = _dated("fx", Column("currency", Text, primary_key=True), "rate", "rate > 0", check("fx_currency", _CURRENCY))

# From `since` on, an entity's prices arrive at `factor` times the stored ones: the vendor has readjusted its history.
adjustments = Table(
    "adjustments",
    metadata,
    Column("entity", Text, ForeignKey("entities.code", ondelete="CASCADE"), primary_key=True),
    Column("since", Date, primary_key=True),
    Column("factor", Double, nullable=False),
    check("adjustments_factor", f"{finite('factor')} AND factor > 0"),
)

balance_sheets = Table(
    "balance_sheets",
    metadata,
    serial_id(),
    _entity(),
    Column("period_end", Date, nullable=False),
    Column("published_on", Date),
    Column("currency", Text),
    *(Column(item, Double) for item in BALANCE_SHEET_ITEMS),
    _load_id(),
    UniqueConstraint(
        "entity", "period_end", "published_on", name="balance_sheets_filing", postgresql_nulls_not_distinct=True
    ),
    check("balance_sheets_values", " AND ".join(finite(item) for item in BALANCE_SHEET_ITEMS)),
    check("balance_sheets_assets", "total_assets >= 0"),
    check("balance_sheets_published", "published_on >= period_end"),
    check("balance_sheets_currency", _CURRENCY),
)

indicators = Table(
    "indicators",
    metadata,
    serial_id(),
    _entity(),
    Column("date", Date, nullable=False),
    Column("indicator", Text, nullable=False),
    Column("value", Double, nullable=False),
    Column("published_on", Date),
    _load_id(),
    UniqueConstraint(
        "indicator", "entity", "date", "published_on", name="indicators_filing", postgresql_nulls_not_distinct=True
    ),
    check("indicators_value", finite("value")),
    check("indicators_published", "published_on >= date"),
    Index("indicators_entity", "entity", "date"),
)

interventions = Table(
    "interventions",
    metadata,
    serial_id(),
    _entity(),
    Column("date", Date, nullable=False),
    Column("date_precision", Text, nullable=False, server_default="day"),
    Column("kind", Text, nullable=False),
    Column("amount", Double, nullable=False),
    Column("currency", Text),
    Column("description", Text),
    _load_id(),
    check("interventions_precision", "date_precision IN ('day', 'month', 'quarter')"),
    check("interventions_kind", "kind IN ('guarantee', 'recapitalization', 'liquidity')"),
    check("interventions_amount", f"{finite('amount')} AND amount >= 0"),
    check("interventions_currency", _CURRENCY),
)

events = Table(
    "events",
    metadata,
    Column("date", Date, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("kind", Text),
    Column("end_date", Date),
    _load_id(),
    check("events_order", "end_date >= date"),
)

revisions = Table(
    "revisions",
    metadata,
    serial_id(),
    Column("kind", Text, nullable=False),
    Column("entity", Text),
    Column("date", Date),
    Column("field", Text, nullable=False),
    Column("old_value", Double),
    Column("new_value", Double),
    Column("old_text", Text),
    Column("new_text", Text),
    Column("cause", Text, nullable=False, server_default="corrected"),
    _load_id(),
    timestamp("revised_at"),
    check("revisions_cause", "cause IN ('corrected', 'late', 'restated', 'accepted', 'excluded')"),
)

# Values that are not in force, and the record of those that a person let in.
withheld = Table(
    "withheld",
    metadata,
    serial_id(),
    Column("input", Text, nullable=False),
    Column("entity", Text, nullable=False),
    Column("date", Date, nullable=False),
    Column("value", Double),
    Column("record", JSONB, nullable=False),
    Column("status", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("detail", Text, nullable=False),
    _load_id(),
    check("withheld_status", "status IN ('held', 'excluded', 'accepted')"),
    Index("withheld_place", "input", "entity", "date"),
)

rulings = Table(
    "rulings",
    metadata,
    Column("entity", Text, ForeignKey("entities.code"), primary_key=True),
    Column("input", Text, primary_key=True),
    Column("date", Date, primary_key=True),
    Column("ratio", Double),
    timestamp("ruled_at"),
    check("rulings_ratio", "(input = 'prices') = (ratio IS NOT NULL) AND ratio > 0 AND ratio < 'Infinity'"),
)

input_issues = Table(
    "input_issues",
    metadata,
    serial_id(),
    Column("date", Date),
    Column("end_date", Date),
    Column("entity", Text),
    Column("kind", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Column("input", Text),
    _load_id(),
    Column("withheld_id", BigInteger, ForeignKey("withheld.id", ondelete="CASCADE")),
    Index("input_issues_place", "input", "entity", "date"),
    Index("input_issues_withheld", "withheld_id"),
)

# Written by triggers, so that no way of changing an input can leave a stale figure behind.
changes = Table("changes", metadata, serial_id(), Column("since", Date, nullable=False))
