"""Reading the inputs of the measures."""

from collections.abc import Collection, Iterable
from datetime import date

import pandas as pd
from sqlalchemy import Connection, text

from monitor.inputs.frames import COLUMNS, Inputs
from monitor.quality.status import FROZEN_REPEATS
from monitor.store.frames import read_frame
from monitor.store.lookups import ENTITY_ROWS, FIRST_PRICE, FIRST_ZERO

_TYPES = {"date": "date", "period_end": "date", "published_on": "date"}
_TYPES |= dict.fromkeys(["entity", "series", "currency", "input"], "category")


def read_inputs(
    connection: Connection,
    since: date | None = None,
    through: date | None = None,
    known_through: date | None = None,
    trading_days: Iterable[date] = (),
    kinds: Collection[str] = COLUMNS,
) -> Inputs:
    """Read the inputs up to `through`. With `since`, read only the older rows that bear on the days from then on.

    With a later `known_through`, also each entity's or series' next row up to then, so that none looks unloaded.
    The `trading_days` before `since` tell which older quotes count. Only the entities and the `kinds` are read.
    """
    last = through or date.max
    dates = {"since": since, "through": last, "known_through": known_through, "days": list(trading_days)}
    frames = {}
    for kind, columns in COLUMNS.items():
        if kind == "entities" or kind not in kinds:
            continue
        selected = ", ".join(f"stored.{column}" for column in columns)
        query = f"SELECT {selected} FROM store.{kind} AS stored"
        if "date" in columns:
            query = _recent(kind, selected) if since and kind != "rulings" else f"{query} WHERE date <= %(through)s"
            if kind != "rulings" and known_through and known_through > last:
                query = f"({query}) UNION ALL {_next_rows(kind, selected)}"
        frames[kind] = read_frame(connection, query, {name: _TYPES.get(name, "float64") for name in columns}, dates)
    selected = ", ".join(f'"{column}"' for column in COLUMNS["entities"])
    entities = connection.execute(text(f"SELECT {selected} FROM ({ENTITY_ROWS}) AS entities")).all()
    return Inputs(entities=pd.DataFrame(entities, columns=COLUMNS["entities"]), **frames)


def names_query(kind: str) -> str:
    """Write the query for the entities, series or currencies of a dated kind, as `code`. One may be NULL."""
    label = COLUMNS[kind][1]
    if label == "entity":
        return "SELECT code FROM store.entities"
    # Hops through the index from one name to the next, where DISTINCT would read all of history.
    return f"""WITH RECURSIVE found (code) AS (
        SELECT min({label}) FROM store.{kind}
        UNION ALL
        SELECT (SELECT min({label}) FROM store.{kind} WHERE {label} > code) FROM found WHERE code IS NOT NULL
    ) SELECT code FROM found"""


def _next_rows(kind: str, selected: str) -> str:
    _, label, value, *_ = COLUMNS[kind]
    usable = "" if kind in ("series", "prices") else f"AND {value} > 0"
    return f"""SELECT {selected} FROM ({names_query(kind)}) AS labels, LATERAL (
        SELECT * FROM store.{kind} WHERE {label} = code AND date > %(through)s AND date <= %(known_through)s {usable}
        ORDER BY date LIMIT 1) AS stored"""


def _recent(kind: str, selected: str) -> str:
    _, label, value, *_ = COLUMNS[kind]
    usable = "" if kind == "series" else f"AND {value} > 0"
    # To know a freeze takes the last quotes on trading days; to know a gap takes only the last value.
    quotes = kind in ("prices", "cds")
    # Adding 0 makes it a filter. As a condition on the index, it would be a search for each day.
    on_trading_day = "AND older.date + 0 = ANY (%(days)s::date[])" if quotes else ""
    first_needed = f"""SELECT date FROM store.{kind} AS older
        WHERE {label} = code AND date < %(since)s {usable} {on_trading_day}
        ORDER BY date DESC OFFSET {FROZEN_REPEATS if quotes else 0} LIMIT 1"""
    needed = f"date >= coalesce(({first_needed}), '-infinity')"
    if kind == "prices":
        # An exit can lie any distance back, and the zeros after it say nothing more.
        needed += f" AND date <= coalesce({FIRST_ZERO}, 'infinity')"
    query = f"""SELECT {selected} FROM ({names_query(kind)}) AS labels, LATERAL (
        SELECT * FROM store.{kind} WHERE {label} = code AND {needed} AND date <= %(through)s OFFSET 0) AS stored"""
    if kind == "prices":
        query += f""" UNION ALL SELECT {selected} FROM store.entities, LATERAL (
            SELECT * FROM store.prices
            WHERE entity = code AND date = ANY (ARRAY[{FIRST_PRICE}, {FIRST_ZERO}]) AND date <= %(through)s
              AND {FIRST_ZERO} IS NOT NULL AND NOT ({needed})
            OFFSET 0) AS stored"""
    return query
