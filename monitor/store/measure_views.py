"""The views that follow the catalog: one branch or column for each measure.

They are made from the stored catalog, which only grows, so slots and columns never move under a saved query.
"""

from collections.abc import Sequence

from psycopg import sql
from sqlalchemy import Connection, Row, func, insert, select, update

from monitor.catalog import MEASURES, Measure, Scope
from monitor.store.ddl import create_view, run_sql
from monitor.store.tables.results import catalog

_DATE = "Trading day at whose close the figure was made."
_ENTITY = "Entity code, SYSTEM, or a group such as country:FR."
_MEASURE = "Key of the measure; see risk.catalog."
_VALUE = "The figure, in the unit that risk.catalog gives for the measure."


def _entry(measure: Measure) -> dict[str, object]:
    return {
        "label": measure.label,
        "unit": measure.unit.value,
        "description": measure.description,
        "scope": measure.scope.value,
        "ranked": measure.ranked,
    }


def catalog_is_complete(connection: Connection) -> bool:
    return set(MEASURES) <= set(connection.scalars(select(catalog.c.measure)))


def install_catalog(connection: Connection) -> None:
    """Store the declared measures and make the views. Alembic calls this after the last revision."""
    stored = set(connection.scalars(select(catalog.c.measure)))
    for key, measure in MEASURES.items():
        if key in stored:
            connection.execute(update(catalog).where(catalog.c.measure == key).values(_entry(measure)))
        else:
            slot = select(func.coalesce(func.max(catalog.c.slot), 0) + 1).where(catalog.c.family == measure.family)
            values = {"measure": key, "family": measure.family, "slot": slot.scalar_subquery(), **_entry(measure)}
            connection.execute(insert(catalog).values(values))
    entries = connection.execute(select(catalog).order_by(catalog.c.id)).all()
    for entry in entries:
        if entry.measure in MEASURES and MEASURES[entry.measure].optional:
            rows = f"store.figures_{entry.family} (date) WHERE value[{entry.slot}] IS NOT NULL"
            run_sql(connection, f"CREATE INDEX IF NOT EXISTS optional_{entry.measure} ON {rows}")
    _create_measures(connection, entries)
    _create_rankings(connection, [entry for entry in entries if entry.ranked])
    _create_daily(connection, [entry for entry in entries if entry.scope == Scope.MEMBER])


def _branch(entry: Row, columns: str) -> str:
    # No branch has a join or a WHERE: PostgreSQL can then answer max(date) from the indexes.
    key = sql.Literal(entry.measure).as_string()
    return f"SELECT date, entity, {key}::text AS measure, {columns} FROM store.figures_{entry.family} AS figure"


def _create_measures(connection: Connection, entries: Sequence[Row]) -> None:
    branches = " UNION ALL ".join(_branch(entry, f"value[{entry.slot}] AS value") for entry in entries)
    create_view(
        connection,
        "measures",
        "Every figure, one to a row. An absent figure has no row, and its reason is in risk.data_issues.",
        f"SELECT date, entity, measure, value FROM ({branches}) AS figures WHERE value IS NOT NULL",
        {"date": _DATE, "entity": _ENTITY, "measure": _MEASURE, "value": _VALUE},
    )


def _create_rankings(connection: Connection, entries: Sequence[Row]) -> None:
    def columns(entry: Row) -> str:
        return f"""rank[{entry.slot}] AS rank, value[{entry.slot}] AS value,
            (SELECT before.rank[{entry.slot}] FROM store.figures_{entry.family} AS before
             WHERE before.entity = figure.entity
               AND before.date = (SELECT max(date) FROM store.days WHERE date < figure.date)) AS previous_rank"""

    branches = " UNION ALL ".join(_branch(entry, columns(entry)) for entry in entries)
    create_view(
        connection,
        "rankings",
        "Each day's ranking by each measure. SYSTEM, groups and a zero SRISK are not ranked.",
        f"""SELECT date, measure, entity, rank::integer, value, previous_rank::integer
            FROM ({branches}) AS ranks WHERE rank IS NOT NULL""",
        {
            "date": _DATE,
            "measure": _MEASURE,
            "entity": "Entity code.",
            "rank": "Place, from 1 for the largest value. Ties share a place.",
            "value": _VALUE,
            "previous_rank": "Place on the trading day before; NULL if it had none.",
        },
    )


def _create_daily(connection: Connection, entries: Sequence[Row]) -> None:
    families = list(dict.fromkeys(entry.family for entry in entries))
    names = [sql.Identifier(entry.measure).as_string() for entry in entries]

    def branch(family: str) -> str:
        cells = [f"value[{entry.slot}]" if entry.family == family else "NULL::float8" for entry in entries]
        named = ", ".join(f"{cell} AS {name}" for cell, name in zip(cells, names, strict=True))
        return f"SELECT date, entity, {named} FROM store.figures_{family}"

    columns = {
        "date": _DATE,
        "entity": "Entity code.",
        "name": "The firm's name.",
        "country": "The firm's country code.",
        **{entry.measure: f"{entry.label}. {entry.description} Unit: {entry.unit}." for entry in entries},
    }
    # Grouping, unlike a full join, lets a filter on the date or the entity reach the indexes.
    create_view(
        connection,
        "daily",
        "A row for each firm and trading day, with a column for each measure. Totals are in risk.measures.",
        f"""SELECT date, entity, coalesce(firm.name, entity), firm.country, {", ".join(f"max({n})" for n in names)}
            FROM ({" UNION ALL ".join(branch(family) for family in families)}) AS figures
            JOIN store.entities AS firm ON firm.code = entity
            GROUP BY date, entity, firm.name, firm.country""",
        columns,
    )
    last_days = ", ".join(f"(SELECT max(date) FROM store.figures_{family})" for family in families)
    create_view(
        connection,
        "latest",
        "The rows of risk.daily for the last day computed.",
        f"SELECT * FROM risk.daily WHERE date = (SELECT greatest({last_days}))",
        columns,
    )
