"""What has just happened to the spreads and to the system."""

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.families.distress import MIN_PEERS, SUDDEN_DAYS
from monitor.measures.figures import Figures
from monitor.measures.periods import Period
from monitor.quality.status import Status


def fall_from_high(log_levels: np.ndarray, rows: np.ndarray, days: int) -> np.ndarray:
    """Return the levels' falls on `rows`, as fractions, from their highest in the last `days` rows, those included."""
    highest = [np.fmax.reduce(log_levels[max(0, row + 1 - days) : row + 1]) for row in rows]
    return 1 - np.exp(log_levels[rows] - highest)


def add_system_fall(figures: Figures, period: Period) -> None:
    """Add the fall of the system's compounded return. A day without a return takes no step."""
    status = period.column("system_status", SYSTEM)
    steps = pd.DataFrame(np.log1p(period.series("system", SYSTEM))).fillna(0.0)
    falls = fall_from_high(steps.cumsum().to_numpy(), period.rows, SUDDEN_DAYS)[:, 0]
    figures.set(SYSTEM, "system_fall", np.where(status == Status.PRESENT, falls, np.nan))
    figures.set(SYSTEM, "relative_return", period.series("system", SYSTEM)[period.rows])
    figures.absent_by_status(SYSTEM, status, "return of the system", "system fall")


def add_spreads(figures: Figures, period: Period) -> None:
    """Add each firm's spread, and its jump beyond that of the median firm."""
    codes = period.with_values("spread_status")
    spreads = period.history["spreads"][codes]
    # A thaw is no jump: the low is taken only since the last day without a spread.
    lowest = earlier = spreads
    for _ in range(SUDDEN_DAYS - 1):
        earlier = earlier.shift().where(spreads.notna())
        lowest = lowest.mask(earlier < lowest, earlier)
    rises = (spreads - lowest).loc[period.days]
    common = rises.median(axis=1).where(rises.count(axis=1) >= MIN_PEERS, 0.0)
    for code in codes:
        figures.set(code, "spread", period.series("spreads", code)[period.rows])
        figures.set(code, "spread_jump", rises[code] - common)
        figures.absent_by_status(code, period.column("spread_status", code), "CDS spread", "spread or spread jump")
