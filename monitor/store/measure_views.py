"""The views that follow the stored catalog: one branch or column for each measure."""

from collections.abc import Sequence

from psycopg import sql
from sqlalchemy import Connection, Row, text

from monitor.catalog import Scope
from monitor.quality.status import THIN_TRADING
from monitor.store.ddl import create_view

_DATE = "Trading day at whose close the figure was made."
_ENTITY = "Entity code, SYSTEM, or a group such as country:FR."
_MEASURE = "Key of the measure; see risk.catalog."
_VALUE = "The figure, in the unit that risk.catalog gives for the measure."


def create_measure_views(connection: Connection, entries: Sequence[Row]) -> None:
    """Create or extend the views of `risk` that list measures, from the stored catalog's rows, oldest first."""
    _create_measures(connection, [entry for entry in entries if entry.scope != Scope.PAIR])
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
        f"""SELECT date, measure, entity, rank::integer, value, previous_rank::integer,
                EXISTS (SELECT FROM store.absences
                        WHERE (date, entity, kind) = (ranks.date, ranks.entity, '{THIN_TRADING}'))
            FROM ({branches}) AS ranks WHERE rank IS NOT NULL""",
        {
            "date": _DATE,
            "measure": _MEASURE,
            "entity": "Entity code.",
            "rank": "Place, from 1 for the worst value, which for most measures is the largest. Ties share a place.",
            "value": _VALUE,
            "previous_rank": "Place on the trading day before; NULL if it had none.",
            "thinly_traded": "Whether its share price so often stands still that its figures need care.",
        },
    )


def _create_daily(connection: Connection, entries: Sequence[Row]) -> None:
    families = list(dict.fromkeys(entry.family for entry in entries))
    columns = {
        "date": _DATE,
        "entity": "Entity code.",
        "name": "The firm's name on that day.",
        "country": "The firm's country code on that day.",
    }
    # A view can only grow at its end, and a restored backup may bring other plug-ins than those that made it.
    existing = text("""SELECT attname FROM pg_attribute WHERE attrelid = to_regclass('risk.daily') AND attnum > :fixed
                       ORDER BY attnum""")
    existing_keys = connection.scalars(existing, {"fixed": len(columns)})
    keys = list(dict.fromkeys([*existing_keys, *(entry.measure for entry in entries)]))
    names = [sql.Identifier(key).as_string() for key in keys]
    columns |= dict.fromkeys(keys, "A measure that is no longer in the catalog.")
    columns |= {entry.measure: f"{entry.label}. {entry.description} Unit: {entry.unit}." for entry in entries}

    def branch(family: str) -> str:
        slots = {entry.measure: f"value[{entry.slot}]" for entry in entries if entry.family == family}
        named = ", ".join(f"{slots.get(key, 'NULL::float8')} AS {name}" for key, name in zip(keys, names, strict=True))
        return f"SELECT date, entity, {named} FROM store.figures_{family}"

    # A key may also be the name of a column of risk.entity_history.
    figures = ", ".join(f"max(figures.{name})" for name in names)
    # Grouping, unlike a full join, lets a filter on the date or the entity reach the indexes.
    create_view(
        connection,
        "daily",
        "A row for each firm and trading day, with a column for each measure. Totals are in risk.measures.",
        f"""SELECT date, entity, coalesce(firm.name, entity), firm.country, {figures}
            FROM ({" UNION ALL ".join(branch(family) for family in families)}) AS figures
            JOIN risk.entity_history AS firm
                ON firm.code = entity AND date <@ daterange(firm.valid_from, firm.valid_through, '[]')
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
