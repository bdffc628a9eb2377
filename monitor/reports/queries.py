"""Every statement that the reports run on the store. None reads anything later than the day that it is given."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, text

from monitor.catalog import FAMILIES, loaded_kind
from monitor.inputs.kinds import NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.quality.quotes import widen
from monitor.store.frames import read_frame
from monitor.store.loaded import read_loaded

# The figures of a (day, measure), by entity.
Readings = dict[tuple[date, str], dict[str, float]]
_FILE = "(SELECT file FROM store.loads WHERE id = load_id)"


def _rows(connection: Connection, query: str, **parameters: Any) -> list[Row]:
    return list(connection.execute(text(query), parameters))


def read_on(connection: Connection, days: Iterable[date], measures: Sequence[str], column: str = "value") -> Readings:
    """Read the figures on a few days, or with `column="rank"` their ranks."""
    view = "rankings" if column == "rank" else "measures"
    query = f"""SELECT date, measure, array_agg(entity), array_agg({column}) FROM (
                    SELECT * FROM risk.{view} WHERE date = ANY (:days) AND measure = ANY (:measures)) AS figures
                GROUP BY date, measure"""
    rows = _rows(connection, query, days=list(days), measures=measures)
    return {(day, measure): dict(sorted(zip(codes, values, strict=True))) for day, measure, codes, values in rows}


def sampled_history(
    connection: Connection, measure: str, days: pd.DatetimeIndex, codes: Sequence[str] | None = None
) -> pd.DataFrame:
    """Read one measure on some days, with a column for each entity or for some. Its cost doesn't grow with history."""
    if loaded_kind(measure):
        return read_loaded(connection, measure, days)
    query = "SELECT date, entity, value FROM risk.measures WHERE measure = %(measure)s AND date = ANY (%(days)s)"
    query += "" if codes is None else " AND entity = ANY (%(codes)s)"
    types = {"date": "date", "entity": "category", "value": "float64"}
    rows = read_frame(connection, query, types, {"measure": measure, "days": list(days.date), "codes": codes})
    return widen(rows, "entity", "value").reindex(days)


