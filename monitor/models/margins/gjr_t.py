"""The likelihood of the default margin in one compiled pass: a constant mean, GJR and Student's t.

It does the arithmetic of `MarginLikelihood` in the same order, and likewise leaves logarithms and sums to NumPy. The
two agree to the last bit, which matters: on a flat likelihood, a search can turn that bit into the fifth digit.
With the general one alone, the calculations of a rebuild of the US history take 10% longer.
"""

import math

import numpy as np

from monitor.models.compiled import compiled
from monitor.models.margins.densities import t_totals
from monitor.models.margins.likelihood import MarginLikelihood


def likelihood_of(returns: np.ndarray, order: tuple[int, int], model: str, distribution: str) -> MarginLikelihood:
    """Return the compiled likelihood for the default margin, and the general one for any other."""
    if (order, model, distribution) == ((0, 0), "gjr", "t"):
        return GjrTLikelihood(returns)
    return MarginLikelihood(returns, order, model, distribution)


class GjrTLikelihood(MarginLikelihood):
    def __init__(self, returns: np.ndarray) -> None:
        super().__init__(returns, (0, 0), "gjr", "t")
        self._terms = np.empty((12, len(returns)))
        self._summed, self._left, self._right = np.split(self._terms, 3)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        mu, omega, rise, fall, beta, inverse_nu = point.tolist()
        nu = 1 / inverse_nu
        by_first = _fill_terms(self._returns, mu, omega, rise, fall, beta, nu, self._backcast, self._terms)
        np.log(self._summed[:2], out=self._summed[:2])
        log_spreads, log_volatilities, by_omega, by_errors = self._summed.sum(axis=1).tolist()
        pull, by_fall, by_both, by_beta = np.vecdot(self._left, self._right).tolist()
        value, by_nu = t_totals(nu, len(self._returns), log_spreads, pull)
        by_dynamics = [by_omega, by_both - by_fall + by_first / 2, by_fall + by_first / 2, by_beta + by_first]
        return log_volatilities - value, -np.array([-by_errors, *by_dynamics, -by_nu * nu**2])


@compiled(error_model="numpy")
def _fill_terms(
    returns: np.ndarray,
    mu: float,
    omega: float,
    rise: float,
    fall: float,
    beta: float,
    nu: float,
    backcast: float,
    terms: np.ndarray,
) -> float:
    """Fill `terms`, and return the slope in the backcast's weight.

    The first four rows are to be summed, and the next two sets of four to be multiplied and summed.
    """
    spreads, volatilities, adjoints, by_errors = terms[0], terms[1], terms[2], terms[3]
    by_shocks, weighted, weighted_again, by_impacts = terms[4], terms[5], terms[6], terms[7]
    shocks, falls, errors, variances = terms[8], terms[9], terms[10], terms[11]
    days = len(returns)
    forcing = ((rise + fall) / 2 + beta) * backcast
    variance = 0.0
    for day in range(days):
        variances[day] = variance = forcing + omega + beta * variance
        errors[day] = error = returns[day] - mu
        falls[day] = fallen = error if error < 0 else 0.0
        forcing = (rise * error + (fall - rise) * fallen) * error
    # Apart from the recursions, so that the divisions are done for several days at once.
    for day in range(days):
        volatilities[day] = volatility = math.sqrt(variances[day])
        shocks[day] = shock = errors[day] / volatility
        spreads[day] = spread = shock * shock + (nu - 2)
        by_shocks[day] = by_shock = -(nu + 1) * shock / spread
        adjoints[day] = (-0.5 * by_shock * shock - 0.5) / variances[day]
        by_errors[day] = by_shock / volatility
    adjoint = 0.0
    for step in range(days):
        day = days - 1 - step
        by_impacts[day] = adjoint
        weighted[day] = weighted_again[day] = adjoint * errors[day]
        by_errors[day] += 2 * adjoint * (rise * errors[day] + (fall - rise) * falls[day])
        adjoints[day] = adjoint = adjoints[day] + beta * adjoint
    return adjoint * backcast
