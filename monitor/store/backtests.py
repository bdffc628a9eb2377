"""Keeping the backtests up to date, and giving them as of any day."""

from dataclasses import asdict
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, select

from monitor.catalog import BACKTESTS, MEASURES
from monitor.measures.backtests import Mark, judge, mark_days, measures_needed
from monitor.settings import Settings
from monitor.store import progress
from monitor.store.bulk import copy_rows
from monitor.store.figures import last_computed_day, read_days, read_measure
from monitor.store.inputs import read_last_days
from monitor.store.tables.results import backtests, outcomes

RECENT_DAYS = 250
_COLUMNS = [column.name for column in backtests.columns]


def refresh_backtests(connection: Connection, settings: Settings) -> None:
    """Mark the days whose figures changed, and test again."""
    valid = progress.valid_through(connection, progress.Step.BACKTESTS)
    if valid == date.max:
        return
    _refresh_outcomes(connection, progress.first_open_day(valid))
    connection.execute(delete(backtests))
    if last_day := last_computed_day(connection):
        rows = _test(connection, settings, last_day)
        copy_rows(connection, backtests, _COLUMNS, ([row[name] for name in _COLUMNS] for row in rows))
    progress.record(connection, progress.Step.BACKTESTS, valid_through=date.max)


def backtests_as_of(connection: Connection, settings: Settings, as_of: date) -> pd.DataFrame:
    """What `risk.backtests` held on a day."""
    return pd.DataFrame(_test(connection, settings, as_of), columns=_COLUMNS)


def _refresh_outcomes(connection: Connection, since: date) -> None:
    calendar = read_days(connection)
    first_changed = np.datetime64(since, "D")
    days = calendar[max(0, int(np.searchsorted(calendar.to_numpy().astype("M8[D]"), first_changed)) - 1) :]
    marked: dict[tuple[str, str], tuple[np.ndarray, np.ndarray]] = {}
    for row in connection.execute(select(outcomes)):
        dates, marks = _unpack(row.first_date, row.marks)
        marked[row.measure, row.entity] = dates[dates < first_changed], marks[dates < first_changed]

    read = cache(lambda key: read_measure(connection, key, start=days[0]))
    for backtest in BACKTESTS.values() if len(days) else ():
        fresh = mark_days(backtest, {key: read(key) for key in measures_needed(backtest)}, days)
        for entity, column in zip(fresh.columns, fresh.to_numpy().T, strict=True):
            dates, marks = days.to_numpy()[column > 0].astype("M8[D]"), column[column > 0]
            old_dates, old_marks = marked.get((backtest.measure, entity), (dates[:0], marks[:0]))
            marked[backtest.measure, entity] = np.append(old_dates, dates), np.append(old_marks, marks)
    connection.execute(delete(outcomes))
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


def _test(connection: Connection, settings: Settings, as_of: date) -> list[dict[str, object]]:
    calendar = read_days(connection, as_of).to_numpy().astype("M8[D]")
    exits = read_last_days(connection)
    rows: list[dict[str, object]] = []
    for row in connection.execute(select(outcomes).where(outcomes.c.first_date <= as_of).order_by("measure", "entity")):
        dates, marks = _unpack(row.first_date, row.marks)
        end = np.datetime64(min(as_of, exits.get(row.entity, as_of)), "D")
        recent = calendar[max(0, int(np.searchsorted(calendar, end, side="right")) - RECENT_DAYS)]
        own = settings.quantile.quantile if MEASURES[row.measure].family == "quantile" else None
        quantile = own or settings.models.quantile
        for span, start in (("all", dates[0]), (f"{RECENT_DAYS}d", recent)):
            tested = (dates >= start) & (dates <= end)
            rows.append(
                {
                    "entity": row.entity,
                    "measure": row.measure,
                    "span": span,
                    "as_of": as_of,
                    "last_tested_on": dates[tested][-1].item() if tested.any() else None,
                    "quantile": quantile,
                    "note": BACKTESTS[row.measure].note or None,
                    **asdict(judge(marks[tested] == Mark.BREACHED, quantile)),
                }
            )
    return rows
