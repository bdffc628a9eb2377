"""Keeping the backtests up to date, and giving them as of any day."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, select

from monitor.catalog import BACKTESTS, FAMILIES, MEASURES
from monitor.measures.backtests import COLUMNS, Outcomes, backtest_table, mark_days, marked_days
from monitor.settings import Settings
from monitor.store import progress
from monitor.store.bulk import copy_rows
from monitor.store.figures import last_computed_day, read_days, read_measure
from monitor.store.inputs import read_last_days
from monitor.store.tables.results import backtests, outcomes


def refresh_backtests(connection: Connection, settings: Settings) -> None:
    """Mark the days whose figures changed, and test again. What a missing plug-in left behind stays as it is."""
    valid = progress.valid_through(connection, progress.Step.BACKTESTS)
    if valid == date.max:
        return
    _refresh_outcomes(connection, progress.first_open_day(valid))
    orphans = [key for key, measure in MEASURES.items() if measure.family not in FAMILIES]
    connection.execute(delete(backtests).where(backtests.c.measure.not_in(orphans)))
    if last_day := last_computed_day(connection):
        copy_rows(
            connection,
            backtests,
            COLUMNS,
            ([row[name] for name in COLUMNS] for row in _test(connection, settings, last_day)),
        )
    progress.record(connection, progress.Step.BACKTESTS, valid_through=date.max)


def backtests_as_of(connection: Connection, settings: Settings, as_of: date) -> pd.DataFrame:
    """What `risk.backtests` held on a day."""
    return pd.DataFrame(_test(connection, settings, as_of), columns=COLUMNS)


def _test(connection: Connection, settings: Settings, as_of: date) -> list[dict[str, object]]:
    days = read_days(connection, as_of)
    return backtest_table(_read_outcomes(connection), days, read_last_days(connection), settings) if len(days) else []


def _read_outcomes(connection: Connection) -> dict[tuple[str, str], Outcomes]:
    rows = connection.execute(select(outcomes).where(outcomes.c.measure.in_(BACKTESTS)))
    return {(row.measure, row.entity): _unpack(row.first_date, row.marks) for row in rows}


def _refresh_outcomes(connection: Connection, since: date) -> None:
    calendar = read_days(connection)
    first_changed = np.datetime64(since, "D")
    days = calendar[max(0, int(np.searchsorted(calendar.to_numpy().astype("M8[D]"), first_changed)) - 1) :]
    marked = {
        key: (dates[dates < first_changed], marks[dates < first_changed])
        for key, (dates, marks) in _read_outcomes(connection).items()
    }
    read = cache(lambda key: read_measure(connection, key, start=days[0]))
    for backtest in BACKTESTS.values() if len(days) else ():
        fresh = mark_days(backtest, {key: read(key) for key in backtest.measures_needed}, days)
        for entity, (dates, marks) in marked_days(fresh):
            old_dates, old_marks = marked.get((backtest.measure, entity), (dates[:0], marks[:0]))
            marked[backtest.measure, entity] = np.append(old_dates, dates), np.append(old_marks, marks)
    connection.execute(delete(outcomes).where(outcomes.c.measure.in_(BACKTESTS)))
    rows = [(*key, *_pack(dates, marks)) for key, (dates, marks) in marked.items() if len(dates)]
    copy_rows(connection, outcomes, ["measure", "entity", "first_date", "marks"], rows)


def _pack(dates: np.ndarray, marks: np.ndarray) -> tuple[date, bytes]:
    offsets = (dates - dates[0]).astype(int)
    packed = np.zeros(offsets[-1] + 1, dtype=np.uint8)
    packed[offsets] = marks
    return dates[0].item(), packed.tobytes()


def _unpack(first_date: date, packed: bytes) -> tuple[np.ndarray, np.ndarray]:
    marks = np.frombuffer(packed, dtype=np.uint8)
    offsets = np.flatnonzero(marks)
    return np.datetime64(first_date, "D") + offsets, marks[offsets]
