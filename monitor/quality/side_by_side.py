"""What the firms' quotes show when they are set side by side."""

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding, Found
from monitor.quality.quotes import Quotes
from monitor.text.words import listing

# Two series are one if their moves are the same on this many days in a row, of which most are no standstill.
SAME_DAYS, _FEWEST_MOVES = 10, 8
_NOUNS = {Kind.PRICES: "share price", Kind.CDS: "CDS spread"}


def find_twins(quotes: Quotes, kind: Kind) -> list[Finding]:
    """Find the first day of each spell in which a column repeats another, at any scale."""
    moves = np.nan_to_num(np.log((quotes.quoted / quotes.previous).to_numpy(dtype=float)))
    padded = np.vstack([np.zeros((SAME_DAYS, moves.shape[1])), moves])
    signature, moved = np.zeros((2, *moves.shape))
    for lag in range(SAME_DAYS):
        earlier = padded[SAME_DAYS - lag : len(padded) - lag]
        signature += np.sqrt(lag + 2) * earlier
        moved += earlier != 0
    signature[moved < _FEWEST_MOVES] = np.nan
    order = np.argsort(signature, axis=1, kind="stable")
    codes = quotes.quoted.columns
    last_seen: dict[tuple[int, int], int] = {}
    findings = []
    for row, at in np.argwhere(np.diff(np.take_along_axis(signature, order, axis=1), axis=1) < 1e-12):
        first, second = sorted(order[row, at : at + 2])
        days = slice(max(0, row - SAME_DAYS + 1), row + 1)
        if not np.allclose(moves[days, first], moves[days, second], rtol=0, atol=1e-9):
            continue
        if row - last_seen.get((first, second), -np.inf) > 2 * SAME_DAYS:
            for own, other in ((first, second), (second, first)):
                detail = (
                    f"Its {_NOUNS[kind]} has moved exactly as that of {codes[other]} for {SAME_DAYS} days. "
                    "One may be a copy of the other. Both are used."
                )
                findings.append(Finding(kind, codes[own], quotes.quoted.index[row].date(), Found.SAME_SERIES, detail))
        last_seen[first, second] = row
    return findings


def find_dropped_days(prices: pd.DataFrame, days: pd.DatetimeIndex) -> list[Finding]:
    """Find the new prices on dates that are no trading day. A holiday on which nothing moved loses nothing."""
    moved = (prices.notna() & (prices != prices.ffill().shift()))[~prices.index.isin(days)]
    findings = []
    for day, row in moved[moved.any(axis=1)].iterrows():
        movers = list(row.index[row])
        detail = (
            f"There are no figures for this date: only {listing(movers, 3)} had a new price, and a trading day "
            "needs new prices for half of the members."
        )
        findings += [Finding(Kind.PRICES, code, day.date(), Found.DAY_DROPPED, detail) for code in movers]
    return findings
