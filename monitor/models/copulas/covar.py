"""CoVaR and CoES from a copula and a margin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from monitor.models.copulas.base import Copula
from monitor.models.copulas.logspace import Array
from monitor.models.margins import Shocks

# CoES is the mean of CoVaR over levels up to q. Putting level = q·t⁴ tames the pole of a heavy tail at level 0,
# after which twelve Gauss-Legendre nodes in t give five digits, down to two degrees of freedom.
_ROOTS, _LEGENDRE_WEIGHTS = leggauss(12)
_T = (_ROOTS + 1) / 2
LEVEL_SHARES = _T**4
LEVEL_WEIGHTS = 2 * _T**3 * _LEGENDRE_WEIGHTS


@dataclass(frozen=True)
class ConditionalTail:
    """One variable's tail, as probabilities of its own margin, given that the other is low. A row for each day.

    The copulas are exchangeable, so the same tail serves both directions.
    """

    at_level: Array
    below_level: Array

    @classmethod
    def of(cls, copula: Copula, parameters: Sequence[Array], level: float, bound: float) -> "ConditionalTail":
        """Return the tail of probability `level`, given that the other variable is at most its `bound`-quantile."""
        levels = level * np.append(LEVEL_SHARES, 1.0)
        quantiles = copula.quantile_given_below(levels, bound, *(values[:, None] for values in parameters))
        return cls(quantiles[:, -1], quantiles[:, :-1])

    def losses(self, shocks: Shocks, mean: Array, volatility: Array) -> tuple[Array, Array]:
        """Return CoVaR and CoES of a return with this mean, volatility and distribution of shocks."""
        mean_shock = (shocks.quantile(self.below_level) * LEVEL_WEIGHTS).sum(axis=1)
        return -(mean + volatility * shocks.quantile(self.at_level)), -(mean + volatility * mean_shock)
