"""The system's quantile under a t copula, given that every member of a group lies in a band.

That event is rare, so the points are placed inside it by Genz's separation of variables. A multivariate t is a normal
divided by a random scale. The first member is drawn from its own truncated t, the scale from its law given that
member, and each further member from a truncated normal, whose mass becomes the point's weight. The system is then
normal at each point, and its quantile is the root of a weighted sum of normal CDFs.

Joint distress favours the low end of every coordinate, so each uniform is raised to a power, chosen by cross-entropy
on a pilot run, and reweighted. Without that, twelve weakly correlated members come out several percent too low.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # It loads `scipy.optimize` on first use, and most days have no joint figure.
from scipy.special import expit, gammaincinv, ndtr, ndtri, stdtr, stdtrit

from monitor.models.covar import Band, calm_band
from monitor.models.margins import Shocks
from monitor.models.sobol import sobol_cells

# Sobol points, the same for every figure so that the series doesn't jitter. A power of two keeps their balance.
POINTS = 4096
# Calm is no rare event, and its weights are nearly even.
CALM_POINTS = 2048
# The pilot runs that choose each coordinate's power.
PILOT_RUNS, PILOT_POINTS = 2, 512
# The system's tail lies deeper in the first member's than the event as a whole does.
TAIL_POWER = 1.5
# Keeps the normal quantile finite at a point whose weight has underflowed.
TINIEST, ALMOST_ONE = 1e-300, 1 - 1e-15
# On asinh of the t quantile: far below the sampling error.
ROOT_TOLERANCE = 1e-7
# The t and chi-square quantiles are tabled at these logits, in which their transforms are all but straight.
_LOGITS = 2 * np.sinh(np.linspace(-4.2, 2.6, 400))


@dataclass(frozen=True)
class JointModel:
    """The next day's law of the system and a group. `correlations` has the system first, then the `members`."""

    correlations: np.ndarray
    nu: float
    system: Shocks
    mean: float
    volatility: float
    members: tuple[Shocks, ...]

    def losses(self, probability: float, coalition: Sequence[int] | None = None) -> tuple[float, float]:
        """Return CoVaR and ΔCoVaR, given that all members, or those at the positions `coalition`, are in distress."""
        chosen = list(range(len(self.members)) if coalition is None else coalition)
        kept = [0, *(position + 1 for position in chosen)]
        correlations = self.correlations[np.ix_(kept, kept)]
        distress_bands = [(0.0, probability)] * len(chosen)
        calm_bands = [calm_band(self.members[position]) for position in chosen]
        levels = [joint_level(correlations, self.nu, bands, probability) for bands in (distress_bands, calm_bands)]
        stressed, calm = self.system.quantile(levels)
        return float(-(self.mean + self.volatility * stressed)), float(self.volatility * (calm - stressed))


def joint_level(correlations: np.ndarray, nu: float, bands: Sequence[Band], probability: float) -> float:
    """Return the u with P(U_system ≤ u | each member's U in its band) = probability. The system is the first series.

    Raises numpy.linalg.LinAlgError if the correlations are singular.
    """
    order = [*range(1, len(bands) + 1), 0]
    factor = np.linalg.cholesky(correlations[np.ix_(order, order)])
    log_points = _log_sobol(len(bands) + 1)
    powers = np.ones(len(log_points))
    if all(lower == 0 for lower, _ in bands):
        for _ in range(PILOT_RUNS):
            pilot = powers[:, None] * log_points[:, :PILOT_POINTS]
            weights = _sample(factor, nu, bands, pilot, powers)[0]
            powers = np.maximum(-(pilot * weights).sum(axis=1), 1.0)
        powers[0] *= TAIL_POWER
    else:
        log_points = log_points[:, :CALM_POINTS]
    weights, slopes, offsets = _sample(factor, nu, bands, powers[:, None] * log_points, powers)

    def excess(squeezed: float) -> float:
        """Return how far the system's CDF is above `probability`, in scales that make it nearly straight."""
        below = (weights * ndtr(math.sinh(squeezed) * slopes - offsets)).sum()
        return float(ndtri(min(max(below, TINIEST), ALMOST_ONE)) - target)

    # A mixture's quantile lies between the lowest and the highest of its parts'.
    target = ndtri(probability)
    parts = (target + offsets) / slopes
    root = scipy.optimize.brentq(excess, math.asinh(parts.min()), math.asinh(parts.max()), xtol=ROOT_TOLERANCE)
    return float(stdtr(nu, math.sinh(root)))


def _sample(
    factor: np.ndarray, nu: float, bands: Sequence[Band], log_uniforms: np.ndarray, powers: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each point's weight, and the slope and offset that make Φ(slope·y − offset) the system's CDF there."""
    uniforms = np.exp(log_uniforms)
    weights = np.exp(((1 - 1 / powers[:, None]) * log_uniforms).sum(axis=0))
    lower, upper = bands[0]
    first = np.sinh(_look_up(_t_table(nu), lower + (upper - lower) * uniforms[0], _rising(0, len(weights))))
    chi_square = np.exp(_look_up(_chi_square_table(nu + 1), uniforms[1], _rising(1, len(weights))))
    scale = np.sqrt(chi_square / (nu + first**2))
    centres = np.outer(factor[:, 0], first * scale)
    for member in range(1, len(bands)):
        below, above = (
            ndtr((stdtrit(nu, edge) * scale - centres[member]) / factor[member, member]) if edge > 0 else 0.0
            for edge in bands[member]
        )
        mass = above - below
        weights *= mass
        inside = ndtri((below + uniforms[member + 1] * mass).clip(TINIEST, ALMOST_ONE))
        centres[member + 1 :] += factor[member + 1 :, [member]] * inside
    if not weights.sum() > 0:
        raise FloatingPointError("the members' joint distress or calm is too unlikely to measure")
    return weights / weights.sum(), scale / factor[-1, -1], centres[-1] / factor[-1, -1]


@lru_cache(maxsize=16)
def _log_sobol(dimensions: int) -> np.ndarray:
    cells = sobol_cells(dimensions, POINTS.bit_length() - 1)
    # A digital shift, in place of SciPy's scrambling, which may change between its versions.
    shifts = (np.arange(1, dimensions + 1) * math.sqrt(2) % 1 * POINTS).astype(int)
    return np.log(np.ascontiguousarray((cells ^ shifts[:, None]) + 0.5) / POINTS)


@lru_cache(maxsize=4)
def _t_table(nu: float) -> np.ndarray:
    return np.arcsinh(stdtrit(nu, expit(_LOGITS)))


@lru_cache(maxsize=4)
def _chi_square_table(degrees: float) -> np.ndarray:
    return np.log(2 * gammaincinv(degrees / 2, expit(_LOGITS)))


@lru_cache(maxsize=8)
def _rising(coordinate: int, points: int) -> np.ndarray:
    """Return the order of the first points along one of the first two coordinates, which further ones don't change."""
    return np.argsort(_log_sobol(2)[coordinate, :points])


def _look_up(table: np.ndarray, probabilities: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """Interpolate `table` at `probabilities`. In the order `rising` that is several times faster, and no different."""
    ordered = probabilities.take(rising)
    found = np.empty(len(probabilities))
    found[rising] = np.interp(np.log(ordered / (1 - ordered) + TINIEST), _LOGITS, table)
    return found
