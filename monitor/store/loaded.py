"""Reading the indicators and series that rules watch, on the trading days."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection, text

from monitor.catalog import MEASURES, SYSTEM, loaded_kind
from monitor.inputs.entities import fold
from monitor.inputs.kinds import Kind
from monitor.quality.indicators import INDICATOR_COLUMNS, indicator_in_force
from monitor.quality.quotes import carry, widen
from monitor.store.frames import read_frame
from monitor.store.inputs import names_query
from monitor.store.lookups import read_last_days
from monitor.store.progress import indicators_last


def read_loaded(connection: Connection, key: str, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Return what is in force of `indicator:NAME` or `series:NAME` on some days, with a column for each entity."""
    name = stored_name(connection, key) or ""
    if loaded_kind(key) is Kind.SERIES:
        query = "SELECT date, series, value FROM store.series WHERE series = %(name)s"
        rows = read_frame(connection, query, {"date": "date", "series": "str", "value": "float64"}, {"name": name})
        return carry(widen(rows.assign(series=SYSTEM), "series", "value"), days)[0]
    rows = read_indicators(connection, days.max().date() if len(days) else date.min, name)
    return indicator_in_force(rows, days, indicators_last(connection), read_last_days(connection))


def stored_name(connection: Connection, key: str) -> str | None:
    """Return the spelling under which a key's indicator or series is stored, or None if it was never loaded."""
    of_series = loaded_kind(key) is Kind.SERIES
    query = names_query(Kind.SERIES) if of_series else "SELECT DISTINCT indicator FROM store.indicators"
    names = filter(None, connection.scalars(text(query)))
    return next((name for name in names if fold(name) == fold(MEASURES[key].label)), None)


def read_indicators(
    connection: Connection, known_by: date, name: str | None = None, since: date = date.min
) -> pd.DataFrame:
    """Read the rows of one indicator or of all, that became known between two dates."""
    query = f"""SELECT {", ".join(INDICATOR_COLUMNS)} FROM store.indicators
                WHERE coalesce(published_on, date) BETWEEN %(since)s AND %(known_by)s"""
    if name is not None:
        query += " AND indicator = %(name)s"
    types = {"date": "date", "entity": "str", "indicator": "str", "value": "float64", "published_on": "date"}
    return read_frame(connection, query, types, {"since": since, "known_by": known_by, "name": name})
