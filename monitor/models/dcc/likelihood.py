"""The likelihood of a DCC with unit-variance multivariate t shocks, and its gradient in (a, b, 1/ν).

Both versions write Q = Q̄ + a·S, where S' = zzᵀ − Q̄ + b·S. Then ∂Q/∂a = S, and ∂Q/∂b = a·D with D' = S + b·D.
The one for pairs is compiled, since it runs for every member each month; the general one is its plain twin.
"""

import math

import numpy as np
from scipy.special import digamma

from monitor.models.compiled import compiled
from monitor.models.dcc.model import MAX_CORRELATION
from monitor.models.margins.recursion import recurse

# Logarithms are the dearest step, so take one of the product of this many terms: too few to overflow.
TERMS_PER_LOG = 16

# Sums over days: log|R|; log(1 + m/(ν−2)) and m/(ν−2+m), where m = zᵀR⁻¹z; the log-likelihood's slopes in a and b.
Sums = tuple[float, float, float, float, float]


class Likelihood:
    """Minus the log-likelihood of complete rows of residuals (day, series), at a point (a, b, 1/ν)."""

    def __init__(self, residuals: np.ndarray) -> None:
        self._shocks = np.ascontiguousarray(residuals.T)
        products = self._shocks[:, None] * self._shocks
        self.target = products.mean(axis=2)
        self._surprises = products - self.target[:, :, None]

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        a, b, inverse_nu = point.tolist()
        nu = 1 / inverse_nu
        size, days = self._shocks.shape
        sums = _pair_sums(self._shocks, self.target, a, b, nu) if size == 2 else self.general_sums(a, b, nu)
        log_determinant, log_kernel, shrunk, by_a, by_b = sums
        constant = math.lgamma((nu + size) / 2) - math.lgamma(nu / 2) - size / 2 * math.log(math.pi * (nu - 2))
        value = days * constant - log_determinant / 2 - (nu + size) / 2 * log_kernel
        constant_slope = digamma((nu + size) / 2) - digamma(nu / 2) - size / (nu - 2)
        by_nu = (days * constant_slope - log_kernel + (nu + size) / (nu - 2) * shrunk) / 2
        return -value, np.array([-by_a, -by_b, by_nu * nu**2])

    def general_sums(self, a: float, b: float, nu: float) -> Sums:
        """The sums for any number of series. Arrays are (series, series, day), so each operation covers all days."""
        size = len(self._shocks)
        diagonal = np.arange(size)
        by_a = _accumulate(self._surprises, b)
        moments = a * by_a
        moments += self.target[:, :, None]
        variances = moments[diagonal, diagonal]
        inverse, log_determinant = _invert(moments)
        scaled = self._shocks * np.sqrt(variances)
        solved = np.einsum("ijt,jt->it", inverse, scaled)
        distance = (solved * scaled).sum(axis=0)
        weighted = solved * (nu + size) / (nu - 2 + distance)
        # Into the memory of Q, which is done with: fresh arrays of this size cost more than the arithmetic.
        slopes = np.multiply(weighted[:, None], solved, out=moments)
        slopes -= inverse
        slopes[diagonal, diagonal] += (1 - weighted * scaled) / variances
        return (
            log_determinant - np.log(variances).sum(),
            np.log1p(distance / (nu - 2)).sum(),
            (distance / (nu - 2 + distance)).sum(),
            np.einsum("ijt,ijt->", slopes, by_a) / 2,
            np.einsum("ijt,ijt->", slopes, _accumulate(by_a, b)) * a / 2,
        )


def _accumulate(series: np.ndarray, decay: float) -> np.ndarray:
    """The decaying sum of each symmetric matrix's predecessors."""
    result = np.zeros_like(series)
    for row in range(len(series)):
        for column in range(row + 1):
            result[row, column, 1:] = result[column, row, 1:] = recurse(series[row, column, :-1], decay, 0.0, False)
    return result


def _invert(matrices: np.ndarray) -> tuple[np.ndarray, float]:
    """Inverses and the summed log-determinant, by bordering. LAPACK, a small matrix at a time, is far slower."""
    inverse = np.zeros_like(matrices)
    log_determinant = 0.0
    for last in range(len(matrices)):
        border = matrices[last, :last]
        loadings = np.einsum("ijt,jt->it", inverse[:last, :last], border)
        pivot = matrices[last, last] - (loadings * border).sum(axis=0)
        log_determinant += np.log(pivot).sum()
        inverse[last, :last] = inverse[:last, last] = -loadings / pivot
        for row in range(last):
            inverse[row, :last] -= loadings[row] * inverse[last, :last]
        inverse[last, last] = 1 / pivot
    return inverse, log_determinant


@compiled(error_model="numpy")
def _pair_sums(shocks: np.ndarray, target: np.ndarray, a: float, b: float, nu: float) -> Sums:
    s11 = s12 = s22 = d11 = d12 = d22 = 0.0
    log_determinant = log_kernel = shrunk = by_a = by_b = 0.0
    determinants = kernels = 1.0
    for day in range(shocks.shape[1]):
        x, y = shocks[0, day], shocks[1, day]
        q11, q12, q22 = target[0, 0] + a * s11, target[0, 1] + a * s12, target[1, 1] + a * s22
        scale = 1 / math.sqrt(q11 * q22)
        rho = q12 * scale
        free = abs(rho) < MAX_CORRELATION
        if not free:
            rho = math.copysign(MAX_CORRELATION, rho)
        determinant = 1 - rho * rho
        precision = 1 / determinant
        distance = (x * x - 2 * rho * x * y + y * y) * precision
        weight = 1 / (nu - 2 + distance)
        shrunk += distance * weight
        determinants *= determinant
        kernels *= 1 + distance / (nu - 2)
        if day % TERMS_PER_LOG == 0:
            log_determinant += math.log(determinants)
            log_kernel += math.log(kernels)
            determinants = kernels = 1.0
        if free:
            slope = (rho + (nu + 2) * weight * (x * y - rho * distance)) * precision * scale
            pull = rho * scale / 2
            by_a += slope * (s12 - pull * (s11 * q22 + s22 * q11))
            by_b += slope * (d12 - pull * (d11 * q22 + d22 * q11))
        d11, d12, d22 = s11 + b * d11, s12 + b * d12, s22 + b * d22
        s11 = x * x - target[0, 0] + b * s11
        s12 = x * y - target[0, 1] + b * s12
        s22 = y * y - target[1, 1] + b * s22
    return log_determinant + math.log(determinants), log_kernel + math.log(kernels), shrunk, by_a, a * by_b
