"""Volatility recursions, all of the form s[t+1] = ω + impact(e[t]) + β·s[t], where s = σ^δ.

GJR has δ = 2 and impact (α + γ·1{e < 0})·e². APARCH has impact α·(|e| − γ·e)^δ. The backcast and the bounds are
those of the arch package, for returns of unit variance.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Protocol

import numpy as np

from monitor.models.margins.recursion import recurse
from monitor.models.search import Limit, Parameter

BACKCAST_DAYS = 75
# RiskMetrics' daily decay, for the backcast and for the model of last resort.
DECAY = 0.94
# Keeps the variance positive through a run of zero residuals.
MIN_OMEGA = 1e-8
# At |γ| = 1 shocks of one sign have no impact, and the gradient is singular.
MAX_ASYMMETRY = 0.9997
# Stands in for a residual of exactly zero under a logarithm.
TINY = 1e-150

# Takes a gradient with respect to the variances; gives those with respect to the parameters and the residuals.
Pullback = Callable[[np.ndarray], tuple[list[float], np.ndarray]]


class Volatility(Protocol):
    """A recursion, in the parameters that suit its search."""

    parameters: list[Parameter]
    limits: list[Limit]

    def starts(self) -> list[list[float]]:
        """Return points from which to search."""

    def variances(self, values: Sequence[float], errors: np.ndarray, first: float) -> tuple[np.ndarray, Pullback]:
        """Return σ² of each day and of the day after the last, and a pullback that leaves that last one out.

        `first` is the backcast.
        """

    def coefficients(self, values: Sequence[float]) -> dict[str, float]:
        """Return omega, alpha, gamma, beta and delta, as the textbooks write them."""


def backcast(errors: np.ndarray) -> float:
    """Return the variance before the first day: a decaying mean of the first squared residuals."""
    weights = DECAY ** np.arange(min(BACKCAST_DAYS, len(errors)))
    return float(weights @ errors[: len(weights)] ** 2 / weights.sum())


class Gjr:
    """GJR-GARCH(1,1), searched over the impacts of a rise (α) and of a fall (α + γ), whose bounds are a box."""

    def __init__(self) -> None:
        self.parameters = [
            Parameter("omega", MIN_OMEGA, 10.0, 0.001),
            Parameter("rise", 0.0, 1.0, 0.01),
            Parameter("fall", 0.0, 2.0, 0.012),
            Parameter("beta", 0.0, 1.0, 0.005),
        ]
        self.limits = [Limit({"rise": 0.5, "fall": 0.5, "beta": 1.0}, 1.0)]

    def starts(self) -> list[list[float]]:
        impacts = ((0.01, 0.06), (0.03, 0.13), (0.1, 0.3))
        return [
            [1 - persistence, rise, fall, persistence - (rise + fall) / 2]
            for (rise, fall), persistence in product(impacts, (0.6, 0.9, 0.98, 0.997))
        ]

    def variances(self, values: Sequence[float], errors: np.ndarray, first: float) -> tuple[np.ndarray, Pullback]:
        omega, rise, fall, beta = values
        falls = np.minimum(errors, 0.0)
        half_slope = rise * errors + (fall - rise) * falls
        forcing = np.empty(len(errors) + 1)
        forcing[0] = ((rise + fall) / 2 + beta) * first
        np.multiply(half_slope, errors, out=forcing[1:])
        variances = recurse(forcing + omega, beta, 0.0, False)

        def pullback(by_variance: np.ndarray) -> tuple[list[float], np.ndarray]:
            adjoint = recurse(by_variance, beta, 0.0, True)
            by_first = adjoint[0] * first
            by_impact = _next_day(adjoint)
            weighted = by_impact * errors
            by_fall = weighted @ falls
            by_rise = weighted @ errors - by_fall
            by_beta = by_impact @ variances[:-1]
            gradient = [adjoint.sum(), by_rise + by_first / 2, by_fall + by_first / 2, by_beta + by_first]
            return gradient, 2 * by_impact * half_slope

        return variances, pullback

    def coefficients(self, values: Sequence[float]) -> dict[str, float]:
        omega, rise, fall, beta = values
        return {"omega": omega, "alpha": rise, "gamma": fall - rise, "beta": beta, "delta": 2.0}


class Garch:
    """Plain GARCH(1,1): GJR with equal impacts."""

    def __init__(self) -> None:
        self._gjr = Gjr()
        omega, rise, _, beta = self._gjr.parameters
        self.parameters = [omega, rise, beta]
        self.limits = [Limit({"rise": 1.0, "beta": 1.0}, 1.0)]

    def starts(self) -> list[list[float]]:
        return [[omega, (rise + fall) / 2, beta] for omega, rise, fall, beta in self._gjr.starts()]

    def variances(self, values: Sequence[float], errors: np.ndarray, first: float) -> tuple[np.ndarray, Pullback]:
        omega, alpha, beta = values
        variances, gjr_pullback = self._gjr.variances((omega, alpha, alpha, beta), errors, first)

        def pullback(by_variance: np.ndarray) -> tuple[list[float], np.ndarray]:
            (by_omega, by_rise, by_fall, by_beta), by_error = gjr_pullback(by_variance)
            return [by_omega, by_rise + by_fall, by_beta], by_error

        return variances, pullback

    def coefficients(self, values: Sequence[float]) -> dict[str, float]:
        omega, alpha, beta = values
        return self._gjr.coefficients((omega, alpha, alpha, beta))


class Aparch:
    """APARCH(1,1) of Ding, Granger and Engle, with its power δ estimated."""

    def __init__(self) -> None:
        self.parameters = [
            Parameter("omega", MIN_OMEGA, 10.0, 0.001),
            Parameter("alpha", 0.0, 1.0, 0.005),
            Parameter("gamma", -MAX_ASYMMETRY, MAX_ASYMMETRY, 0.1),
            Parameter("beta", 0.0, 1.0, 0.005),
            Parameter("delta", 0.05, 4.0, 0.15),
        ]
        self.limits = [Limit({"alpha": 1.0, "beta": 1.0}, 1.0)]

    def starts(self) -> list[list[float]]:
        return [
            [1 - persistence, alpha, 0.4, persistence - alpha, delta]
            for alpha, persistence, delta in product((0.04, 0.12), (0.8, 0.97, 0.995), (1.2, 1.8))
        ]

    def variances(self, values: Sequence[float], errors: np.ndarray, first: float) -> tuple[np.ndarray, Pullback]:
        omega, alpha, gamma, beta, delta = values
        first_power = first ** (delta / 2)
        sizes = np.maximum(np.abs(errors) - gamma * errors, TINY)
        log_sizes = np.log(sizes)
        impacts = np.exp(delta * log_sizes)
        powers = recurse(omega + np.concatenate(([(alpha + beta) * first_power], alpha * impacts)), beta, 0.0, False)
        log_powers = np.log(powers)
        variances = np.exp(2 / delta * log_powers)

        def pullback(by_variance: np.ndarray) -> tuple[list[float], np.ndarray]:
            by_log_power = 2 / delta * by_variance * variances[:-1]
            adjoint = recurse(by_log_power / powers[:-1], beta, 0.0, True)
            by_first = adjoint[0] * first_power
            by_forcing = _next_day(adjoint)
            weighted = by_forcing * impacts
            by_size = alpha * delta * weighted / sizes
            by_delta = (
                alpha * (weighted @ log_sizes)
                + (alpha + beta) * by_first * np.log(max(first, TINY)) / 2
                - by_log_power @ log_powers[:-1] / delta
            )
            by_beta = by_forcing @ powers[:-1] + by_first
            gradient = [adjoint.sum(), weighted.sum() + by_first, -by_size @ errors, by_beta, by_delta]
            return gradient, by_size * (np.sign(errors) - gamma * (errors != 0))

        return variances, pullback

    def coefficients(self, values: Sequence[float]) -> dict[str, float]:
        return {parameter.name: value for parameter, value in zip(self.parameters, values, strict=True)}


class Ewma:
    """An exponentially weighted mean of squared residuals. It has nothing to estimate, so it can't fail."""

    _VALUES = (MIN_OMEGA, 1 - DECAY, 1 - DECAY, DECAY)

    def __init__(self) -> None:
        self.parameters: list[Parameter] = []
        self.limits: list[Limit] = []
        self._gjr = Gjr()

    def starts(self) -> list[list[float]]:
        return [[]]

    def variances(self, values: Sequence[float], errors: np.ndarray, first: float) -> tuple[np.ndarray, Pullback]:
        variances, gjr_pullback = self._gjr.variances(self._VALUES, errors, first)
        return variances, lambda by_variance: ([], gjr_pullback(by_variance)[1])

    def coefficients(self, values: Sequence[float]) -> dict[str, float]:
        return self._gjr.coefficients(self._VALUES)


VOLATILITIES: dict[str, Volatility] = {"gjr": Gjr(), "garch": Garch(), "aparch": Aparch(), "ewma": Ewma()}


def _next_day(series: np.ndarray) -> np.ndarray:
    shifted = np.zeros(len(series))
    shifted[:-1] = series[1:]
    return shifted
