"""Reading the stored calendar, figures and fits."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select, text

from monitor.catalog import loaded_kind
from monitor.measures.fits import Fit, FitRecord, FitStatus
from monitor.quality.quotes import widen
from monitor.quality.status import CARRY_DAYS
from monitor.store.frames import read_frame
from monitor.store.loaded import read_loaded
from monitor.store.lookups import plain_date
from monitor.store.tables.results import fits


def read_days(connection: Connection, through: date | None = None) -> pd.DatetimeIndex:
    """Return the trading days: all, or those up to `through`."""
    # One array of numbers is quicker to read than a row for each day.
    query = text("SELECT array_agg(date - DATE '1970-01-01' ORDER BY date) FROM store.days WHERE date <= :through")
    numbers = connection.scalar(query, {"through": plain_date(through or date.max)}) or []
    return pd.DatetimeIndex(np.array(numbers, dtype="M8[D]").astype("M8[s]"), name="date")


def read_figures(
    connection: Connection,
    measures: Sequence[str],
    start: date | None = None,
    end: date | None = None,
    entities: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Return a row for each figure of some measures: date, entity, measure, value."""
    frame = _read(connection, measures, start, end, entities).astype({"entity": "str", "measure": "str"})
    return frame.sort_values(["measure", "entity", "date"], ignore_index=True)


def read_measure(
    connection: Connection,
    measure: str,
    start: date | None = None,
    end: date | None = None,
    entities: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Return one measure, with a row for each date that has a figure and a column for each entity."""
    return widen(_read(connection, [measure], start, end, entities), "entity", "value")


def read_measures(
    connection: Connection,
    measures: Collection[str],
    start: date | None = None,
    end: date | None = None,
    entities: Sequence[str] | None = None,
) -> dict[str, pd.DataFrame]:
    """Return several measures by key, each as `read_measure` does.

    It takes one query, since for a few days planning one takes longer than running it.
    """
    rows = _read(connection, measures, start, end, entities)
    return {key: widen(rows[rows["measure"] == key], "entity", "value") for key in measures}


def _read(
    connection: Connection, measures: Collection[str], start: date | None, end: date | None, codes: Sequence[str] | None
) -> pd.DataFrame:
    rows = _read_computed(connection, [key for key in measures if not loaded_kind(key)], start, end, codes)
    for key in filter(loaded_kind, measures):
        days = read_days(connection, end)
        values = read_loaded(
            connection, key, days[days >= pd.Timestamp(start)] if start and plain_date(start) > date.min else days
        )
        long = values.reset_index(names="date").melt("date", var_name="entity").dropna().assign(measure=key)
        rows = pd.concat([rows, long if codes is None else long[long["entity"].isin(codes)]], ignore_index=True)
    return rows


def _read_computed(
    connection: Connection, measures: Collection[str], start: date | None, end: date | None, codes: Sequence[str] | None
) -> pd.DataFrame:
    query = """SELECT date, entity, measure, value FROM risk.measures
               WHERE measure = ANY (%(measures)s) AND date BETWEEN %(start)s AND %(end)s"""
    chosen = {"measures": list(measures), "start": plain_date(start or date.min), "end": plain_date(end or date.max)}
    if codes is not None:
        query += " AND entity = ANY (%(codes)s)"
        chosen["codes"] = list(codes)
    types = {"date": "date", "entity": "category", "measure": "category", "value": "float64"}
    return read_frame(connection, query, types, chosen)


def read_pairs(connection: Connection, measure: str, day: date | None = None) -> pd.DataFrame:
    """Return a row for each figure of a pair, on one day or on all: date, source, target, value."""
    query = """SELECT date, source, target, value FROM risk.pairs
               WHERE measure = %(measure)s AND date BETWEEN %(start)s AND %(end)s"""
    types = {"date": "date", "source": "str", "target": "str", "value": "float64"}
    frame = read_frame(connection, query, types, {"measure": measure, "start": day or date.min, "end": day or date.max})
    return frame.sort_values(["date", "source", "target"], ignore_index=True)


def read_latest_pairs(connection: Connection, measure: str, day: date) -> pd.DataFrame:
    """Return the pairs of the last day that has any, of the ten up to `day`: they may be stored once a week."""
    query = text("SELECT max(date) FROM risk.pairs WHERE measure = :measure AND date BETWEEN :since AND :day")
    found = connection.scalar(query, {"measure": measure, "since": day - timedelta(days=CARRY_DAYS), "day": day})
    return read_pairs(connection, measure, found or day)


def read_fits(connection: Connection, period: date) -> list[FitRecord]:
    """Return the fits of the month or quarter that starts on `period`."""
    records = []
    for row in connection.execute(select(fits).where(fits.c.period == plain_date(period))):
        fit = Fit(row.parameters, FitStatus(row.status), row.detail, row.observations, row.log_likelihood)
        records.append(FitRecord(row.model, row.entity, row.digest, row.window_start, row.window_end, fit))
    return records
