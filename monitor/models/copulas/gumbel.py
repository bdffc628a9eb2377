"""Gumbel's copula, C = exp(−A) with A = (x^θ + y^θ)^(1/θ), x = −ln u, y = −ln v and θ ≥ 1, and its rotation."""

import math

import numpy as np

from monitor.models.copulas.base import Copula
from monitor.models.copulas.dynamics import MAX_KENDALL_TAU, Curve, Link
from monitor.models.copulas.logspace import Array, Values, log_add_exp

# θ = 1 + e⁻¹⁰ can't be told from independence in any sample.
LOWEST_LOG_EXCESS = -10.0
# τ = 1 − 1/θ.
HIGHEST_THETA = 1 / (1 - MAX_KENDALL_TAU)
LINK = Link(Curve.ONE_PLUS_EXP, LOWEST_LOG_EXCESS, math.log(HIGHEST_THETA - 1))


class Gumbel(Copula):
    """Dependence in the upper tail alone."""

    name = "gumbel"
    label = "Gumbel"
    links = (LINK,)

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        return _log_density(-np.log(u), -np.log(v), *parameters)

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        (theta,) = parameters
        return np.exp(-np.exp(log_add_exp(theta * np.log(-np.log(u)), theta * np.log(-np.log(v))) / theta))


class RotatedGumbel(Copula):
    """The law of (1 − U, 1 − V) under Gumbel's copula: dependence in the lower tail alone."""

    name = "rotated_gumbel"
    label = "Rotated Gumbel"
    links = (LINK,)

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        return _log_density(-np.log1p(-u), -np.log1p(-v), *parameters)

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        (theta,) = parameters
        # u + v − 1 + exp(−A), arranged so that no term is larger than min(u, v).
        smaller, larger = np.minimum(u, v), np.maximum(u, v)
        x, y = -np.log1p(-smaller), -np.log1p(-larger)
        a_less_y = y * np.expm1(np.log1p((x / y) ** theta) / theta)
        return smaller + (1 - larger) * np.expm1(-a_less_y)


def _log_density(x: Values, y: Values, theta: Values) -> Array:
    log_x, log_y = np.log(x), np.log(y)
    log_a = log_add_exp(theta * log_x, theta * log_y) / theta
    a = np.exp(log_a)
    return x + y - a + (theta - 1) * (log_x + log_y) + (1 - 2 * theta) * log_a + np.log(a + (theta - 1))
