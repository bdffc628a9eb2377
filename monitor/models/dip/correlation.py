"""One DCC over a whole portfolio, whose firms need not share a history.

Each pair of firms steps on its own common days, under one a and one b. With complete data that is the usual
recursion, Q' = (1 − a − b)·Q̄ + a·zzᵀ + b·Q. Otherwise the matrix may fall short of positive definite, which
`premium.correlation_root` mends.
"""

from dataclasses import dataclass

import numpy as np

from monitor.models.compiled import compiled
from monitor.models.dcc.fitting import MAX_NU, MAX_PERSISTENCE, MIN_NU, START_NU
from monitor.models.dcc.likelihood import DccLikelihood
from monitor.models.dcc.model import complete_rows
from monitor.models.dip.draws import Array
from monitor.models.search import FitError, Limit, Parameter, minimise

# Each firm is paired with this many successors, in a ring: the cost is linear in firms, and all weigh the same.
PARTNERS = 2
# A correlation from fewer common days is mostly noise, and the portfolio's typical one stands in for it.
MIN_COMMON_DAYS = 30
# (a, b) for a short and a long memory: the likelihood can have a mode near each.
STARTS = ((0.03, 0.8), (0.01, 0.98))


@dataclass(frozen=True)
class PortfolioDcc:
    """The weights of the recursion. By default the correlations stay at their means over the window."""

    a: float = 0.0
    b: float = 0.0
    typical_correlation: float = 0.0


def fit_portfolio_dcc(residuals: Array) -> tuple[PortfolioDcc, int]:
    """Fit residuals (day, firm) by the summed bivariate t likelihood of pairs. Return the model and how many pairs."""
    complete = (complete_rows(residuals[:, list(pair)]) for pair in _ring_pairs(residuals.shape[1]))
    likelihoods = [DccLikelihood(pair) for pair in complete if len(pair) >= MIN_COMMON_DAYS]
    if not likelihoods:
        raise FitError(f"no pair of firms has {MIN_COMMON_DAYS} days with returns in common")

    def composite(point: Array) -> tuple[float, Array]:
        values, gradients = zip(*(likelihood(point) for likelihood in likelihoods), strict=True)
        return float(np.mean(values)), np.mean(gradients, axis=0)

    limits = [Limit({"a": 1.0, "b": 1.0}, MAX_PERSISTENCE)]
    minima = [minimise(composite, np.array([a, b, 1 / START_NU]), _parameters(a, b), limits) for a, b in STARTS]
    if not any(minimum.converged for minimum in minima):
        raise FitError("the fit did not converge from any starting values")
    a, b, _ = min((each for each in minima if each.converged), key=lambda each: each.value).point.tolist()
    targets = np.array([likelihood.target for likelihood in likelihoods])
    typical = np.mean(targets[:, 0, 1] / np.sqrt(targets[:, 0, 0] * targets[:, 1, 1]))
    return PortfolioDcc(a, b, float(typical)), len(likelihoods)


def _ring_pairs(firms: int) -> list[tuple[int, int]]:
    pairs = {(firm, (firm + step) % firms) for firm in range(firms) for step in range(1, PARTNERS + 1)}
    return sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})


def _parameters(a: float, b: float) -> list[Parameter]:
    return [
        Parameter("a", 0.0, MAX_PERSISTENCE, a / 2),
        Parameter("b", 0.0, MAX_PERSISTENCE, (1 - b) / 2),
        Parameter("inverse_nu", 1 / MAX_NU, 1 / MIN_NU, 0.02),
    ]


class CorrelationFilter:
    """The DCC, run forward over standardised residuals shaped (day, firm), whose first `window` rows set Q̄.

    A pair's correlation depends on those two columns alone, to the last bit.
    """

    def __init__(self, model: PortfolioDcc, residuals: Array, window: int) -> None:
        self._model = model
        self._present = np.ascontiguousarray(~np.isnan(residuals), dtype=float)
        self._residuals = np.ascontiguousarray(np.nan_to_num(residuals))
        self._next_row = 0
        # Layer 0 holds zᵢ·zⱼ and layer 1 holds zᵢ², both over the days that i shares with j.
        sums = np.zeros((2, residuals.shape[1], residuals.shape[1]))
        _step(self._residuals[:window], self._present[:window], np.zeros_like(sums), 1.0, 1.0, sums)
        common_days = self._present[:window].T @ self._present[:window]
        stand_in = np.array([model.typical_correlation, 1.0])[:, None, None]
        self._moments = np.where(common_days >= MIN_COMMON_DAYS, sums / np.maximum(common_days, 1), stand_in)
        self._intercepts = (1 - model.a - model.b) * self._moments

    def after(self, row: int) -> Array:
        """Return the next day's correlation matrix, as known at the close of `row`. Rows must be asked for in order."""
        rows = slice(self._next_row, row + 1)
        _step(self._residuals[rows], self._present[rows], self._intercepts, self._model.a, self._model.b, self._moments)
        self._next_row = row + 1
        products, squares = self._moments
        correlation = products / np.sqrt(squares * squares.T)
        np.fill_diagonal(correlation, 1.0)
        return correlation


@compiled()
def _step(residuals: Array, present: Array, intercepts: Array, a: float, b: float, moments: Array) -> None:
    """Move `moments` on through the days of `residuals`, each pair of firms on the days when both are `present`."""
    # One firm's row stays in the processor's cache through all the days.
    for firm in range(residuals.shape[1]):
        products, squares = moments[0, firm], moments[1, firm]
        product_intercepts, square_intercepts = intercepts[0, firm], intercepts[1, firm]
        for day in range(len(residuals)):
            if present[day, firm]:
                own, others, shared = residuals[day, firm], residuals[day], present[day]
                for other in range(len(others)):
                    product = product_intercepts[other] + a * (own * others[other]) + b * products[other]
                    square = square_intercepts[other] + a * (own * own) + b * squares[other]
                    products[other] = product if shared[other] else products[other]
                    squares[other] = square if shared[other] else squares[other]
