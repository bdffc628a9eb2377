"""Exact linear quantile regression, and its robust standard errors.

statsmodels' QuantReg iterates towards the optimum and stops short of it, and a general LP solver is too slow for tens
of thousands of fits. The tests hold this one to both.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from monitor.errors import MonitorError
from monitor.models.quantile_simplex import VACANT, Floats, pivot_to_optimum

# A column is collinear when the columns before it explain all but this share of its length (R's rule).
COLLINEARITY_TOLERANCE = 1e-7
# Where each column has this share to itself, Cholesky's factor gives as good a basis as QR, in a fifth of the time.
CLEARLY_INDEPENDENT = 1e-2
# Ties could make the simplex cycle, so a first pass shakes the response by this share of its size.
TIE_BREAKING_SHAKE = 1e-9
# Where the optimum is a range, as for the 5% quantile of 1,260 values, aiming this much lower picks its lower end.
LOWER_END_NUDGE = 1e-9
# Fits take about five pivots a column; this bound only keeps a numerical failure from hanging.
MAX_PIVOTS_PER_COLUMN = 1000
# The interquartile range of the standard normal, as rounded in Silverman's rule.
NORMAL_IQR = 1.34
# Hall and Sheather's bandwidth is tuned for intervals at this level.
BANDWIDTH_CONFIDENCE = 0.975


class QuantileRegressionError(MonitorError):
    """The regression has no answer on these data."""


@dataclass(frozen=True)
class QuantileFit:
    """A solved regression.

    Attributes:
        quantile: The one that was fitted.
        coefficients: Shaped (p,). That of a column which is not kept is 0.
        kept: Shaped (p,): false for a column that the ones before it explain.
        residuals: The response less the fit, shaped (n,).
    """

    quantile: float
    coefficients: Floats
    kept: NDArray[np.bool_]
    residuals: Floats

    @property
    def loss(self) -> float:
        """The minimum of Σ u·(q − 1{u < 0}) over the residuals u."""
        return float(np.sum(self.residuals * (self.quantile - (self.residuals < 0))))


def fit_quantile(design: ArrayLike, response: ArrayLike, quantile: float) -> QuantileFit:
    """Solve a linear quantile regression exactly. Where the optimum is a range, take its lower end.

    Args:
        design: Shaped (n, p). For an intercept, give a column of ones.
        response: Shaped (n,).
        quantile: A probability between 0 and 1.

    Returns:
        The coefficients and residuals, and which columns were kept.

    Raises:
        QuantileRegressionError: If the quantile or the shapes are wrong, a value is missing or infinite, the rows are
            fewer than the columns, or the simplex fails.
    """
    regressors = np.ascontiguousarray(design, dtype=np.float64)
    values = np.ascontiguousarray(response, dtype=np.float64)
    if not LOWER_END_NUDGE < quantile < 1:
        raise QuantileRegressionError(f"the quantile must lie between 0 and 1, not {quantile}")
    if regressors.ndim != 2 or values.shape != regressors.shape[:1]:
        raise QuantileRegressionError(f"a design of shape {regressors.shape} doesn't fit a response of {values.shape}")
    if not (np.isfinite(regressors).all() and np.isfinite(values).all()):
        raise QuantileRegressionError("the data hold missing or infinite values")
    if len(values) < max(regressors.shape[1], 1):
        raise QuantileRegressionError(f"{len(values)} rows are too few for {regressors.shape[1]} coefficients")

    kept, orthonormal = _independent_columns(regressors)
    coefficients = np.zeros(len(kept))
    if kept.any():
        basis = _optimal_basis(orthonormal, values, quantile - LOWER_END_NUDGE)
        coefficients[kept] = np.linalg.solve(regressors[basis][:, kept], values[basis])
    return QuantileFit(quantile, coefficients, kept, values - regressors @ coefficients)


def powell_standard_errors(design: ArrayLike, fit: QuantileFit) -> Floats:
    """Return the standard errors of a fit's coefficients, by Powell's sandwich q(1−q)·H⁻¹·XᵀX·H⁻¹.

    It uses a normal kernel and the Hall-Sheather bandwidth.

    Args:
        design: The one that was fitted, shaped (n, p).
        fit: What `fit_quantile` gave for it.

    Returns:
        The errors, shaped (p,), in the units of the coefficients. NaN for a dropped column, and for all of them where
        the residuals have no spread to estimate a density from.
    """
    regressors = np.asarray(design, dtype=np.float64)[:, fit.kept]
    errors = np.full(len(fit.kept), np.nan)
    lower, upper = np.quantile(fit.residuals, [0.25, 0.75])
    spread = min(float(np.std(fit.residuals, ddof=1)), (upper - lower) / NORMAL_IQR)
    if spread <= COLLINEARITY_TOLERANCE * np.abs(regressors @ fit.coefficients[fit.kept]).mean():
        return errors
    half_width = hall_sheather_bandwidth(fit.quantile, len(regressors))
    bandwidth = spread * (ndtri(fit.quantile + half_width) - ndtri(fit.quantile - half_width))
    density = _normal_density(fit.residuals / bandwidth) / bandwidth
    influence = np.linalg.solve((regressors.T * density) @ regressors, regressors.T)
    errors[fit.kept] = np.sqrt(fit.quantile * (1 - fit.quantile) * np.sum(influence**2, axis=1))
    return errors


def hall_sheather_bandwidth(quantile: float, rows: int) -> float:
    """Return the bandwidth on the scale of probabilities, halved until it fits on both sides of the quantile."""
    z = ndtri(quantile)
    width = (ndtri(BANDWIDTH_CONFIDENCE) ** 2 * 1.5 * _normal_density(z) ** 2 / (2 * z**2 + 1) / rows) ** (1 / 3)
    while width >= min(quantile, 1 - quantile):
        width /= 2
    return float(width)


def _normal_density(points: Floats) -> Floats:
    return np.exp(-0.5 * points**2) / np.sqrt(2 * np.pi)


def _independent_columns(design: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Return which columns the earlier ones don't explain, and an orthonormal basis of them, for accurate pivots."""
    products = design.T @ design
    lengths = np.sqrt(np.diag(products))
    kept = lengths > 0
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(products)
        if (np.diag(factor) > CLEARLY_INDEPENDENT * lengths).all():
            return kept, (np.linalg.inv(factor) @ design.T).T
    while True:
        orthonormal, triangle = np.linalg.qr(design[:, kept])
        explained = np.abs(np.diag(triangle)) <= COLLINEARITY_TOLERANCE * lengths[kept]
        if not explained.any():
            return kept, orthonormal
        kept[np.flatnonzero(kept)[explained.argmax()]] = False


