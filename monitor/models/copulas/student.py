"""Student's t copula with correlation ρ and ν degrees of freedom: either sign, and equal dependence in both tails."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit, gammaln, stdtrit

from monitor.models.copulas.base import Copula
from monitor.models.copulas.dynamics import MAX_KENDALL_TAU, Curve, Link
from monitor.models.copulas.logspace import Array, Values

# τ = (2/π)·asin ρ.
HIGHEST_ARGUMENT = 2 * math.atanh(math.sin(MAX_KENDALL_TAU * math.pi / 2))
# The search runs over 1/ν, in which the likelihood is nearly quadratic. Beyond ν = 50 the copula is as good as normal.
INVERSE_DOF_BOUNDS = (1 / 50, 1 / 2.1)
# Enough to follow a quantile across that range to four digits, even ten orders of magnitude into the tail.
QUANTILE_NODES = 8

# The tanh-sinh rule on (0, 1). Its nodes crowd at both ends, where the integrand of `cdf` can turn sharply.
_STEP = 1 / 12
_GRID = np.arange(-30, 31) * _STEP
_NODES = expit(np.pi * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi * np.cosh(_GRID) * _NODES * (1 - _NODES)


class StudentCopula(Copula):
    name = "student_t"
    label = "Student t"
    links = (Link(Curve.HALF_TANH, -HIGHEST_ARGUMENT, HIGHEST_ARGUMENT),)
    shape_bounds = (INVERSE_DOF_BOUNDS,)

    def parameters(self, moving: Sequence[Values], shape: Sequence[float]) -> tuple[Values, ...]:
        return moving[0], 1 / shape[0]

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        rho, nu = parameters
        return _log_density(stdtrit(nu, u), stdtrit(nu, v), rho, nu)

    def log_density_at(self, u: Array, v: Array) -> Callable[..., Array]:
        """Return `log_density` for one sample, with its t quantiles, by far the dearest part, interpolated in 1/ν."""
        low, high = INVERSE_DOF_BOUNDS
        nodes = chebyshev.chebpts1(QUANTILE_NODES)
        dofs = 1 / (low + (high - low) * (nodes + 1) / 2)
        tamed = np.arcsinh(stdtrit(dofs[:, None], np.concatenate([u, v])))
        coefficients = np.linalg.solve(chebyshev.chebvander(nodes, QUANTILE_NODES - 1), tamed)

        def log_density(rho: Values, nu: float) -> Array:
            basis = chebyshev.chebvander(2 * (1 / nu - low) / (high - low) - 1, QUANTILE_NODES - 1)[0]
            quantiles = np.sinh(basis @ coefficients)
            return _log_density(quantiles[: len(u)], quantiles[len(u) :], rho, nu)

        return log_density

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        """Return C(u, v) by integrating ∂C/∂ρ, which is elementary and positive, up from ρ = −1.

        With ρ = −cos φ, C = max(u + v − 1, 0) + (1/2π)·∫ (1 + (x² + y² + 2xy·cos φ)/(ν·sin²φ))^(−ν/2) dφ.
        """
        rho, nu = (np.asarray(parameter)[..., None] for parameter in parameters)
        x, y = stdtrit(nu, np.asarray(u)[..., None]), stdtrit(nu, np.asarray(v)[..., None])
        span = np.arccos(-rho)
        tangent_squared = np.tan(span * _NODES / 2) ** 2
        # The same quadratic form in half angles, which has no cancellation at either end.
        distance = (1 + tangent_squared) * ((x + y) ** 2 / tangent_squared + (x - y) ** 2) / 4
        integrand = np.exp(-nu / 2 * np.log1p(distance / nu))
        return np.maximum(u + v - 1, 0.0) + (span * _WEIGHTS * integrand).sum(axis=-1) / (2 * np.pi)


def _log_density(x: Array, y: Array, rho: Values, nu: Values) -> Array:
    residual_variance = (1 - rho) * (1 + rho)
    constant = gammaln(nu / 2 + 1) + gammaln(nu / 2) - 2 * gammaln((nu + 1) / 2)
    distance = (x - rho * y) ** 2 / residual_variance + y**2
    return (
        constant
        + (nu + 1) / 2 * (np.log1p(x**2 / nu) + np.log1p(y**2 / nu))
        - (nu + 2) / 2 * np.log1p(distance / nu)
        - np.log(residual_variance) / 2
    )
