"""Frank's copula, C = −ln(1 + g(u)·g(v)/g(1))/θ with g(x) = e^(−θx) − 1: either sign, and no tail dependence."""

import numpy as np

from monitor.models.copulas.base import Copula
from monitor.models.copulas.dynamics import Curve, Link
from monitor.models.copulas.logspace import Array, Values

# Where Kendall's τ, which has no closed form, reaches its limit of 0.95.
HIGHEST_THETA = 78.3
# The formulas are 0/0 at θ = 0. This close to it they give independence to the last bit.
NEARLY_ZERO = 1e-30


class Frank(Copula):
    name = "frank"
    label = "Frank"
    links = (Link(Curve.IDENTITY, -HIGHEST_THETA, HIGHEST_THETA, unit=4.0),)

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        theta = _off_zero(*parameters)
        return np.log(-theta * np.expm1(-theta) / _core(u, v, theta) ** 2) - theta * (u + v)

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        theta = _off_zero(*parameters)
        ratio = np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)
        # Under strong dependence the ratio rounds to −1, and only the core still knows by how much it misses.
        far = np.log(_core(u, v, theta) / np.expm1(-theta))
        return -np.where(ratio > -0.5, np.log1p(np.maximum(ratio, -0.5)), far) / theta


def _off_zero(theta: Values) -> Array:
    return np.where(np.abs(theta) < NEARLY_ZERO, NEARLY_ZERO, theta)


def _core(u: Values, v: Values, theta: Array) -> Array:
    """Return g(1) + g(u)·g(v), written as two terms of one sign."""
    return np.exp(-theta * u) * np.expm1(-theta * v) + np.exp(-theta * v) * np.expm1(-theta * (1 - v))
