"""Fit a DCC-t by maximum likelihood."""

import math

import numpy as np

from monitor.models.dcc.likelihood import DccLikelihood
from monitor.models.dcc.model import Dcc, complete_rows
from monitor.models.search import FitError, Limit, Parameter, minimise

# At a + b = 1 the correlation would forget its target.
MAX_PERSISTENCE = 0.999
# Below 2.5 the variance barely exists; above 50 the t can't be told from the normal.
MIN_NU, MAX_NU = 2.5, 50.0
START_NU = 6.0
# A correlation matrix with a smaller eigenvalue repeats a series, up to rounding.
MIN_EIGENVALUE = 1e-8

# The modes of the likelihood differ in how long the correlation remembers: (a, b) from days to years.
PAIR_STARTS = (
    (0.04, 0.0),
    (0.04, 0.4),
    (0.04, 0.7),
    (0.03, 0.85),
    (0.025, 0.92),
    (0.02, 0.955),
    (0.012, 0.977),
    (0.007, 0.988),
    (0.004, 0.994),
)
# More series pin the parameters down better, and cost far more for each start.
GROUP_STARTS = ((0.03, 0.6), (0.02, 0.88), (0.012, 0.96), (0.006, 0.988))
# A peak of the profile along b this far below the best, in log-likelihood, is not worth a search.
HOPELESS = 3.0

_LIMITS = [Limit({"a": 1.0, "b": 1.0}, MAX_PERSISTENCE)]


def fit_dcc(residuals: np.ndarray) -> Dcc:
    """Fit a DCC with Student t shocks by maximum likelihood.

    The likelihood is profiled along b, and searched from each peak.

    Args:
        residuals: Standardised, and shaped (day, series). Only the days when all are present count.

    Returns:
        The fitted model, with its series in the order of the columns.

    Raises:
        FitError: If the days are too few, one of three or more series repeats the others, or no search converges.
    """
    complete = complete_rows(residuals)
    days, size = complete.shape
    if days <= size:
        raise FitError(f"{days} common days are too few for the correlations of {size} series")
    likelihood = DccLikelihood(complete)
    if size > 2 and np.linalg.eigvalsh(likelihood.target)[0] < MIN_EIGENVALUE:
        raise FitError("one series is a copy of another, or a combination of others")

    with np.errstate(all="ignore"):
        profile = [_profile(likelihood, a, b) for a, b in (PAIR_STARTS if size == 2 else GROUP_STARTS)]
    values = np.array([math.inf, *(value for value, _ in profile), math.inf])
    peaks = (values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]) & (values[1:-1] < values.min() + HOPELESS)
    for chosen in (peaks, ~peaks):
        starts = [profile[position][1] for position in np.flatnonzero(chosen)]
        minima = [minimise(likelihood, start, _parameters(start, size), _LIMITS) for start in starts]
        if converged := [minimum for minimum in minima if minimum.converged]:
            best = min(converged, key=lambda minimum: minimum.value)
            a, b, inverse_nu = best.point.tolist()
            return Dcc(a, b, 1 / inverse_nu, tuple(map(tuple, likelihood.target.tolist())), -best.value, days)
    raise FitError("the correlation model did not converge from any starting values")


def _parameters(start: np.ndarray, size: int) -> list[Parameter]:
    memory = 1 - start[1]
    return [
        Parameter("a", 0.0, MAX_PERSISTENCE, 0.05 * math.sqrt(memory) / size),
        Parameter("b", 0.0, MAX_PERSISTENCE, 0.4 * memory / size),
        Parameter("inverse_nu", 1 / MAX_NU, 1 / MIN_NU, 0.025 / size),
    ]


def _profile(likelihood: DccLikelihood, a: float, b: float) -> tuple[float, np.ndarray]:
    """Return about the lowest value at this b, and where it is, from a parabola through two slopes in a."""
    point = np.array([a, b, 1 / START_NU])
    slope = likelihood(point)[1][0]
    ceiling = MAX_PERSISTENCE - b
    point[0] = second = min(2 * a, ceiling) if slope < 0 else a / 3
    value, gradient = likelihood(point)
    curvature = (gradient[0] - slope) / (second - a)
    if curvature > 0:
        point[0] = min(max(second - gradient[0] / curvature, second / 3), 2 * second, ceiling)
        value += (point[0] - second) * (gradient[0] + curvature * (point[0] - second) / 2)
    return (value if math.isfinite(value) else math.inf), point
