"""The likelihood of a DCC with unit-variance multivariate t shocks, and its gradient in (a, b, 1/ν).

Both versions write Q = Q̄ + a·S, where S' = zzᵀ − Q̄ + b·S. Then ∂Q/∂a = S, and ∂Q/∂b = a·D with D' = S + b·D.
Days are the last axis, and the recursions have loops of their own, so the rest can work on several days at once.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import digamma

from monitor.models.compiled import compiled
from monitor.models.dcc.model import MAX_CORRELATION, fill_moments

# Logarithms are the dearest step, so take one of the product of this many terms: too few to overflow.
TERMS_PER_LOG = 16

# Sums over days: log|R|; log(1 + m/(ν−2)) and m/(ν−2+m), where m = zᵀR⁻¹z; the log-likelihood's slopes in a and b.
Sums = tuple[float, float, float, float, float]


class DccLikelihood:
    """Minus the log-likelihood of complete rows of residuals (day, series), at a point (a, b, 1/ν)."""

    def __init__(self, residuals: np.ndarray) -> None:
        self._shocks = np.ascontiguousarray(residuals.T)
        self.target = (self._shocks[:, None] * self._shocks).mean(axis=2)
        size, days = self._shocks.shape
        # Fresh arrays of this size would cost more than the arithmetic.
        self._work = np.empty((size + 1, size + 1, days))

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        a, b, inverse_nu = point.tolist()
        nu = 1 / inverse_nu
        size, days = self._shocks.shape
        sums = _pair_sums(self._shocks, self.target, a, b, nu, self._work) if size == 2 else self._sums(a, b, nu)
        log_determinant, log_kernel, shrunk, by_a, by_b = sums
        constant, constant_slope = _log_constant(nu, size)
        value = days * constant - log_determinant / 2 - (nu + size) / 2 * log_kernel
        by_nu = (days * constant_slope - log_kernel + (nu + size) / (nu - 2) * shrunk) / 2
        return -value, np.array([-by_a, -by_b, by_nu * nu**2])

    def _sums(self, a: float, b: float, nu: float) -> Sums:
        """Return the sums for any number of series."""
        size = len(self._shocks)
        matrices = self._work
        fill_moments(self._shocks, self.target, a, b, matrices)
        diagonal = np.arange(size)
        variances = matrices[diagonal, diagonal]
        scaled = self._shocks * np.sqrt(variances)
        matrices[size, :size], matrices[size, size] = scaled, 0.0
        pivots = np.empty_like(variances)
        _sweep(matrices, pivots, np.empty_like(matrices[0]))
        solved, distance = matrices[size, :size], -matrices[size, size]
        weighted = solved * ((nu + size) / (nu - 2 + distance))
        matrices[diagonal, diagonal] += (1 - weighted * scaled) / variances
        by_a, by_b = _slopes(self._shocks, self.target, b, matrices, weighted)
        return (
            np.log(pivots / variances).sum(),
            np.log1p(distance / (nu - 2)).sum(),
            (distance / (nu - 2 + distance)).sum(),
            by_a,
            a * by_b,
        )


@lru_cache(maxsize=1)
def _log_constant(nu: float, size: int) -> tuple[float, float]:
    """Return the logarithm of the density's constant, and twice its slope in ν. A portfolio's pairs ask in turn."""
    constant = math.lgamma((nu + size) / 2) - math.lgamma(nu / 2) - size / 2 * math.log(math.pi * (nu - 2))
    return constant, float(digamma((nu + size) / 2) - digamma(nu / 2)) - size / (nu - 2)


@compiled(error_model="numpy")
def _sweep(matrices: np.ndarray, pivots: np.ndarray, loadings: np.ndarray) -> None:
    """Apply the sweep operator to each day's lower triangle. LAPACK, a small matrix at a time, is far slower.

    Q, with the row (x, 0) below it, becomes −Q⁻¹ with (Q⁻¹x, −xᵀQ⁻¹x). The `pivots` multiply to Q's determinant.
    """
    size, days = loadings.shape
    for swept in range(size - 1):
        for day in range(days):
            pivots[swept, day] = matrices[swept, swept, day]
            matrices[swept, swept, day] = -1 / pivots[swept, day]
        for row in range(size):
            if row != swept:
                border = matrices[row, swept] if row > swept else matrices[swept, row]
                for day in range(days):
                    loadings[row, day] = border[day]
                    border[day] *= -matrices[swept, swept, day]
                for column in range(row + 1):
                    if column != swept:
                        for day in range(days):
                            matrices[row, column, day] -= border[day] * loadings[column, day]


@compiled()
def _slopes(
    shocks: np.ndarray, target: np.ndarray, b: float, matrices: np.ndarray, weighted: np.ndarray
) -> tuple[float, float]:
    """Return the sums of S and of D, each times the log-likelihood's slope in Q.

    That slope is half of `matrices` plus weighted·(Q⁻¹x)ᵀ.
    """
    size = len(shocks)
    by_a = by_b = 0.0
    for row in range(size):
        for column in range(row + 1):
            mean = target[row, column]
            share = 0.5 if row == column else 1.0
            s = d = 0.0
            for day in range(shocks.shape[1]):
                slope = share * (matrices[row, column, day] + weighted[row, day] * matrices[size, column, day])
                by_a += slope * s
                by_b += slope * d
                s, d = shocks[row, day] * shocks[column, day] - mean + b * s, s + b * d
    return by_a, by_b


@compiled(error_model="numpy")
def _pair_sums(shocks: np.ndarray, target: np.ndarray, a: float, b: float, nu: float, work: np.ndarray) -> Sums:
    """Return the sums for two series, in closed form: it runs for every member each month."""
    days = shocks.shape[1]
    t11, t12, t22 = target[0, 0], target[0, 1], target[1, 1]
    s11 = s12 = s22 = d11 = d12 = d22 = 0.0
    for day in range(days):
        work[0, 0, day], work[0, 1, day], work[0, 2, day] = s11, s12, s22
        work[1, 0, day], work[1, 1, day], work[1, 2, day] = d11, d12, d22
        x, y = shocks[0, day], shocks[1, day]
        d11, d12, d22 = s11 + b * d11, s12 + b * d12, s22 + b * d22
        s11, s12, s22 = x * x - t11 + b * s11, x * y - t12 + b * s12, y * y - t22 + b * s22

    for day in range(days):
        s11, s12, s22 = work[0, 0, day], work[0, 1, day], work[0, 2, day]
        d11, d12, d22 = work[1, 0, day], work[1, 1, day], work[1, 2, day]
        x, y = shocks[0, day], shocks[1, day]
        q11, q12, q22 = t11 + a * s11, t12 + a * s12, t22 + a * s22
        scale = 1 / math.sqrt(q11 * q22)
        rho = q12 * scale
        free = abs(rho) < MAX_CORRELATION
        rho = rho if free else math.copysign(MAX_CORRELATION, rho)
        determinant = 1 - rho * rho
        precision = 1 / determinant
        distance = (x * x - 2 * rho * x * y + y * y) * precision
        weight = 1 / (nu - 2 + distance)
        work[2, 0, day], work[2, 1, day], work[2, 2, day] = determinant, 1 + distance / (nu - 2), distance * weight
        slope = (rho + (nu + 2) * weight * (x * y - rho * distance)) * precision * scale if free else 0.0
        pull = rho * scale / 2
        work[0, 0, day] = slope * (s12 - pull * (s11 * q22 + s22 * q11))
        work[1, 0, day] = slope * (d12 - pull * (d11 * q22 + d22 * q11))

    # Apart, since sums in a fixed order would hold the loop above to one day at a time.
    log_determinant = log_kernel = shrunk = by_a = by_b = 0.0
    determinants = kernels = 1.0
    for day in range(days):
        by_a, by_b, shrunk = by_a + work[0, 0, day], by_b + work[1, 0, day], shrunk + work[2, 2, day]
        determinants *= work[2, 0, day]
        kernels *= work[2, 1, day]
        if day % TERMS_PER_LOG == 0 or day == days - 1:
            log_determinant += math.log(determinants)
            log_kernel += math.log(kernels)
            determinants = kernels = 1.0
    return log_determinant, log_kernel, shrunk, by_a, a * by_b
