"""Shares whose price often doesn't move, because they seldom trade or because one tick is a large step."""

import numpy as np

from monitor.measures.figures import Figures
from monitor.measures.periods import Period
from monitor.quality.status import THIN_TRADING

# Liquid shares stay below 12% over a year, even where a vendor repeats their prices on holidays.
THIN_SHARE = 0.2
RECENT_RETURNS, _FEWEST_RETURNS = 250, 60
# Less than any tick, and more than the rounding in an adjusted price.
_NO_MOVE = 1e-6
_CAUTION = (
    f"It is thinly traded: its price stood still on {THIN_SHARE:.0%} or more of its last {RECENT_RETURNS} days. "
    "Read its figures with care, as its links with the system are understated."
)


def unchanged_share(returns: np.ndarray) -> float:
    """Return the share of a window's returns that are zero, or that of its recent ones if it is larger."""
    still = np.abs(returns[~np.isnan(returns)]) < _NO_MOVE
    return max(np.count_nonzero(part) / len(part) for part in (still, still[-RECENT_RETURNS:])) if len(still) else 0.0


def mark_thin_trading(figures: Figures, period: Period, code: str, due: np.ndarray) -> np.ndarray:
    """Record a caution on those of the days `due` when a member is thinly traded, and return those days."""
    returns = period.series("returns", code)
    present = ~np.isnan(returns)
    still = np.append(0, np.cumsum(np.abs(returns[present]) < _NO_MOVE))
    last = np.cumsum(present)[period.rows]
    first = np.maximum(last - RECENT_RETURNS, 0)
    thin = due & (last >= _FEWEST_RETURNS) & (still[last] - still[first] >= THIN_SHARE * (last - first))
    figures.absent(code, THIN_TRADING, _CAUTION, thin)
    return thin
