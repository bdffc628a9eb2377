"""ARMA means up to order (2, 2): r[t] = μ + Σ ar[i]·(r[t−i] − μ) + Σ ma[j]·e[t−j] + e[t].

Before the first day the returns are at μ and the residuals at zero, so every order explains the same days.
"""

from collections.abc import Sequence

import numpy as np

from monitor.models.margins.recursion import recurse
from monitor.models.search import Limit, Parameter

MAX_ORDER = 2
# Keeps the roots clear of the unit circle, where the residuals would never forget their start.
MAX_ROOT = 0.99


def mean_parameters(ar_order: int, ma_order: int) -> list[Parameter]:
    """Return the parameters, for returns of unit variance. The bound on μ is wider than any valid fit."""
    lags = [("ar", lag) for lag in range(1, ar_order + 1)] + [("ma", lag) for lag in range(1, ma_order + 1)]
    reach = {1: 2 * MAX_ROOT, 2: MAX_ROOT}
    weights = [Parameter(f"{part}{lag}", -reach[lag], reach[lag], 0.03) for part, lag in lags]
    return [Parameter("mu", -100.0, 100.0, 0.015), *weights]


def mean_limits(ar_order: int, ma_order: int) -> list[Limit]:
    """Return the sides of the triangles in which the mean is stationary and invertible."""
    limits = []
    if ar_order:
        limits += [Limit({"ar1": side, "ar2": 1.0}, MAX_ROOT) for side in (1.0, -1.0)]
    if ma_order:
        limits += [Limit({"ma1": side, "ma2": -1.0}, MAX_ROOT) for side in (1.0, -1.0)]
    return limits


def residuals(returns: np.ndarray, mu: float, ar: Sequence[float], ma: Sequence[float]) -> np.ndarray:
    """Return each return less its conditional mean."""
    deviations = returns - mu
    result = deviations.copy() if ar else deviations
    for lag, weight in enumerate(ar, 1):
        result[lag:] -= weight * deviations[:-lag]
    return _invert_ma(result, ma, backwards=False)


def next_means(
    returns: np.ndarray, errors: np.ndarray, mu: float, ar: Sequence[float], ma: Sequence[float]
) -> np.ndarray:
    """Return the conditional mean of each day and of the day after the last, from the returns and their residuals."""
    means = np.full(len(returns) + 1, mu)
    for series, weights in ((returns - mu, ar), (errors, ma)):
        for lag, weight in enumerate(weights, 1):
            means[lag:] += weight * series[: len(series) + 1 - lag]
    return means


def mean_gradient(
    by_error: np.ndarray, returns: np.ndarray, errors: np.ndarray, mu: float, ar: Sequence[float], ma: Sequence[float]
) -> list[float]:
    """Carry a gradient with respect to the residuals back to (μ, ar…, ma…)."""
    adjoint = _invert_ma(by_error, ma, backwards=True)
    by_mu = -adjoint.sum() + sum(weight * adjoint[lag:].sum() for lag, weight in enumerate(ar, 1))
    by_ar = [-adjoint[lag:] @ (returns[:-lag] - mu) for lag in range(1, len(ar) + 1)]
    by_ma = [-adjoint[lag:] @ errors[:-lag] for lag in range(1, len(ma) + 1)]
    return [by_mu, *by_ar, *by_ma]


def _invert_ma(series: np.ndarray, ma: Sequence[float], backwards: bool) -> np.ndarray:
    if not ma:
        return series
    return recurse(series, -ma[0], -ma[1] if len(ma) > 1 else 0.0, backwards)
