"""An analyst's read-only query."""

from collections.abc import Sequence

import psycopg
from sqlalchemy import Engine

from monitor.errors import MonitorError
from monitor.store.database import database_error, driver


def run_read_only(engine: Engine, query: str) -> tuple[list[str], Sequence[Sequence[object]]]:
    """The column names and rows of one statement. Names without a schema are looked up in `risk`."""
    with engine.connect() as connection, driver(connection).cursor() as cursor:
        # The SELECT takes a snapshot, after which the transaction can't be made writable again.
        cursor.execute("SET TRANSACTION READ ONLY; SET LOCAL search_path = risk, public; SELECT 1")
        try:
            # A prepared statement is a single one, so "COMMIT; DELETE ..." is refused.
            cursor.execute(query.encode(), prepare=True)
        except psycopg.Error as error:
            raise MonitorError(f"The query failed: {database_error(error)}") from None
        if cursor.description is None:
            raise MonitorError("The statement gives no rows. `monitor sql` runs one query, and changes nothing.")
        return [column.name for column in cursor.description], cursor.fetchall()
