"""The capital that a firm would lack in a crisis."""

from typing import Any


def capital_shortfall(debt: Any, market_cap: Any, lrmes: Any, capital_ratio: Any) -> Any:
    """Return k·D − (1 − k)(1 − LRMES)·E, after Brownlees and Engle (2017). SRISK is this if positive, else 0.

    The arguments are numbers, arrays or series. Debt D, market cap E and the result are in one unit of money;
    LRMES and the capital ratio k are fractions.
    """
    return capital_ratio * debt - (1 - capital_ratio) * (1 - lrmes) * market_cap


def systemic_expected_shortfall(debt: Any, market_cap: Any, crisis_loss: Any, capital_ratio: Any) -> Any:
    """Return (k·leverage − 1 + θ·MES)·E, after Acharya and others (2017). `crisis_loss` is θ·MES, a fraction of E."""
    return capital_ratio * (debt + market_cap) - (1 - crisis_loss) * market_cap
