"""Which rows of a period are fitted, and which row gives each day its figure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.families.quantile.specification import Specification
from monitor.measures.periods import Period

DAYS_A_WEEK = 7


@dataclass(frozen=True)
class FitWindow:
    """The history `rows` behind one fit, and the period's days that it `serves`. `suffix` ends its name."""

    suffix: str
    rows: np.ndarray
    serves: np.ndarray


@dataclass(frozen=True)
class DayRows:
    """A period's fit windows, and the rows that its days read.

    For each day, `state_rows` is the history row with its state variables, and `reports_return` says whether its return
    is reported.
    """

    windows: list[FitWindow]
    state_rows: np.ndarray
    reports_return: np.ndarray


def lay_out(period: Period, specification: Specification) -> DayRows:
    """Return a period's windows and rows. Daily regressions have one window, and each day reads its own row."""
    if specification.weekly:
        return _by_week(period, specification.window)
    every_day = np.ones(len(period.days), dtype=bool)
    return DayRows([FitWindow("", np.arange(period.first_row), every_day)], period.rows, every_day)


def _by_week(period: Period, length: int) -> DayRows:
    """Lay out a weekly period, with windows of `length` weeks.

    A week keeps one figure until the next is finished, made with the parameters of its Friday's month.
    """
    fridays = period.history["week"].reindex(columns=["week"])["week"].to_numpy(dtype=float)
    rows = period.rows
    finished = ~np.isnan(fridays)
    latest = np.maximum.accumulate(np.where(finished, np.arange(len(fridays)), 0))[rows]
    shown_before = pd.Series(fridays).ffill().shift().to_numpy()[rows]
    # Before the first week is finished, a day stands for itself and finds its window empty.
    shown = np.where(finished[latest], fridays[latest], period.days.to_numpy().astype("M8[D]").astype(float))
    months = shown.astype(int).astype("M8[D]").astype("M8[M]")

    windows = []
    for month in np.unique(months):
        start = month.astype("M8[D]").astype(float)
        inside = np.flatnonzero((fridays < start) & (fridays >= start - DAYS_A_WEEK * length))
        suffix = "" if pd.Timestamp(month) == period.start else ", month before"
        windows.append(FitWindow(suffix, inside, months == month))
    # A backtest pairs a return with the figure of the day before, which must be that of the week before.
    return DayRows(windows, latest, fridays[rows] - shown_before == DAYS_A_WEEK)
