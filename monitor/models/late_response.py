"""How much of a market's move reaches a share a day late (Dimson, 1979)."""

import numpy as np

# A correction must not make two series the same one.
MAX_CORRECTED = 0.98


def late_loading(member: np.ndarray, market: np.ndarray, market_before: np.ndarray) -> float:
    """Return what the slopes on the day's market and the day before's together add to that on the day's alone.

    All three are surprises in units of that day's volatility forecast, so the result is in those of a correlation.
    """
    both = np.column_stack([market, market_before])
    slopes = np.linalg.solve(both.T @ both, both.T @ member)
    return float(slopes.sum() - market @ member / (market @ market))


def corrected_correlation(same_day: np.ndarray, late: float) -> np.ndarray:
    """Add a late loading to correlations, but take none past ±`MAX_CORRECTED` or its own size, whichever is larger."""
    limit = np.maximum(np.abs(same_day), MAX_CORRECTED)
    return np.clip(same_day + late, -limit, limit)
