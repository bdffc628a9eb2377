"""A market cap over its price is a count of shares, which changes seldom and then for good."""

from datetime import date
from statistics import median_low

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding, Found
from monitor.quality.money import Caps
from monitor.text.formats import exact

# Dividends and buybacks part a cap from its price by a few per cent. More is a share issue, a split or an error.
CAP_PRICE_TOLERANCE = 1.25
# Vendors' slips have lasted a week and a half.
PROBATION_DAYS = 10
# A rise by less than this factor, and than this share of all caps, is weighted at once. A doubling is a usual slip.
_LIKELY_MERGER, _HARMLESS_WEIGHT = 1.9, 0.075
_WINDOW, _FEWEST = 2 * PROBATION_DAYS + 1, 3


def mend_caps(
    caps: Caps, prices: pd.DataFrame, splits: pd.DataFrame, rulings: pd.DataFrame
) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the caps, with the usual share count in place of any that is far from the recent median."""
    days, codes = caps.loaded.index, caps.loaded.columns
    mended = caps.loaded.to_numpy(dtype=float, copy=True)
    quotes, currencies, ratios = (frame.to_numpy(dtype=float) for frame in (prices, caps.currencies, splits))
    counts = mended / quotes
    findings = []
    unsettled = _unsettled(counts)
    accepted = rulings[rulings["input"] == Kind.MARKET_CAPS]
    starts_of = {code: days.searchsorted(own["date"]) for code, own in accepted.groupby("entity", observed=True)}
    for column in np.flatnonzero(unsettled.any(axis=0)):
        code, own = str(codes[column]), counts[:, column].tolist()
        aside: dict[int, float] = {}
        for row in np.flatnonzero(unsettled[:, column]).tolist():
            first = max(0, row - _WINDOW + 1, *(start for start in starts_of.get(code, ()) if start <= row))
            window = slice(first, row + 1), column
            usual = _usual_count(counts[window], currencies[window], ratios[window])
            # Whether it goes on from the day before, when it was set aside.
            goes_on = row - 1 in aside and _agree(own[row], own[row - 1])
            loaded = mended[row, column]
            if not _agree(own[row], usual):
                aside[row] = own[row] / usual
                mended[row, column] = usual * quotes[row, column]
                if not goes_on:
                    findings.append(_set_aside(code, days[row].date(), loaded, aside[row]))
            elif goes_on:
                findings.append(_taken_up(code, days[row].date(), loaded, aside[row - 1]))
    return pd.DataFrame(mended, days, codes), findings


def _unsettled(counts: np.ndarray) -> np.ndarray:
    """Mark the counts that end a window in which some two disagree."""
    highest, lowest = counts.copy(order="K"), counts.copy(order="K")
    for lag in range(1, _WINDOW):
        np.fmax(highest[lag:], counts[:-lag], out=highest[lag:])
        np.fmin(lowest[lag:], counts[:-lag], out=lowest[lag:])
    return (highest > CAP_PRICE_TOLERANCE * lowest) & ~np.isnan(counts)


def _set_aside(code: str, day: date, cap: float, factor: float) -> Finding:
    detail = (
        f"The market cap of {exact(cap)} is {factor:.3g} times what the price implies. The cap implied "
        f"by the price is used until the new number of shares has lasted {PROBATION_DAYS} trading days."
    )
    return Finding(Kind.MARKET_CAPS, code, day, Found.CAP_SET_ASIDE, detail)


def _taken_up(code: str, day: date, cap: float, factor: float) -> Finding:
    detail = (
        f"The market cap of {exact(cap)} is now used, as the new number of shares, {factor:.3g} "
        "times the old, has lasted. If the cause is a change of unit, load the caps again."
    )
    return Finding(Kind.MARKET_CAPS, code, day, Found.NEW_SHARE_COUNT, detail)


def system_weights(mended: pd.DataFrame, loaded: pd.DataFrame) -> pd.DataFrame:
    """Return the mended caps, but that a moderate rise which is small beside the whole system counts at once.

    Most such rises are mergers and share issues, and a slip of that size can hardly move the system's return.
    """
    rise = loaded - mended
    harmless = rise.le(_HARMLESS_WEIGHT * mended.sum(axis=1), axis=0)
    return mended.mask((rise > 0) & (loaded < _LIKELY_MERGER * mended) & harmless, loaded)


def _usual_count(counts: np.ndarray, currencies: np.ndarray, splits: np.ndarray) -> float:
    """Return the latest count that agrees with the median, in the shares and the currency of the last day."""
    if not np.isnan(splits[1:]).all():
        counts = counts * np.append(np.nancumprod(splits[:0:-1])[::-1], 1.0)
    known = counts[~np.isnan(counts) & (currencies == currencies[-1])].tolist()
    if len(known) < _FEWEST:
        return float(counts[-1])
    median = median_low(known)
    if _agree(known[-1], median):
        return float(median)
    return float(median_low([count for count in known if _agree(count, median)][-_FEWEST:]))


def _agree(first: float, second: float) -> bool:
    return bool(1 / CAP_PRICE_TOLERANCE <= first / second <= CAP_PRICE_TOLERANCE)
