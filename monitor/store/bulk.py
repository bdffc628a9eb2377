"""Frames into and out of PostgreSQL by COPY."""

import io
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
from psycopg import sql
from sqlalchemy import Connection, Table

from monitor.store.database import driver

# Before 3.1, read_csv loses the last bit of some numbers without this option. From 3.1 on it warns of the option.
_EXACT = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}


def copy_rows(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Append rows of Python values."""
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(*table.fullname.split(".")), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def read_frame(
    connection: Connection, query: str, types: Mapping[str, str], parameters: Mapping[str, object] | None = None
) -> pd.DataFrame:
    """A large result, with no Python object for each value. `types` gives each column's dtype, or "date".

    Parameters are written `%(name)s`. Empty text reads as missing.
    """
    buffer = io.BytesIO()
    with (
        driver(connection).cursor() as cursor,
        cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT csv)", parameters) as copy,
    ):
        for block in copy:
            buffer.write(block)
    buffer.seek(0)
    dates = [name for name, kind in types.items() if kind == "date"]
    frame = pd.read_csv(
        buffer,
        names=list(types),
        dtype={**types, **dict.fromkeys(dates, "category")},
        keep_default_na=False,
        na_values=[""],
        skip_blank_lines=False,
        **_EXACT,
    )
    for name in dates:
        distinct = pd.DatetimeIndex(frame[name].cat.categories).as_unit("s")
        frame[name] = distinct.take(frame[name].cat.codes, allow_fill=True, fill_value=pd.NaT)
    return frame
