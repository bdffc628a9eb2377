"""A market cap over its price is a count of shares, which changes seldom and then for good."""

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
    counts = caps.loaded / prices
    mended = caps.loaded.to_numpy(dtype=float, copy=True)
    findings = []
    recent = counts.rolling(_WINDOW, min_periods=_FEWEST)
    unsettled = ((recent.max() > CAP_PRICE_TOLERANCE * recent.min()) & counts.notna()).to_numpy(dtype=bool)
    accepted = rulings[rulings["input"] == Kind.MARKET_CAPS]
    for column in np.flatnonzero(unsettled.any(axis=0)):
        code = str(counts.columns[column])
        own, currencies, ratios = (frame[code].to_numpy() for frame in (counts, caps.currencies, splits))
        starts = np.append(0, counts.index.searchsorted(accepted.loc[accepted["entity"] == code, "date"]))
        aside: dict[int, float] = {}
        for row in np.flatnonzero(unsettled[:, column]).tolist():
            window = slice(max(row - _WINDOW + 1, starts[starts <= row].max()), row + 1)
            usual = _usual_count(own[window], currencies[window], ratios[window])
            # Whether it goes on from the day before, when it was set aside.
            goes_on = _agree(own[row], own[row - 1]) and row - 1 in aside
            day, loaded = counts.index[row].date(), exact(mended[row, column])
            if not _agree(own[row], usual):
                aside[row] = own[row] / usual
                mended[row, column] = usual * prices.iat[row, column]
                if not goes_on:
                    detail = (
                        f"The market cap of {loaded} is {aside[row]:.3g} times what the price implies. The cap implied "
                        f"by the price is used until the new number of shares has lasted {PROBATION_DAYS} trading days."
                    )
                    findings.append(Finding(Kind.MARKET_CAPS, code, day, Found.CAP_SET_ASIDE, detail))
            elif goes_on:
                detail = (
                    f"The market cap of {loaded} is now used, as the new number of shares, {aside[row - 1]:.3g} "
                    "times the old, has lasted. If the cause is a change of unit, load the caps again."
                )
                findings.append(Finding(Kind.MARKET_CAPS, code, day, Found.NEW_SHARE_COUNT, detail))
    return pd.DataFrame(mended, counts.index, counts.columns), findings


def system_weights(mended: pd.DataFrame, loaded: pd.DataFrame) -> pd.DataFrame:
    """Return the mended caps, but that a moderate rise which is small beside the whole system counts at once.

    Most such rises are mergers and share issues, and a slip of that size can hardly move the system's return.
    """
    rise = loaded - mended
    harmless = rise.le(_HARMLESS_WEIGHT * mended.sum(axis=1), axis=0)
    return mended.mask((rise > 0) & (loaded < _LIKELY_MERGER * mended) & harmless, loaded)


def _usual_count(counts: np.ndarray, currencies: np.ndarray, splits: np.ndarray) -> float:
    """Return the latest count that agrees with the median, in the shares and the currency of the last day."""
    split_since = np.append(np.nancumprod(splits[:0:-1])[::-1], 1.0)
    known = (counts * split_since)[~np.isnan(counts) & (currencies == currencies[-1])]
    if len(known) < _FEWEST:
        return float(counts[-1])
    median = median_low(known)
    if _agree(counts[-1], median):
        return float(median)
    return float(median_low([count for count in known if _agree(count, median)][-_FEWEST:]))


def _agree(first: float, second: float) -> bool:
    return bool(1 / CAP_PRICE_TOLERANCE <= first / second <= CAP_PRICE_TOLERANCE)
