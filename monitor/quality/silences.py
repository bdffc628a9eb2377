"""Quotes that pause or stop while the market trades on."""

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.closures import Closures
from monitor.quality.findings import NOUNS, Finding, Found
from monitor.quality.quotes import Quotes
from monitor.quality.status import CARRY_DAYS, STOPPED_AFTER_DAYS, Status

# Firms whose prices end within this many days of each other stop together.
_TOGETHER_DAYS = 4


def find_gaps(values: pd.DataFrame, kind: Kind, closures: Closures) -> list[Finding]:
    """Find each column's first value after a gap. `values` are on their own dates."""
    present = values.notna().to_numpy(dtype=bool)
    before = np.roll(_latest_row(present), 1, axis=0)
    before[:1] = -1
    clock = closures.clock(values.index)
    findings = []
    for row, column in np.argwhere(present & (before >= 0) & (clock[:, None] - clock[before] > CARRY_DAYS)):
        day, last = values.index[row].date(), values.index[before[row, column]].date()
        detail = f"The first {NOUNS[kind]} after a gap of {(day - last).days} days, since {last}."
        findings.append(Finding(kind, values.columns[column], day, Found.GAP, detail))
    return findings


def find_stops(prices: Quotes, closures: Closures) -> list[Finding]:
    """Find the day on which each member has gone 30 days without a price, or with a frozen one.

    Where half of the members stop together, it is their feed that has stopped, and none is found.
    """
    quoted, status = prices.quoted, prices.status.to_numpy(dtype=float)
    present = quoted.notna().to_numpy(dtype=bool)
    moved = present & (quoted != quoted.ffill().shift()).to_numpy(dtype=bool)
    last = np.where(status == Status.FROZEN, _latest_row(moved), _latest_row(present))
    clock = closures.clock(quoted.index)
    silent = np.isin(status, [Status.GAP, Status.FROZEN])
    stopped = silent & (clock[:, None] - clock[last] >= STOPPED_AFTER_DAYS)
    findings = []
    for row, column in np.argwhere(stopped[1:] & ~stopped[:-1]) + np.array([1, 0]):
        own = last[row, column]
        together = (silent[row] & (np.abs(clock[last[row]] - clock[own]) <= _TOGETHER_DAYS)).sum()
        if together == 1 or 2 * together < (status[own] == Status.PRESENT).sum():
            detail = (
                f"It has had no new price since {quoted.index[own]:%Y-%m-%d}, and counts as having stopped trading."
            )
            day = quoted.index[row].date()
            findings.append(Finding(Kind.PRICES, quoted.columns[column], day, Found.STOPPED_TRADING, detail))
    return findings


def _latest_row(flags: np.ndarray) -> np.ndarray:
    """Return, for each cell, the latest row up to its own in which its column is true, or -1."""
    rows = np.arange(len(flags), dtype=np.int32)[:, None]
    return np.maximum.accumulate(np.where(flags, rows, np.int32(-1)), axis=0)
