"""Reading the stored calendar, figures and fits."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row, func, select, text

from monitor.catalog import FAMILIES
from monitor.measures.fits import Fit, FitRecord, FitStatus
from monitor.measures.quotes import widen
from monitor.measures.status import CARRY_DAYS, EQUAL_WEIGHTS, THIN_TRADING
from monitor.store.bulk import read_frame
from monitor.store.tables.results import NO_DIGEST, absences, digests, fits


def read_days(connection: Connection, through: date | None = None) -> pd.DatetimeIndex:
    """The trading days."""
    # One array of numbers is quicker to read than a row for each day.
    query = text("SELECT array_agg(date - DATE '1970-01-01' ORDER BY date) FROM store.days WHERE date <= :through")
    numbers = connection.scalar(query, {"through": _plain(through or date.max)}) or []
    return pd.DatetimeIndex(np.array(numbers, dtype="M8[D]").astype("M8[s]"), name="date")


def last_computed_day(connection: Connection, through: date | None = None) -> date | None:
    """The last trading day, up to `through`, that an update has covered."""
    each = select(func.max(digests.c.date)).where(digests.c.date <= (through or date.max))
    return connection.scalar(
        select(func.greatest(*(each.filter_by(family=name).scalar_subquery() for name in FAMILIES)))
    )


def last_sound_day(connection: Connection, family: str) -> date | None:
    """The last day on which a family was computed without an error."""
    return connection.scalar(
        select(func.max(digests.c.date)).filter_by(family=family).where(digests.c.digest != NO_DIGEST)
    )


def first_computed_day(connection: Connection) -> date | None:
    return connection.scalar(select(func.min(digests.c.date)))


def read_cautions(connection: Connection, day: date, *kinds: str) -> Sequence[Row]:
    """The family, entity and detail of a day's reasons of some kinds."""
    query = select(*absences.c["family", "entity", "detail"]).where(absences.c.kind.in_(kinds))
    return connection.execute(query.where(absences.c.date == _plain(day)).order_by(absences.c.kind)).all()


def equally_weighted_families(connection: Connection, day: date) -> set[str]:
    """The families whose figures of that day are set against an equally weighted system."""
    return {row.family for row in read_cautions(connection, day, EQUAL_WEIGHTS)}


def thinly_traded(connection: Connection, day: date) -> set[str]:
    return {row.entity for row in read_cautions(connection, day, THIN_TRADING)}


def read_figures(
    connection: Connection,
    measures: Sequence[str],
    start: date | None = None,
    end: date | None = None,
    entities: Sequence[str] | None = None,
) -> pd.DataFrame:
    """A row for each figure: date, entity, measure, value."""
    frame = _read(connection, measures, start, end, entities).astype({"entity": "str", "measure": "str"})
    return frame.sort_values(["measure", "entity", "date"], ignore_index=True)


def read_measure(
    connection: Connection,
    measure: str,
    start: date | None = None,
    end: date | None = None,
    entities: Sequence[str] | None = None,
) -> pd.DataFrame:
    """One measure, with a row for each date that has a figure and a column for each entity."""
    return widen(_read(connection, [measure], start, end, entities), "entity", "value")


def _read(
    connection: Connection, measures: Sequence[str], start: date | None, end: date | None, codes: Sequence[str] | None
) -> pd.DataFrame:
    query = """SELECT date, entity, measure, value FROM risk.measures
               WHERE measure = ANY (%(measures)s) AND date BETWEEN %(start)s AND %(end)s"""
    if codes is not None:
        query += " AND entity = ANY (%(codes)s)"
    return read_frame(
        connection,
        query,
        {"date": "date", "entity": "category", "measure": "category", "value": "float64"},
        {
            "measures": list(measures),
            "start": _plain(start or date.min),
            "end": _plain(end or date.max),
            "codes": list(codes if codes is not None else ()),
        },
    )


def read_pairs(connection: Connection, measure: str, day: date | None = None) -> pd.DataFrame:
    """A row for each figure of a pair, on one day or on all: date, source, target, value."""
    query = """SELECT date, source, target, value FROM risk.pairs
               WHERE measure = %(measure)s AND date BETWEEN %(start)s AND %(end)s"""
    types = {"date": "date", "source": "str", "target": "str", "value": "float64"}
    frame = read_frame(connection, query, types, {"measure": measure, "start": day or date.min, "end": day or date.max})
    return frame.sort_values(["date", "source", "target"], ignore_index=True)


def read_latest_pairs(connection: Connection, measure: str, day: date) -> pd.DataFrame:
    """Those of the last day that has any, of the ten up to `day`: pairs may be stored once a week."""
    query = text("SELECT max(date) FROM risk.pairs WHERE measure = :measure AND date BETWEEN :since AND :day")
    found = connection.scalar(query, {"measure": measure, "since": day - timedelta(days=CARRY_DAYS), "day": day})
    return read_pairs(connection, measure, found or day)


def _plain(day: date) -> date:
    return day.date() if isinstance(day, pd.Timestamp) else day


def read_fits(connection: Connection, period: date) -> list[FitRecord]:
    """The fits of the month or quarter that starts on `period`."""
    return [
        FitRecord(
            row.model,
            row.entity,
            row.digest,
            row.window_start,
            row.window_end,
            Fit(row.parameters, FitStatus(row.status), row.detail, row.observations, row.log_likelihood),
        )
        for row in connection.execute(select(fits).where(fits.c.period == _plain(period)))
    ]
