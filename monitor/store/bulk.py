"""Many rows into PostgreSQL, by COPY."""

from collections.abc import Iterable, Sequence
from itertools import chain

from psycopg import sql
from sqlalchemy import Connection, Table

from monitor.store.database import driver


def copy_rows(
    connection: Connection,
    table: Table,
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    types: Sequence[str] = (),
) -> None:
    """Append rows of Python values. Given the columns' `types`, they go as they are, and not as text."""
    remaining = iter(rows)
    if (first := next(remaining, None)) is None:
        return
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT {})").format(
        sql.Identifier(*table.fullname.split(".")),
        sql.SQL(", ").join(map(sql.Identifier, columns)),
        sql.SQL("binary" if types else "text"),
    )
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        if types:
            copy.set_types(types)
        for row in chain([first], remaining):
            copy.write_row(row)
