"""What `monitor sql` and `monitor rank` ask, on a psycopg session."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import psycopg
from psycopg.rows import namedtuple_row

from monitor.catalog import Measure
from monitor.errors import MonitorError
from monitor.quality.status import EQUAL_WEIGHTS
from monitor.store.session import database_error


def run_read_only(session: psycopg.Connection, query: str) -> tuple[list[str], Sequence[Sequence[object]]]:
    """Run one statement, and return its column names and rows. Names without a schema are looked up in `risk`."""
    session.rollback()
    with session.transaction(force_rollback=True), session.cursor() as cursor:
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


def last_day_with(session: psycopg.Connection, measure: str, through: date) -> date | None:
    """Return the last day up to `through` on which anybody has a figure of a measure."""
    ((day,),) = session.execute(
        "SELECT max(date) FROM risk.measures WHERE measure = %s AND date <= %s", [measure, through]
    )
    return day


@dataclass(frozen=True)
class Ranking:
    """The rows that `monitor rank` prints. `unit` has the currency that the figures were made in."""

    rows: list[Any]
    unit: str
    equal_weights: bool


def read_ranking(session: psycopg.Connection, measure: Measure, day: date) -> Ranking:
    """Return a measure's ranking on a day, the worst first."""
    rows = """SELECT rank, entity, name, value, previous_rank, thinly_traded
              FROM risk.rankings JOIN risk.entity_history
                  ON code = entity AND date <@ daterange(valid_from, valid_through, '[]')
              WHERE measure = %s AND date = %s ORDER BY rank, entity"""
    about = """SELECT unit, EXISTS (SELECT FROM store.absences WHERE date = %s AND kind = %s AND family = %s)
               FROM risk.catalog WHERE measure = %s"""
    ((unit, equal_weights),) = session.execute(about, [day, EQUAL_WEIGHTS, measure.family, measure.key])
    ranked = session.cursor(row_factory=namedtuple_row).execute(rows, [measure.key, day]).fetchall()
    return Ranking(ranked, unit, equal_weights)