@lru_cache(maxsize=64)
def _shake(length: int) -> Floats:
    return TIE_BREAKING_SHAKE * np.random.default_rng(0).uniform(-1, 1, length)


def _optimal_basis(orthonormal: Floats, response: Floats, quantile: float) -> NDArray[np.int64]:
    """Return the rows that the optimal fit passes through. The second pass, without the shake, seldom has to pivot."""
    length, width = orthonormal.shape
    scaled = response / (np.abs(response).max() or 1.0)
    columns = np.ascontiguousarray(orthonormal.T)
    basis = np.full(width, VACANT, dtype=np.int64)
    scores = np.full(length, quantile)
    scratch = (np.empty((3, length)), np.empty(length, dtype=np.int64), MAX_PIVOTS_PER_COLUMN * width)

    solved = pivot_to_optimum(columns, scaled + _shake(length), quantile, basis, np.eye(width), scores, *scratch)
    if solved:
        inverse = np.ascontiguousarray(np.linalg.inv(orthonormal[basis]))
        residuals = scaled - orthonormal @ (inverse @ scaled[basis])
        solved = pivot_to_optimum(columns, residuals, quantile, basis, inverse, scores, *scratch)
    if not solved:
        raise QuantileRegressionError("the simplex did not reach the optimum")
    return np.sort(basis)
