"""Many rows into PostgreSQL, by COPY."""

from collections.abc import Iterable, Sequence
from itertools import chain

from psycopg import sql
from sqlalchemy import Connection, Table

from monitor.store.database import driver


def copy_rows(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Append rows of Python values."""
    remaining = iter(rows)
    if (first := next(remaining, None)) is None:
        return
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(*table.fullname.split(".")), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for row in chain([first], remaining):
            copy.write_row(row)
