"""Short answers from the store. None is a frame, so that `status` need not wait for pandas."""

from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy import Connection, Row, func, select, text

from monitor.catalog import FAMILIES
from monitor.inputs.entities import Directory
from monitor.quality.findings import Found
from monitor.quality.status import EQUAL_WEIGHTS, THIN_TRADING
from monitor.store.tables.results import NO_DIGEST, absences, digests

FIRST_PRICE = "(SELECT min(date) FROM store.prices WHERE entity = code AND price > 0)"
FIRST_ZERO = f"(SELECT min(date) FROM store.prices WHERE entity = code AND price = 0 AND date > {FIRST_PRICE})"
# Each entity's first row, whose `valid_from` is NULL, and its later ones.
ENTITY_ROWS = """
    SELECT code, kind, currency, aliases, declared, exit_date, exit_reason, successor,
           valid_from, dated.name, dated.country, dated."group", dated.capital_ratio
    FROM store.entities JOIN risk.entity_history AS dated USING (code)"""


def plain_date(day: date) -> date:
    """Return a date as it is, and a datetime or a Timestamp without its time."""
    return day.date() if isinstance(day, datetime) else day


def read_directory(connection: Connection, day: date | None = None) -> Directory:
    """Return the stored entities as they were on a day, by default today, to be looked up by any of their names."""
    query = f"{ENTITY_ROWS} WHERE valid_from IS NULL OR valid_from <= :day ORDER BY valid_from NULLS FIRST"
    return Directory(row._asdict() for row in connection.execute(text(query), {"day": day or date.today()}))


def server_version(connection: Connection) -> str:
    """Return the version of the server, such as "16.4"."""
    return str(connection.scalar(text("SHOW server_version"))).split()[0]


def server_binaries(connection: Connection) -> str:
    """Return the folder of the server's programs, which only a superuser may ask for."""
    return str(connection.scalar(text("SELECT setting FROM pg_config WHERE name = 'BINDIR'")))


def last_input_day(
    connection: Connection, kind: str, through: date = date.max, series: str | None = None
) -> date | None:
    """Return the last date up to `through` of a dated kind of input, or of one series."""
    query = f"SELECT max(date) FROM store.{kind} WHERE date <= :through"
    if series:
        query += " AND series = :series"
    return connection.scalar(text(query), {"through": through, "series": series})


def read_last_days(connection: Connection) -> dict[str, date]:
    """Return the last day of life of each entity that has exited, by its exit date or a price of zero."""
    query = f"""SELECT code, least(exit_date, {FIRST_ZERO} - 1) FROM store.entities
                WHERE exit_date IS NOT NULL OR EXISTS (SELECT FROM store.prices WHERE entity = code AND price = 0)"""
    return {code: last_day for code, last_day in connection.execute(text(query)) if last_day}


def read_stopped(connection: Connection, day: date) -> dict[str, date]:
    """Return the firms with no exit date that had stopped trading on a day, each with the day from which it counts."""
    # OFFSET 0 keeps the planner to each firm's own later prices. It would scan all prices otherwise.
    query = """SELECT code, issue.date FROM store.input_issues AS issue JOIN store.entities ON code = entity
               WHERE issue.kind = :kind AND issue.date <= :day AND exit_date IS NULL AND NOT EXISTS (
                   SELECT FROM store.prices WHERE entity = code AND date > issue.date AND date <= :day AND price <> (
                       SELECT price FROM store.prices WHERE entity = code AND date <= issue.date
                       ORDER BY date DESC LIMIT 1) OFFSET 0)
               ORDER BY issue.date, code"""
    rows = connection.execute(text(query), {"kind": Found.STOPPED_TRADING.value, "day": day})
    return {row.code: row.date for row in rows}


def last_computed_day(connection: Connection, through: date | None = None) -> date | None:
    """Return the last trading day, up to `through`, that an update has covered."""
    last = select(func.max(digests.c.date)).where(digests.c.date <= (through or date.max))
    by_family = [last.filter_by(family=name).scalar_subquery() for name in FAMILIES]
    return connection.scalar(select(func.greatest(*by_family)))


def last_sound_day(connection: Connection, family: str) -> date | None:
    """Return the last day on which a family was computed without an error."""
    last = select(func.max(digests.c.date)).filter_by(family=family)
    return connection.scalar(last.where(digests.c.digest != NO_DIGEST))


def first_computed_day(connection: Connection) -> date | None:
    """Return the first trading day that an update has covered."""
    return connection.scalar(select(func.min(digests.c.date)))


def read_cautions(connection: Connection, day: date, *kinds: str) -> Sequence[Row]:
    """Return the family, entity and detail of a day's reasons of some kinds."""
    query = select(*absences.c["family", "entity", "detail"]).where(absences.c.kind.in_(kinds))
    return connection.execute(query.where(absences.c.date == plain_date(day)).order_by(absences.c.kind)).all()


def equally_weighted_families(connection: Connection, day: date) -> set[str]:
    """Return the families whose figures of that day are set against an equally weighted system."""
    return {row.family for row in read_cautions(connection, day, EQUAL_WEIGHTS)}


def thinly_traded(connection: Connection, day: date) -> set[str]:
    """Return the entities that are marked as thinly traded on a day."""
    return {row.entity for row in read_cautions(connection, day, THIN_TRADING)}