def sampled_prices(connection: Connection, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Read the share prices of some days as they were loaded, with a column for each entity."""
    query = """SELECT date, entity, price FROM store.entities JOIN store.prices ON entity = code
               WHERE date = ANY (%(days)s) AND price > 0"""
    types = {"date": "date", "entity": "category", "price": "float64"}
    return widen(read_frame(connection, query, types, {"days": list(days.date)}), "entity", "price").reindex(days)


def read_alerts(connection: Connection, day: date) -> list[Row]:
    query = """SELECT rule, entity, measure, severity, condition, fired_on, value, threshold, resolved_on, resolution
               FROM risk.alerts WHERE fired_on <= :day"""
    return _rows(connection, query, day=day)


def read_all_alerts(connection: Connection) -> list[dict[str, Any]]:
    return [row._asdict() for row in _rows(connection, "SELECT * FROM risk.alerts")]


def read_events(connection: Connection, day: date) -> list[Row]:
    query = 'SELECT date, name, end_date FROM risk.events WHERE date <= :day ORDER BY date, name COLLATE "C"'
    return _rows(connection, query, day=day)


def read_interventions(connection: Connection, day: date) -> list[Row]:
    query = """SELECT entity, date, date_precision, kind, amount, currency, description FROM risk.interventions
               WHERE date <= :day ORDER BY date, entity COLLATE "C", kind, amount"""
    return _rows(connection, query, day=day)


def read_models(connection: Connection, day: date) -> list[Row]:
    """Read each family's fits of the day's month or quarter."""
    query = """SELECT entity, model, window_start, window_end, observations, status, detail, parameters FROM risk.fits
               WHERE period IN (:month, :quarter) AND coalesce(window_end <= :day, true)
                 AND period = CASE WHEN family = ANY (:quarterly) THEN :quarter ELSE :month END
               ORDER BY entity COLLATE "C", model NOT LIKE '%margin', model COLLATE "C" """
    month = day.replace(day=1)
    quarter = month.replace(month=month.month - (month.month - 1) % 3)
    quarterly = [name for name, family in FAMILIES.items() if family.refit == "Q"]
    return _rows(connection, query, month=month, quarter=quarter, day=day, quarterly=quarterly)


def read_parameters(connection: Connection, family: str, period: date) -> dict[tuple[str, str], dict[str, Any]]:
    """Read the parameters of the fits that did not fail, by model and entity."""
    query = """SELECT model, entity, parameters FROM store.fits
               WHERE period = :period AND family = :family AND status <> 'failed'"""
    return {(row.model, row.entity): row.parameters for row in _rows(connection, query, period=period, family=family)}


def read_absences(connection: Connection, day: date) -> list[Row]:
    query = """SELECT DISTINCT date, entity COLLATE "C", kind, detail COLLATE "C", family FROM store.absences
               WHERE date = :day ORDER BY 2, 4, 5"""
    return _rows(connection, query, day=day)


def read_input_issues(connection: Connection, since: date, day: date, publication_lag_days: int) -> list[Row]:
    """Read the inputs' issues, the latest first. A sheet that was held back counts from when it became known."""
    query = """
        SELECT date, coalesce(entity, '') COLLATE "C", kind, detail COLLATE "C", input
        FROM store.input_issues AS issue, LATERAL (
            SELECT coalesce(max(coalesce(published_on, period_end + :lag)), issue.date) AS known_on
            FROM store.balance_sheets AS sheet
            WHERE issue.input = 'balance_sheets' AND issue.withheld_id IS NOT NULL
              AND sheet.entity = issue.entity AND period_end = issue.date) AS known
        WHERE known_on <= :day AND greatest(known_on, end_date) >= :since ORDER BY 1 DESC, 2, 4"""
    return _rows(connection, query, day=day, since=since, lag=publication_lag_days)


def latest_inputs(connection: Connection, kind: Kind, name: str, day: date, count: int = 1) -> list[Row]:
    """Read the last usable values of a dated kind, the latest first: date, value, currency and file."""
    value = VALUE_COLUMN[kind]
    which = "lower(series) = lower(:name)" if kind is Kind.SERIES else f"{NAME_COLUMN[kind]} = :name AND {value} > 0"
    if kind in (Kind.PRICES, Kind.CDS):
        which += " AND date IN (SELECT date FROM store.days)"
    currency = "currency" if kind is Kind.MARKET_CAPS else "NULL AS currency"
    query = f"""SELECT date, {value} AS value, {currency}, {_FILE}
                FROM store.{kind} WHERE {which} AND date <= :day ORDER BY date DESC LIMIT {count}"""
    return _rows(connection, query, name=name, day=day)


def last_price_move(connection: Connection, code: str, day: date) -> date | None:
    """Return the day on which a share first had its latest price, which a halted one goes on repeating."""
    quotes = "FROM store.prices WHERE entity = :code AND price > 0 AND date <= :day"
    query = f"""SELECT min(date) {quotes} AND date > coalesce(
                    (SELECT date {quotes} AND price <> (SELECT price {quotes} ORDER BY date DESC LIMIT 1)
                     ORDER BY date DESC LIMIT 1), '-infinity')"""
    return _rows(connection, query, code=code, day=day)[0][0]


def read_sheet_files(connection: Connection, code: str) -> pd.DataFrame:
    """Read the file that each of an entity's balance sheets came from."""
    query = f"SELECT period_end, published_on, {_FILE} FROM store.balance_sheets WHERE entity = %(code)s"
    return read_frame(connection, query, {"period_end": "date", "published_on": "date", "file": "str"}, {"code": code})


def read_input_changes(connection: Connection, since: datetime, through: date, but: Iterable[Kind]) -> list[Row]:
    """Read how each file has changed each kind of input since a moment, in values dated up to a day."""
    query = f"""SELECT {_FILE} AS file, kind, cause, min(date) AS first, max(date) AS last,
                       count(DISTINCT (entity, date)) AS values, array_agg(DISTINCT entity) AS entities
                FROM store.revisions
                WHERE revised_at > :since AND coalesce(date <= :through, true) AND kind <> ALL (:but)
                GROUP BY load_id, kind, cause ORDER BY cause = 'restated', min(id)"""
    return _rows(connection, query, since=since, through=through, but=[kind.value for kind in but])


def read_ruled_entities(connection: Connection, since: datetime, through: date) -> list[str]:
    query = "SELECT DISTINCT entity FROM store.rulings WHERE ruled_at > :since AND date <= :through ORDER BY 1"
    return [row.entity for row in _rows(connection, query, since=since, through=through)]


def read_files_loaded(connection: Connection, since: datetime) -> list[str]:
    query = "SELECT file FROM store.loads WHERE loaded_at > :since AND status = 'loaded' GROUP BY 1 ORDER BY min(id)"
    return [row.file for row in _rows(connection, query, since=since)]


def last_published_day(connection: Connection) -> date:
    return _rows(connection, "SELECT max(date) FROM store.editions")[0][0] or date.min


def read_series(connection: Connection, name: str) -> pd.Series:
    """Read a loaded series, named in any letter case, on its own dates."""
    query = "SELECT date, value FROM risk.series WHERE lower(series) = lower(%(name)s) ORDER BY date"
    return read_frame(connection, query, {"date": "date", "value": "float64"}, {"name": name}).set_index("date")[
        "value"
    ]


def read_view(connection: Connection, view: str, order: str) -> pd.DataFrame:
    """Read the whole of one of the smaller views of `risk`."""
    result = connection.execute(text(f"SELECT * FROM risk.{view} ORDER BY {order}"))
    return pd.DataFrame(result.all(), columns=list(result.keys()))


def read_data_issues(connection: Connection, of_inputs: bool, days: Sequence[date | None] = ()) -> pd.DataFrame:
    """Read `risk.data_issues` about inputs, or about figures: all rows, or those of some days and of no day."""
    query = """SELECT date, entity, kind, detail, source, end_date FROM risk.data_issues
                WHERE (source = ANY (%(inputs)s)) = %(of_inputs)s"""
    if days:
        query += " AND (date = ANY (%(days)s::date[]) OR date IS NULL)"
    types = {"date": "date", **dict.fromkeys(("entity", "kind", "detail", "source"), "str"), "end_date": "date"}
    values = {"inputs": [kind.value for kind in Kind], "of_inputs": of_inputs, "days": list(days)}
    return read_frame(connection, query, types, values)
