"""What every copula family provides, and what follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.optimize.elementwise import find_root

from monitor.models.copulas.dynamics import Link
from monitor.models.copulas.logspace import Array, Values

# Of ln u: far below the noise that estimation leaves in a quantile.
QUANTILE_TOLERANCE = 1e-11


class Copula(ABC):
    """A family of exchangeable bivariate copulas. Points and parameters broadcast against each other.

    `links` has one entry for each coefficient that moves with time, and `shape_bounds` one for each that does not.
    `parameters` turns those coefficients into the family's usual parameters, which all other methods take.
    """

    name: str
    label: str
    links: tuple[Link, ...]
    shape_bounds: tuple[tuple[float, float], ...] = ()

    @abstractmethod
    def log_density(self, u: Values, v: Values, *parameters: Values) -> Array:
        """Return ln c(u, v), for u and v strictly between 0 and 1."""

    @abstractmethod
    def cdf(self, u: Values, v: Values, *parameters: Values) -> Array:
        """Return C(u, v), precise relative to its own size in the lower tail."""

    def parameters(self, moving: Sequence[Values], shape: Sequence[float]) -> tuple[Values, ...]:
        """Turn the moving coefficients and the shape into the family's usual parameters."""
        return tuple(moving)

    def log_density_at(self, u: Array, v: Array) -> Callable[..., Array]:
        """Return one sample's log density as a function of the parameters, for a search that calls it many times."""
        return partial(self.log_density, u, v)

    def quantile_given_below(self, level: Values, bound: Values, *parameters: Values) -> Array:
        """Return the `level`-quantile of U given V ≤ `bound`: the u with C(u, bound) = level·bound."""

        def log_excess(log_u: Array, bound: Array, joint: Array, *parameters: Array) -> Array:
            return np.log(self.cdf(np.exp(log_u), bound, *parameters) / joint)

        joint = np.multiply(level, bound)
        # The Fréchet bounds put u in [joint, 1 − bound + joint]; the slack keeps the signs clear of rounding.
        bracket = np.log(joint / 2), np.log1p((joint - bound) / 2)
        tolerances = {"xatol": QUANTILE_TOLERANCE, "fatol": QUANTILE_TOLERANCE}
        return np.exp(find_root(log_excess, bracket, args=(bound, joint, *parameters), tolerances=tolerances).x)
