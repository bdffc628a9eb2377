"""Reading the inputs of the measures."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection, text

from monitor.entities import Directory
from monitor.measures.inputs import COLUMNS, Inputs
from monitor.measures.status import FROZEN_REPEATS
from monitor.store.bulk import read_frame

_TYPES = {"date": "date", "period_end": "date", "published_on": "date"}
_TYPES |= dict.fromkeys(["entity", "series", "currency", "input"], "category")

_FIRST_PRICE = "(SELECT min(date) FROM store.prices WHERE entity = code AND price > 0)"
_FIRST_ZERO = f"(SELECT min(date) FROM store.prices WHERE entity = code AND price = 0 AND date > {_FIRST_PRICE})"


def read_directory(connection: Connection) -> Directory:
    return Directory(connection.execute(text("SELECT * FROM store.entities")).mappings())


def last_input_day(
    connection: Connection, kind: str, through: date = date.max, series: str | None = None
) -> date | None:
    """Of a dated kind of input, or of one series."""
    query = f"SELECT max(date) FROM store.{kind} WHERE date <= :through" + " AND series = :series" * bool(series)
    return connection.scalar(text(query), {"through": through, "series": series})


def read_inputs(connection: Connection, since: date | None = None, through: date | None = None) -> Inputs:
    """The inputs up to `through`. With `since`, only those older rows that still bear on the days from then on."""
    dates = {"since": since, "through": through or date.max}
    frames = {}
    for kind, columns in COLUMNS.items():
        if kind == "entities":
            continue
        selected = ", ".join(f"stored.{column}" for column in columns)
        query = f"SELECT {selected} FROM store.{kind} AS stored"
        if "date" in columns:
            query = _recent(kind, selected) if since and kind != "rulings" else f"{query} WHERE date <= %(through)s"
        frames[kind] = read_frame(connection, query, {name: _TYPES.get(name, "float64") for name in columns}, dates)
    selected = ", ".join(f'"{column}"' for column in COLUMNS["entities"])
    entities = connection.execute(text(f"SELECT {selected} FROM store.entities")).all()
    return Inputs(entities=pd.DataFrame(entities, columns=COLUMNS["entities"]), **frames)


def _recent(kind: str, selected: str) -> str:
    _, label, value, *_ = COLUMNS[kind]
    labels = "SELECT code FROM store.entities"
    if label != "entity":
        # Hops through the index from one name to the next, where DISTINCT would read all of history.
        labels = f"""WITH RECURSIVE found (code) AS (
            SELECT min({label}) FROM store.{kind}
            UNION ALL
            SELECT (SELECT min({label}) FROM store.{kind} WHERE {label} > code) FROM found WHERE code IS NOT NULL
        ) SELECT code FROM found"""
    usable = "" if kind == "series" else f"AND {value} > 0"
    # To know a freeze takes the last quotes on trading days; to know a gap takes only the last value.
    quotes = kind in ("prices", "cds")
    on_trading_day = "AND EXISTS (SELECT FROM store.days WHERE days.date = older.date OFFSET 0)" if quotes else ""
    first_needed = f"""SELECT date FROM store.{kind} AS older
        WHERE {label} = code AND date < %(since)s {usable} {on_trading_day}
        ORDER BY date DESC OFFSET {FROZEN_REPEATS if quotes else 0} LIMIT 1"""
    needed = f"date >= coalesce(({first_needed}), '-infinity')"
    if kind == "prices":
        # An exit can lie any distance back, and the zeros after it say nothing more.
        needed += f" AND date <= coalesce({_FIRST_ZERO}, 'infinity')"
    query = f"""SELECT {selected} FROM ({labels}) AS labels, LATERAL (
        SELECT * FROM store.{kind} WHERE {label} = code AND {needed} AND date <= %(through)s OFFSET 0) AS stored"""
    if kind == "prices":
        query += f""" UNION SELECT {selected} FROM store.entities, LATERAL (
            SELECT * FROM store.prices
            WHERE entity = code AND date = ANY (ARRAY[{_FIRST_PRICE}, {_FIRST_ZERO}]) AND date <= %(through)s
            OFFSET 0) AS stored"""
    return query


def read_last_days(connection: Connection) -> dict[str, date]:
    """The last day of life of each entity that has exited, by its exit date or a price of zero."""
    rows = connection.execute(text(f"SELECT code, least(exit_date, {_FIRST_ZERO} - 1) FROM store.entities"))
    return {code: last_day for code, last_day in rows if last_day}
