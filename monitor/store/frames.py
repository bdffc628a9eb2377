"""Large results out of PostgreSQL, with no Python object for each value."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from psycopg import ClientCursor
from sqlalchemy import Connection

from monitor.store.binary import EPOCH
from monitor.store.database import driver

# For each type that is not text: the SQL that gives a value's bytes, and how NumPy reads them.
_PACKED = {
    "date": ("date_send(coalesce({}::date, '-infinity'))", ">i4"),
    "float64": ("float8send(coalesce({}::float8, 'NaN'))", ">f8"),
}
_NO_DATE = np.iinfo(np.int32).min


def read_frame(
    connection: Connection, query: str, types: Mapping[str, str], parameters: Mapping[str, object] | None = None
) -> pd.DataFrame:
    """A query's rows, in no particular order. `types` gives each column's: "date", "float64", "str" or "category".

    Parameters are written `%(name)s`. Empty text reads as missing. The server sends each combination of texts once,
    with the dates and numbers of all its rows as one string of bytes.
    """
    aliases = {name: f"column_{place}" for place, name in enumerate(types)}
    packed = {name: _PACKED[kind] for name, kind in types.items() if kind in _PACKED}
    texts = [name for name in types if name not in packed]
    row_bytes = " || ".join(sql.format(aliases[name]) for name, (sql, _) in packed.items())
    selected = [f"string_agg({row_bytes}, '')", *(f"nullif({aliases[name]}::text, '')" for name in texts)]
    session = driver(connection)
    statement = f"""SELECT {", ".join(selected)}
        FROM ({ClientCursor(session).mogrify(query, parameters)}) AS result ({", ".join(aliases.values())})
        GROUP BY ({", ".join(aliases[name] for name in texts)}) HAVING count(*) > 0"""
    groups = session.execute(statement.encode(), binary=True, prepare=False).fetchall()

    layout = np.dtype([(name, dtype) for name, (_, dtype) in packed.items()])
    rows = np.frombuffer(b"".join(group[0] for group in groups), layout)
    sizes = np.array([len(group[0]) // layout.itemsize for group in groups], dtype=int)
    columns = {name: _dates(rows[name]) if types[name] == "date" else rows[name].astype(float) for name in packed}
    for place, name in enumerate(texts, 1):
        labels = pd.Categorical([group[place] for group in groups]).repeat(sizes)
        columns[name] = labels if types[name] == "category" else pd.Series(labels).astype("str").where(labels.notna())
    return pd.DataFrame({name: columns[name] for name in types}, copy=False)


def _dates(days: np.ndarray) -> np.ndarray:
    return np.where(days == _NO_DATE, np.datetime64("NaT", "D"), EPOCH + days.astype(int)).astype("M8[s]")
