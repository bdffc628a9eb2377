"""Large results out of PostgreSQL, with no Python object for each value."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from psycopg import ClientCursor
from sqlalchemy import Connection

from monitor.store.binary import PACKED, packed_sql, unpack
from monitor.store.database import driver


def read_frame(
    connection: Connection, query: str, types: Mapping[str, str], parameters: Mapping[str, object] | None = None
) -> pd.DataFrame:
    """Read a query's rows, in any order. `types` gives each column's: "date", "float64", "str" or "category".

    Parameters are written `%(name)s`. Empty text reads as missing. The server sends each combination of texts once,
    with the dates and numbers of all its rows as one string of bytes.
    """
    aliases = {name: f"column_{place}" for place, name in enumerate(types)}
    packed = {name: kind for name, kind in types.items() if kind in PACKED}
    texts = [name for name in types if name not in packed]
    row_bytes = " || ".join(packed_sql(kind, aliases[name]) for name, kind in packed.items())
    selected = [f"string_agg({row_bytes}, '')", *(f"nullif({aliases[name]}::text, '')" for name in texts)]
    session = driver(connection)
    statement = f"""SELECT {", ".join(selected)}
        FROM ({ClientCursor(session).mogrify(query, parameters)}) AS result ({", ".join(aliases.values())})
        GROUP BY ({", ".join(aliases[name] for name in texts)}) HAVING count(*) > 0"""
    groups = session.execute(statement.encode(), binary=True, prepare=False).fetchall()

    layout = np.dtype([(name, PACKED[kind][1]) for name, kind in packed.items()])
    rows = np.frombuffer(b"".join(group[0] for group in groups), layout)
    sizes = np.array([len(group[0]) // layout.itemsize for group in groups], dtype=int)
    columns = {name: unpack(kind, rows[name]) for name, kind in packed.items()}
    columns |= {name: columns[name].astype("M8[s]") for name, kind in packed.items() if kind == "date"}
    for place, name in enumerate(texts, 1):
        labels = pd.Categorical([group[place] for group in groups]).repeat(sizes)
        columns[name] = labels if types[name] == "category" else pd.Series(labels).astype("str").where(labels.notna())
    return pd.DataFrame({name: columns[name] for name in types}, copy=False)
