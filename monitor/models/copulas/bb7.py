"""The BB7 (Joe-Clayton) copula, C = 1 − (1 − K)^(1/θ), with K Clayton's copula δ at a = 1 − (1 − u)^θ and b likewise.

θ ≥ 1 and δ > 0. The lower tail coefficient is 2^(−1/δ) and the upper one 2 − 2^(1/θ).
"""

from collections.abc import Sequence

import numpy as np

from monitor.models.copulas.base import Copula
from monitor.models.copulas.clayton import clayton_log_cdf
from monitor.models.copulas.logspace import Array, Values, log_add_exp, log_one_minus_exp
from monitor.models.copulas.tails import tail_links

# With both coefficients here, Kendall's τ, which has no closed form, reaches its limit of 0.95.
HIGHEST_TAIL = 0.9788
# Below this ln(1 − K), K may have rounded to 1, while 1 − K = (1 − a) + (1 − b) holds to the last bit.
FAR_UPPER_TAIL = -100.0


class BB7(Copula):
    name = "bb7"
    label = "BB7"
    links = tail_links(HIGHEST_TAIL)

    def parameters(self, moving: Sequence[Values], shape: Sequence[float]) -> tuple[Values, ...]:
        lower, upper = moving
        return 1 / np.log2(2 - upper), -1 / np.log2(lower)

    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        theta, delta = parameters
        log_ab, log_k, log_rest = _logs(u, v, theta, delta)
        return (
            np.log(theta * (1 + delta) * np.exp(log_rest) + (theta - 1) * np.exp(log_k))
            + (theta - 1) * (np.log1p(-u) + np.log1p(-v))
            - (1 + delta) * log_ab
            + (1 + 2 * delta) * log_k
            + (1 / theta - 2) * log_rest
        )

    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        theta, delta = parameters
        return -np.expm1(_logs(u, v, theta, delta)[2] / theta)


def _logs(u: Values, v: Values, theta: Values, delta: Values) -> tuple[Array, Array, Array]:
    """Return ln(a·b), ln K and ln(1 − K)."""
    log_not_a, log_not_b = theta * np.log1p(-u), theta * np.log1p(-v)
    log_a, log_b = log_one_minus_exp(log_not_a), log_one_minus_exp(log_not_b)
    log_k = clayton_log_cdf(log_a, log_b, delta)
    first_order = log_add_exp(log_not_a, log_not_b)
    return log_a + log_b, log_k, np.where(first_order < FAR_UPPER_TAIL, first_order, log_one_minus_exp(log_k))
