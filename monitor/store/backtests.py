"""Keeping the backtests and their history up to date, and giving them as of any day."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, select

from monitor.catalog import BACKTESTS, FAMILIES, MEASURES
from monitor.measures.backtests import Outcomes, backtest_table, find_outcomes, review_days, tail_probability
from monitor.settings import Settings
from monitor.store import progress
from monitor.store.bulk import copy_rows
from monitor.store.figures import read_days, read_measure
from monitor.store.lookups import last_computed_day, read_last_days
from monitor.store.tables.results import backtests, outcomes

# The byte of a day that was tested. Any other day's is 0.
_HELD, _BREACHED = 1, 2
_SCORE = np.dtype("<f4")


def refresh_backtests(connection: Connection, settings: Settings) -> None:
    """Test the days whose figures changed. What a missing plug-in left behind stays as it is."""
    valid = progress.valid_through(connection, progress.Step.BACKTESTS)
    if valid == date.max:
        return
    since = progress.first_open_day(valid)
    found = _refresh_outcomes(connection, settings, since)
    days = read_days(connection, last_computed_day(connection) or date.min)
    # From the last review that still holds, which may become the latest or cease to be.
    reviews = review_days(days)
    holding = int((reviews.date < since).sum())
    redone = reviews[max(0, holding - 1) :]
    orphans = [key for key, measure in MEASURES.items() if measure.family not in FAMILIES]
    outdated = backtests.c.as_of >= (redone[0].date() if holding else date.min)
    connection.execute(delete(backtests).where(outdated, backtests.c.measure.not_in(orphans)))
    table = backtest_table(found, days, redone, read_last_days(connection), settings)
    if len(table):
        table["latest"] = table["as_of"] == days[-1]
        for column in ("as_of", "last_tested_on"):
            table[column] = table[column].dt.date
        rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
        copy_rows(connection, backtests, list(table.columns), rows)
    progress.record(connection, progress.Step.BACKTESTS, valid_through=date.max)


def backtests_as_of(connection: Connection, settings: Settings, as_of: date) -> pd.DataFrame:
    """What `risk.backtests` held on a day."""
    days = read_days(connection, as_of)
    return backtest_table(_read_outcomes(connection), days, days[-1:], read_last_days(connection), settings)


def _read_outcomes(connection: Connection) -> dict[tuple[str, str], Outcomes]:
    rows = connection.execute(select(outcomes).where(outcomes.c.measure.in_(BACKTESTS)))
    return {(row.measure, row.entity): _unpack(row.first_date, row.marks, row.scores) for row in rows}


def _refresh_outcomes(connection: Connection, settings: Settings, since: date) -> dict[tuple[str, str], Outcomes]:
    calendar = read_days(connection)
    first_changed = np.datetime64(since, "D")
    days = calendar[max(0, int(np.searchsorted(calendar.to_numpy().astype("M8[D]"), first_changed)) - 1) :]
    found = {
        key: Outcomes(*(part[own.dates < first_changed] for part in own))
        for key, own in _read_outcomes(connection).items()
    }
    read = cache(lambda key: read_measure(connection, key, start=days[0]))
    for measure, backtest in BACKTESTS.items() if len(days) else ():
        figures = {key: read(key) for key in backtest.measures_needed}
        for entity, fresh in find_outcomes(backtest, figures, days, tail_probability(measure, settings)):
            old = found.get((measure, entity))
            found[measure, entity] = Outcomes(*map(np.append, old, fresh)) if old else fresh
    connection.execute(delete(outcomes).where(outcomes.c.measure.in_(BACKTESTS)))
    rows = [(*key, *_pack(own)) for key, own in found.items() if len(own.dates)]
    copy_rows(connection, outcomes, ["measure", "entity", "first_date", "marks", "scores"], rows)
    return found


def _pack(own: Outcomes) -> tuple[date, bytes, bytes]:
    offsets = (own.dates - own.dates[0]).astype(int)
    marks = np.zeros(offsets[-1] + 1, dtype=np.uint8)
    marks[offsets] = np.where(own.breached, _BREACHED, _HELD)
    return own.dates[0].item(), marks.tobytes(), own.scores.astype(_SCORE).tobytes()


def _unpack(first_date: date, packed: bytes, scores: bytes | None) -> Outcomes:
    """An upgraded store has no scores until its first update."""
    marks = np.frombuffer(packed, dtype=np.uint8)
    offsets = np.flatnonzero(marks)
    known = np.full(len(offsets), np.nan, _SCORE) if scores is None else np.frombuffer(scores, _SCORE)
    return Outcomes(np.datetime64(first_date, "D") + offsets, marks[offsets] == _BREACHED, known)
