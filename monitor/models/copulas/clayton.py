"""Clayton's copula, C = (u^−θ + v^−θ − 1)^(−1/θ) with θ > 0: dependence in the lower tail alone."""

import math

import numpy as np

from monitor.models.copulas.base import Copula
from monitor.models.copulas.dynamics import MAX_KENDALL_TAU, Curve, Link
from monitor.models.copulas.logspace import Array, Values

# θ = e⁻¹⁰ can't be told from independence in any sample.
LOWEST_LOG_THETA = -10.0
# τ = θ/(θ + 2).
HIGHEST_THETA = 2 * MAX_KENDALL_TAU / (1 - MAX_KENDALL_TAU)


class Clayton(Copula):
    name = "clayton"
    label = "Clayton"
    links = (Link(Curve.EXP, LOWEST_LOG_THETA, math.log(HIGHEST_THETA)),)

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        (theta,) = parameters
        log_u, log_v = np.log(u), np.log(v)
        log_cdf = clayton_log_cdf(log_u, log_v, theta)
        return np.log1p(theta) - (1 + theta) * (log_u + log_v) + (1 + 2 * theta) * log_cdf

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        return np.exp(clayton_log_cdf(np.log(u), np.log(v), *parameters))


def clayton_log_cdf(log_u: Values, log_v: Values, theta: Values) -> Array:
    """Return ln C. The larger power is taken out of the sum, so nothing overflows, and nothing cancels as θ → 0."""
    smaller, larger = np.minimum(log_u, log_v), np.maximum(log_u, log_v)
    return smaller - np.log1p(-np.exp(theta * (smaller - larger)) * np.expm1(theta * larger)) / theta
