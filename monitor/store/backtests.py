"""Keeping the backtests and their history up to date, and giving them as of any day."""

from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, delete, exists, select, union, update

from monitor.catalog import BACKTESTS, FAMILIES, MEASURES, SYSTEM
from monitor.measures.backtests import COLUMNS, Outcomes, backtest_table, find_outcomes, review_days, tail_probability
from monitor.settings import Settings
from monitor.store import progress
from monitor.store.bulk import copy_rows
from monitor.store.figures import read_days, read_measures
from monitor.store.frames import read_frame
from monitor.store.lookups import last_computed_day, read_last_days
from monitor.store.tables.inputs import entities
from monitor.store.tables.results import backtests, outcomes

# The byte of a day that was tested. Any other day's is 0.
_HELD, _BREACHED = 1, 2
_SCORE = np.dtype("<f4")
# Bounds the memory, as a rebuild tests each entity's whole history.
_ENTITY_DAYS_AT_ONCE = 400_000


def refresh_backtests(connection: Connection, settings: Settings) -> None:
    """Test the days whose figures changed. What a missing plug-in left behind stays as it is."""
    valid = progress.valid_through(connection, progress.Step.BACKTESTS)
    if valid == date.max:
        return
    since = progress.first_open_day(valid)
    calendar = read_days(connection)
    days = calendar[calendar.date <= (last_computed_day(connection) or date.min)]
    reviews = review_days(days)
    count = int((reviews.date < since).sum())
    # When days are taken out, an earlier one can become the last of its month.
    if count and not connection.scalar(select(exists().where(backtests.c.as_of == reviews[count - 1].date()))):
        count -= 1
    holding, redone = reviews[:count], reviews[count:]
    orphans = [key for key, measure in MEASURES.items() if measure.family not in FAMILIES]
    ours, last_holding = backtests.c.measure.not_in(orphans), max(holding.date, default=date.min)
    connection.execute(delete(backtests).where(ours, backtests.c.as_of > last_holding))
    # The last review that still holds may become the latest, or cease to be.
    flips = (backtests.c.as_of == last_holding) & (backtests.c.latest != redone.empty)
    connection.execute(update(backtests).where(ours, flips).values(latest=redone.empty))
    last_days = read_last_days(connection)
    for codes in _batches(connection, days):
        found = _refresh_outcomes(connection, settings, codes, calendar, since)
        table = backtest_table(found, days, redone, last_days, settings)
        if len(table):
            table["latest"] = table["as_of"] == days[-1]
            for column in ("as_of", "last_tested_on"):
                table[column] = table[column].dt.date
            rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
            copy_rows(connection, backtests, list(table.columns), rows)
    progress.record(connection, progress.Step.BACKTESTS, valid_through=date.max)


def backtests_as_of(connection: Connection, settings: Settings, as_of: date) -> pd.DataFrame:
    """Return what `risk.backtests` held on a day."""
    table = (
        _read_review(connection, as_of)
        if progress.valid_through(connection, progress.Step.BACKTESTS) == date.max
        else None
    )
    if table is None:
        days = read_days(connection, as_of)
        last_days = read_last_days(connection)
        batches = (_read_outcomes(connection, codes) for codes in _batches(connection, days))
        tested = (backtest_table(found, days, days[-1:], last_days, settings) for found in batches)
        tables = [table for table in tested if len(table)]
        table = pd.concat(tables) if tables else pd.DataFrame(columns=COLUMNS)
    return table.sort_values(["measure", "entity", "span"], ascending=[True, True, False], ignore_index=True)


def _read_review(connection: Connection, as_of: date) -> pd.DataFrame | None:
    """Return the stored rows of a day, or None if it is not the last of its month."""
    query = f"SELECT {', '.join(COLUMNS)} FROM store.backtests WHERE as_of = %(day)s AND measure = ANY (%(keys)s)"
    types = dict.fromkeys(COLUMNS, "float64") | dict.fromkeys(("entity", "measure", "span", "note"), "str")
    types |= dict.fromkeys(("as_of", "last_tested_on"), "date")
    table = read_frame(connection, query, types, {"day": as_of, "keys": list(BACKTESTS)})
    table["note"] = table["note"].astype(object).where(table["note"].notna(), None)
    return table.astype({"observations": int, "breaches": int}) if len(table) else None


def _batches(connection: Connection, days: pd.DatetimeIndex) -> list[list[str]]:
    codes = sorted(connection.scalars(union(select(entities.c.code), select(outcomes.c.entity))))
    size = max(1, _ENTITY_DAYS_AT_ONCE // max(len(days), 1))
    return [codes[first : first + size] for first in range(0, len(codes), size)]


def _outcomes_of(codes: list[str]) -> ColumnElement[bool]:
    return outcomes.c.measure.in_(BACKTESTS) & outcomes.c.entity.in_(codes)


def _read_outcomes(connection: Connection, codes: list[str]) -> dict[tuple[str, str], Outcomes]:
    rows = connection.execute(select(outcomes).where(_outcomes_of(codes)))
    return {(row.measure, row.entity): _unpack(row.first_date, row.marks, row.scores) for row in rows}


def _refresh_outcomes(
    connection: Connection, settings: Settings, codes: list[str], calendar: pd.DatetimeIndex, since: date
) -> dict[tuple[str, str], Outcomes]:
    """Test some entities' days from `since` on, and store and return all their outcomes, by measure and entity."""
    first_changed = np.datetime64(since, "D")
    unchanged_days = int(np.searchsorted(calendar.to_numpy().astype("M8[D]"), first_changed))
    days = calendar[max(0, unchanged_days - 1) :]
    found = {key: own.before(first_changed) for key, own in _read_outcomes(connection, codes).items()}
    if len(days):
        needed = {key for backtest in BACKTESTS.values() for key in backtest.measures_needed}
        figures = read_measures(connection, needed, days[0], None, [*codes, SYSTEM])
        for measure, backtest in BACKTESTS.items():
            for entity, fresh in find_outcomes(backtest, figures, days, tail_probability(measure, settings)):
                old = found.get((measure, entity))
                found[measure, entity] = Outcomes(*map(np.append, old, fresh)) if old else fresh
    connection.execute(delete(outcomes).where(_outcomes_of(codes)))
    rows = [(*key, *_pack(own)) for key, own in found.items() if len(own.dates)]
    copy_rows(connection, outcomes, ["measure", "entity", "first_date", "marks", "scores"], rows)
    return found


def _pack(own: Outcomes) -> tuple[date, bytes, bytes]:
    """Return the first date, a byte for each calendar day from it, and the scores, as `store.outcomes` keeps them."""
    offsets = (own.dates - own.dates[0]).astype(int)
    marks = np.zeros(offsets[-1] + 1, dtype=np.uint8)
    marks[offsets] = np.where(own.breached, _BREACHED, _HELD)
    return own.dates[0].item(), marks.tobytes(), own.scores.astype(_SCORE).tobytes()


def _unpack(first_date: date, packed: bytes, scores: bytes | None) -> Outcomes:
    """Undo `_pack`. An upgraded store has no scores until its first update."""
    marks = np.frombuffer(packed, dtype=np.uint8)
    offsets = np.flatnonzero(marks)
    known = np.full(len(offsets), np.nan, _SCORE) if scores is None else np.frombuffer(scores, _SCORE)
    return Outcomes(np.datetime64(first_date, "D") + offsets, marks[offsets] == _BREACHED, known)
