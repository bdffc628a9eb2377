"""Market caps from unadjusted prices and the shares known on each day. Nothing here touches the database."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS
from monitor.sources.service import Close, ShareCount

# A count comes with a balance sheet, and goes out of date with it.
SHARE_COUNT_LIFE = timedelta(days=BALANCE_SHEET_LIFE_DAYS)


def market_caps(closes: Sequence[Close], counts: Sequence[ShareCount]) -> np.ndarray:
    """Return the cap, in millions, for each of one firm's closes, which are in order of date. NaN stands for none."""
    days = np.array([close.date for close in closes], dtype="datetime64[D]")
    splits = np.array([close.split for close in closes])
    shares = np.full(len(days), np.nan)
    # From the day it is filed, a count replaces every older one.
    for count in sorted(counts):
        since = days > np.datetime64(count.counted_on)
        known = (days >= np.datetime64(count.filed)) & (days <= np.datetime64(count.counted_on + SHARE_COUNT_LIFE))
        shares[known] = count.shares * np.cumprod(np.where(since, splits, 1.0))[known]
    return np.array([close.close for close in closes], dtype=float) * shares / 1e6
