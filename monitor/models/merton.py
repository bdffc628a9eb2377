"""Merton's model of a firm, in which equity is a call on the assets, struck at the debt and due in a year."""

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, ndtr

# Far below any solution: equity this far out of the money would be worth less than a float can hold.
_LOWEST_DISTANCE = -50.0
_HEADROOM = 10.0


def distance_to_default(equity: np.ndarray, debt: np.ndarray, volatility: np.ndarray) -> np.ndarray:
    """Return the distance to default d of Merton (1974), or NaN where one of the three inputs is not positive.

    It solves E = A·Φ(d + s) − D·Φ(d) and σ·E = s·A·Φ(d + s), where d = ln(A/D)/s − s/2. Equity E and debt D are in one
    unit of money, and σ is the yearly volatility of the equity.
    """
    usable = (equity > 0) & (debt > 0) & (volatility > 0)
    cushion, sigma = equity[usable] / debt[usable], volatility[usable]
    if_riskless = np.log1p(cushion) * (1 + cushion) / (sigma * cushion)
    root = find_root(_mismatch, (_LOWEST_DISTANCE, if_riskless + _HEADROOM), args=(cushion, sigma))
    distances = np.full(equity.shape, np.nan)
    distances[usable] = np.where(root.success, root.x, np.nan)
    return distances


def _mismatch(distance: np.ndarray, cushion: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Return how far s and A, which the two equations yield for a given d, miss d's own definition."""
    exposure = cushion + ndtr(distance)
    asset_volatility = sigma * cushion / exposure
    log_assets = np.log(exposure) - log_ndtr(distance + asset_volatility)
    return log_assets - asset_volatility * (distance + asset_volatility / 2)
