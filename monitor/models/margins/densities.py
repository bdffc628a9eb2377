"""Log-densities of the standardised shocks, with their gradients.

The t families are searched over 1/ν, in which the likelihood is nearly quadratic. The bounds are the arch package's.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.special import digamma

from monitor.models.margins.shocks import Shocks, hansen_shift_and_stretch, t_constant
from monitor.models.search import Parameter

# The variance ceases to exist at ν = 2.
MIN_NU = 2.05
# At |λ| = 1 one side of the distribution vanishes.
MAX_SKEW = 0.99
# Typical of daily share returns.
START_NU = 6.0


class Density(Protocol):
    """A family of standardised distributions, in the parameters that suit its search."""

    parameters: list[Parameter]
    start: list[float]

    def log_likelihood(self, values: Sequence[float], shocks: np.ndarray) -> tuple[float, list[float], np.ndarray]:
        """Return the summed log-density, and its gradients with respect to the parameters and to the shocks."""

    def shocks(self, values: Sequence[float]) -> Shocks:
        """Return the distribution at these parameters."""


class Normal:
    """The standard normal."""

    def __init__(self) -> None:
        self.parameters: list[Parameter] = []
        self.start: list[float] = []

    def log_likelihood(self, values: Sequence[float], shocks: np.ndarray) -> tuple[float, list[float], np.ndarray]:
        return -(len(shocks) * math.log(2 * math.pi) + shocks @ shocks) / 2, [], -shocks

    def shocks(self, values: Sequence[float]) -> Shocks:
        return Shocks()


class StudentT:
    """Student's t with unit variance."""

    def __init__(self) -> None:
        self.parameters = [Parameter("inverse_nu", 1 / 500, 1 / MIN_NU, 0.02)]
        self.start = [1 / START_NU]

    def log_likelihood(self, values: Sequence[float], shocks: np.ndarray) -> tuple[float, list[float], np.ndarray]:
        nu = 1 / values[0]
        value, by_nu, by_shock = _t_log_likelihood(nu, shocks)
        return value, [-by_nu * nu**2], by_shock

    def shocks(self, values: Sequence[float]) -> Shocks:
        return Shocks(1 / values[0])


class SkewedT:
    """Hansen's skewed t: b times the unit-variance t density at (b·z + a)/(1 ± λ)."""

    def __init__(self) -> None:
        self.parameters = [
            Parameter("inverse_nu", 1 / 300, 1 / MIN_NU, 0.02),
            Parameter("skew", -MAX_SKEW, MAX_SKEW, 0.035),
        ]
        self.start = [1 / START_NU, 0.0]

    def log_likelihood(self, values: Sequence[float], shocks: np.ndarray) -> tuple[float, list[float], np.ndarray]:
        nu, skew = 1 / values[0], values[1]
        shift, stretch = hansen_shift_and_stretch(nu, skew)
        centred = stretch * shocks + shift
        sides = np.sign(centred)
        widths = 1 + skew * sides
        symmetric = centred / widths
        value, by_nu, by_symmetric = _t_log_likelihood(nu, symmetric)

        by_centred = by_symmetric / widths
        by_stretch = len(shocks) / stretch + by_centred @ shocks
        by_shift = by_centred.sum() - by_stretch * shift / stretch
        by_nu += by_shift * shift * (_log_constant_slope(nu) + 1 / (nu - 2) - 1 / (nu - 1))
        by_skew = (
            by_shift * 4 * t_constant(nu) * (nu - 2) / (nu - 1)
            + by_stretch * 3 * skew / stretch
            - by_centred @ (symmetric * sides)
        )
        return value + len(shocks) * math.log(stretch), [-by_nu * nu**2, by_skew], stretch * by_centred

    def shocks(self, values: Sequence[float]) -> Shocks:
        return Shocks(1 / values[0], values[1])


DENSITIES: dict[str, Density] = {"normal": Normal(), "t": StudentT(), "skewt": SkewedT()}


def _log_constant_slope(nu: float) -> float:
    return (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)) / 2


def _t_log_likelihood(nu: float, shocks: np.ndarray) -> tuple[float, float, np.ndarray]:
    spread = shocks * shocks + (nu - 2)
    by_shock = -(nu + 1) * shocks / spread
    return *t_totals(nu, len(shocks), np.log(spread).sum(), by_shock @ shocks), by_shock


def t_totals(nu: float, days: int, log_spreads: float, pull: float) -> tuple[float, float]:
    """Return the t log-likelihood and its slope in ν.

    `log_spreads` is the sum of log(z² + ν − 2), and `pull` that of z times the slope in z.
    """
    log_kernel = log_spreads - days * math.log(nu - 2)
    value = days * math.log(t_constant(nu)) - (nu + 1) / 2 * log_kernel
    return value, days * _log_constant_slope(nu) - log_kernel / 2 - pull / (2 * (nu - 2))
