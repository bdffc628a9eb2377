"""Marginal expected shortfall, and the two formulas that turn a day's risk into a loss over a long crisis."""

import math

import numpy as np
from scipy.special import ndtr

# Acharya, Engle and Richardson's rule of thumb: a 40% fall in six months costs 1 − exp(−18 × MES at a 2% daily fall).
DAILY_FALL = 0.02
RULE_MULTIPLIER = 18.0
RULE_DECLINE = 0.4
# In calm times a 2% fall lies beyond every residual in the window. A mean needs at least this many days behind it.
MIN_TAIL_DAYS = 5
# The most that a share is worth after a crisis, as a multiple of today's price. At a penny share's volatility, the rule
# of thumb or one runaway simulated path can otherwise promise a thousandfold gain, and wipe out a real shortfall.
MAX_PRICE = 10.0


def tail_means(driver: np.ndarray, orthogonal: np.ndarray, probability: float) -> tuple[float, float]:
    """Return the means of the driver's residual and the orthogonal one, on the ⌈probability·n⌉ worst driver days."""
    # Rounded first, since 0.07 × 100 is a hair above 7.
    worst = np.argsort(driver, kind="stable")[: max(1, math.ceil(round(probability * len(driver), 9)))]
    return float(driver[worst].mean()), float(orthogonal[worst].mean())


def smoothed_tail_means(driver: np.ndarray, orthogonal: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return both residuals' means on the days below each of `cuts`, under a normal kernel of bandwidth n^(−1/5).

    A cut beyond the fifth-worst day takes the means at that day, with the driver's moved out by the difference.
    """
    supported = np.maximum(cuts, np.sort(driver)[MIN_TAIL_DAYS - 1])
    weights = ndtr((supported[:, None] - driver) * len(driver) ** 0.2)
    total = weights.sum(axis=1)
    return (weights * driver).sum(axis=1) / total + cuts - supported, (weights * orthogonal).sum(axis=1) / total


def marginal_shortfall(
    mean: np.ndarray,
    volatility: np.ndarray,
    rho: np.ndarray,
    driver: np.ndarray | float,
    orthogonal: np.ndarray | float,
) -> np.ndarray:
    """Return the expected loss when the driver's residual and the orthogonal one are at these tail means. At most 1."""
    return np.minimum(-(mean + volatility * (rho * driver + np.sqrt(1 - rho**2) * orthogonal)), 1.0)


def lrmes_from_beta(beta: np.ndarray, decline: float) -> np.ndarray:
    """Return the loss if the firm's log price falls by beta times as much as the market's."""
    return -np.expm1(beta * math.log1p(-decline))


def lrmes_from_mes(mes: np.ndarray, decline: float) -> np.ndarray:
    """Return LRMES by the rule of thumb, with its multiplier scaled in logs where the decline is not 40%."""
    return np.maximum(lrmes_from_beta(-RULE_MULTIPLIER * mes / math.log1p(-RULE_DECLINE), decline), 1 - MAX_PRICE)
