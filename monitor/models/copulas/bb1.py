"""The BB1 (Clayton-Gumbel) copula, C = (1 + S)^(−1/θ) with S = (a^δ + b^δ)^(1/δ), a = u^−θ − 1 and b = v^−θ − 1.

θ > 0 and δ ≥ 1. The lower tail coefficient is 2^(−1/(θδ)) and the upper one 2 − 2^(1/δ).
"""

from collections.abc import Sequence

import numpy as np

from monitor.models.copulas.base import Copula
from monitor.models.copulas.logspace import Array, Values, log_add_exp, log_expm1
from monitor.models.copulas.tails import tail_links

# With both coefficients here, τ = 1 − 2/(δ(θ + 2)) reaches its limit of 0.95.
HIGHEST_TAIL = 0.9476


class BB1(Copula):
    name = "bb1"
    label = "BB1"
    links = tail_links(HIGHEST_TAIL)

    def parameters(self, moving: Sequence[Values], shape: Sequence[float]) -> tuple[Values, ...]:
        lower, upper = moving
        delta = 1 / np.log2(2 - upper)
        return -1 / (delta * np.log2(lower)), delta

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        theta, delta = parameters
        log_u, log_v = np.log(u), np.log(v)
        log_a, log_b, log_s = _logs(log_u, log_v, theta, delta)
        log_one_plus_s = log_add_exp(log_s, 0.0)
        # θ(δ − 1) + (θδ + 1)·S, divided by 1 + S.
        bracket = theta * (delta - 1) + (theta + 1) * np.exp(log_s - log_one_plus_s)
        return (
            np.log(bracket)
            - (1 + 1 / theta) * log_one_plus_s
            + (1 - 2 * delta) * log_s
            + (delta - 1) * (log_a + log_b)
            - (theta + 1) * (log_u + log_v)
        )

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        theta, delta = parameters
        log_s = _logs(np.log(u), np.log(v), theta, delta)[2]
        return np.exp(-log_add_exp(log_s, 0.0) / theta)


def _logs(log_u: Values, log_v: Values, theta: Values, delta: Values) -> tuple[Array, Array, Array]:
    log_a, log_b = log_expm1(-theta * log_u), log_expm1(-theta * log_v)
    return log_a, log_b, log_add_exp(delta * log_a, delta * log_b) / delta
