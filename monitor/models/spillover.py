"""Whose volatility explains whose (Diebold and Yilmaz, 2012), and how much of the variance a few factors absorb."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Least squares serves while an equation has at most this many coefficients for each row.
MOST_COEFFICIENTS_PER_ROW = 0.5
ABSORBING_SHARE = 0.2


def spillover_table(series: Array, lags: int, horizon: int) -> Array:
    """Return θ, where θ[i, j] is j's share of i's generalised forecast-error variance. Each row sums to 1.

    `series` has a column for each firm, and none is constant. The shares cover the lags from 0 to `horizon` − 1.
    """
    slopes, covariance = _fit_var(series, lags)
    # Each is the moving-average coefficient of its lag, times the covariance of the shocks.
    responses = [covariance]
    for _ in range(1, horizon):
        terms = [slope @ earlier for slope, earlier in zip(slopes, reversed(responses), strict=False)]
        responses.append(np.sum(terms, axis=0))
    shares: Array = sum(response**2 for response in responses) / np.diag(covariance)
    return shares / shares.sum(axis=1, keepdims=True)


def _fit_var(series: Array, lags: int) -> tuple[Array, Array]:
    """Return the slopes by lag, equation and variable, and the covariance of the residuals. The VAR has a constant."""
    firms = series.shape[1]
    # The table doesn't depend on the scales, but a penalty would.
    scaled = series / series.std(axis=0)
    now = scaled[lags:] - scaled[lags:].mean(axis=0)
    past = np.hstack([scaled[lags - lag : -lag] for lag in range(1, lags + 1)])
    past -= past.mean(axis=0)
    rows, columns = past.shape
    # The penalty grows from nothing, so that one more firm makes no jump.
    penalty = columns - MOST_COEFFICIENTS_PER_ROW * rows
    if penalty <= 0:
        slopes = np.linalg.lstsq(past, now)[0]
    else:
        # Ridge regression, towards each firm's own autoregression: shrinking to zero would wipe out its persistence.
        slopes = np.zeros((columns, firms))
        for firm in range(firms):
            slopes[firm::firms, firm] = np.linalg.lstsq(past[:, firm::firms], now[:, firm])[0]
        slopes += past.T @ np.linalg.solve(past @ past.T + penalty * np.eye(rows), now - past @ slopes)
    residuals = now - past @ slopes
    return slopes.reshape(lags, firms, firms).transpose(0, 2, 1), residuals.T @ residuals / rows


def absorption_ratio(returns: Array) -> float:
    """Return the share of the variance in the largest fifth of the principal components.

    A missing return is its mean.
    """
    centred = np.nan_to_num(returns - np.nanmean(returns, axis=0))
    variances = np.linalg.svd(centred, compute_uv=False) ** 2
    return float(variances[: math.ceil(ABSORBING_SHARE * returns.shape[1])].sum() / variances.sum())
