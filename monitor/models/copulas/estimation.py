"""Maximum likelihood for one copula family: first with constant coefficients, then with moving ones."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from monitor.models.copulas.base import Copula
from monitor.models.copulas.dynamics import FORCING_DAYS, Forcing, forcing_after
from monitor.models.copulas.families import COPULAS
from monitor.models.copulas.logspace import Array, Values

# A margin can round an outlier's probability to 0 or 1, where no copula has a density.
SMALLEST_PROBABILITY = 1e-10
# Of |β·Λ′| at the constant copula. From 1 on the recursion never forgets its start, and the likelihood is chaotic.
MAX_PERSISTENCE = 0.995
# Near independence Λ is flat, and β = persistence/Λ′ would have no bound.
FLATTEST_SLOPE = 0.05
# A constant forcing, as from two identical series, has no spread to standardise by.
SMALLEST_FORCING_SPREAD = 1e-3
# In units of a link: wider than any sample supports, and narrow enough to keep trial steps finite.
WIDEST_SWING = 30.0
DIFFERENCE_STEP = 1e-7
SEARCH_OPTIONS = {"ftol": 1e-10, "gtol": 1e-5, "maxiter": 150, "maxfun": 200, "maxcor": 20}


@dataclass(frozen=True)
class CopulaFit:
    """A fitted copula. Each moving coefficient has a `start`, `weights` (ω, β, α) and `limits` for Λ's argument."""

    family: str
    forcing: Forcing
    start: tuple[float, ...]
    weights: tuple[tuple[float, ...], ...]
    limits: tuple[tuple[float, ...], ...]
    shape: tuple[float, ...]
    log_likelihood: float = 0.0
    observations: int = 0

    @property
    def copula(self) -> Copula:
        return COPULAS[self.family]

    @property
    def parameter_count(self) -> int:
        return 3 * len(self.weights) + len(self.shape)

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.parameter_count * math.log(self.observations) - 2 * self.log_likelihood

    def parameter_paths(self, u: Array, v: Array) -> tuple[Array, ...]:
        """Return the family's parameters before the first pair and after each: entry t depends on the first t."""
        forcing = forcing_after(inside(u), inside(v), self.forcing)
        rows = zip(self.copula.links, self.start, self.weights, self.limits, strict=True)
        moving = [
            replace(link, lowest=lowest, highest=highest).path(start, np.array(weights), forcing)[0]
            for link, start, weights, (lowest, highest) in rows
        ]
        return tuple(np.broadcast_to(path, len(u) + 1) for path in self.copula.parameters(moving, self.shape))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "CopulaFit":
        """Rebuild a fit from what `dataclasses.asdict` gave, after a trip through JSON."""
        return cls(
            stored["family"],
            stored["forcing"],
            tuple(stored["start"]),
            tuple(map(tuple, stored["weights"])),
            tuple(map(tuple, stored["limits"])),
            tuple(stored["shape"]),
            stored["log_likelihood"],
            stored["observations"],
        )


def fit_copula(family: str, u: Array, v: Array, forcing: Forcing = "distance") -> CopulaFit:
    """Fit one family to pairs of probabilities in time order, searching from the best constant copula."""
    copula = COPULAS[family]
    u, v = inside(u), inside(v)
    log_density = copula.log_density_at(u, v)
    arguments, shape = _fit_constant(copula, log_density)
    likelihood = _MovingLikelihood(copula, log_density, arguments, forcing_after(u, v, forcing)[:-1])
    start = np.array([0.0] * 3 * len(copula.links) + shape)
    minimize(likelihood, start, jac=True, method="L-BFGS-B", bounds=likelihood.bounds, options=SEARCH_OPTIONS)

    point = likelihood.best_point
    weights = tuple(tuple(row.tolist()) for row in likelihood.weights(point))
    shape = likelihood.shape(point)
    fit = CopulaFit(family, forcing, tuple(likelihood.constants), weights, likelihood.limits(point), tuple(shape))
    densities = copula.log_density(u, v, *(path[:-1] for path in fit.parameter_paths(u, v)))
    return replace(fit, log_likelihood=float(densities.sum()), observations=len(u))


def inside(probabilities: Array) -> Array:
    """Move probabilities off 0 and 1."""
    return np.clip(probabilities, SMALLEST_PROBABILITY, 1 - SMALLEST_PROBABILITY)


def _fit_constant(copula: Copula, log_density: Callable[..., Array]) -> tuple[list[float], list[float]]:
    """Return Λ's arguments and the shape of the best constant copula."""
    count = len(copula.links)
    units = np.array([link.unit for link in copula.links] + [1.0] * len(copula.shape_bounds))

    def cost(point: Array) -> float:
        values = (point * units).tolist()
        moving = [link.at(argument)[0] for link, argument in zip(copula.links, values, strict=False)]
        return -float(log_density(*copula.parameters(moving, values[count:])).mean())

    bounds = [(link.lowest / link.unit, link.highest / link.unit) for link in copula.links] + [*copula.shape_bounds]
    start = np.array([0.0] * count + [(low + high) / 2 for low, high in copula.shape_bounds])
    values = (minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=SEARCH_OPTIONS).x * units).tolist()
    return values[:count], values[count:]


class _MovingLikelihood:
    """Minus the mean log density and its gradient, in coordinates that keep the search well conditioned.

    A moving coefficient has a shift c, a persistence p and a response a. With x̄ and θ̄ = Λ(x̄) from the constant
    copula, Λ's argument is x̄ + p·(θ − θ̄)/Λ′(x̄) + (1 − p)·(c + a·standardised f). The shape comes last.
    """

    def __init__(self, copula: Copula, log_density: Callable[..., Array], arguments: list[float], forcing: Array):
        self.copula, self.log_density, self.arguments, self.forcing = copula, log_density, arguments, forcing
        curves = [link.at(argument) for link, argument in zip(copula.links, arguments, strict=True)]
        self.constants = [constant for constant, _ in curves]
        self.slopes = [max(slope, FLATTEST_SLOPE) for _, slope in curves]
        self.centre, self.spread = float(forcing.mean()), max(float(forcing.std()), SMALLEST_FORCING_SPREAD)
        swing = (-WIDEST_SWING, WIDEST_SWING)
        self.bounds = [swing, (-MAX_PERSISTENCE, MAX_PERSISTENCE), swing] * len(curves) + [*copula.shape_bounds]
        # Where the recursion runs away the likelihood is rough, and a search may end on a worse point than it met.
        self.best_cost, self.best_point = math.inf, np.empty(0)

    def shape(self, point: Array) -> list[float]:
        return point[3 * len(self.constants) :].tolist()

    def weights(self, point: Array) -> list[Array]:
        """Return (ω, β, α) of each moving coefficient."""
        rows = []
        for index, link in enumerate(self.copula.links):
            shift, persistence, response = point[3 * index : 3 * index + 3]
            scale = link.unit * (1 - persistence)
            beta = persistence / self.slopes[index]
            alpha = scale * response / self.spread
            omega = self.arguments[index] + scale * shift - beta * self.constants[index] - alpha * self.centre
            rows.append(np.array([omega, beta, alpha]))
        return rows

    def paths(self, point: Array) -> list[tuple[Array, Array, Array]]:
        rows = zip(self.copula.links, self.constants, self.weights(point), strict=True)
        return [link.path(constant, weights, self.forcing) for link, constant, weights in rows]

    def limits(self, point: Array) -> tuple[tuple[float, float], ...]:
        """Return the stable range of each argument.

        The last days don't widen it: a runaway there costs no likelihood.
        """
        tested = slice(0, max(len(self.forcing) - FORCING_DAYS, 1))
        ranges = []
        for link, weights, (path, _, _) in zip(self.copula.links, self.weights(point), self.paths(point), strict=True):
            omega, beta, alpha = weights
            seen = np.clip(omega + beta * path[tested] + alpha * self.forcing[tested], link.lowest, link.highest)
            ranges.append(link.stable_range(beta, seen))
        return tuple(ranges)

    def __call__(self, point: Array) -> tuple[float, Array]:
        paths, shape = self.paths(point), self.shape(point)
        moving: list[Values] = [path for path, _, _ in paths]
        densities = self._densities(moving, shape)
        gradient = []
        # One nudge to a whole path gives every day's own score; the recursion's derivatives carry them to the weights.
        for index, (path, slopes, derivatives) in enumerate(paths):
            nudged = [*moving[:index], path + DIFFERENCE_STEP * slopes, *moving[index + 1 :]]
            scores = (self._densities(nudged, shape) - densities) / DIFFERENCE_STEP
            gradient += self._in_coordinates(index, point, scores @ derivatives)
        for index, value in enumerate(shape):
            nudged_shape = [*shape[:index], value + DIFFERENCE_STEP, *shape[index + 1 :]]
            gradient.append((self._densities(moving, nudged_shape) - densities).sum() / DIFFERENCE_STEP)

        cost = -float(densities.mean())
        if cost < self.best_cost:
            self.best_cost, self.best_point = cost, point.copy()
        return cost, -np.nan_to_num(np.array(gradient)) / len(densities)

    def _densities(self, moving: list[Values], shape: list[float]) -> Array:
        return self.log_density(*self.copula.parameters(moving, shape))

    def _in_coordinates(self, index: int, point: Array, by_weights: Array) -> list[float]:
        """Turn the slopes in one coefficient's (ω, β, α) into those in its shift, persistence and response."""
        shift, persistence, response = point[3 * index : 3 * index + 3]
        by_omega, by_beta, by_alpha = by_weights
        unit = self.copula.links[index].unit
        by_shift = unit * by_omega
        by_response = unit * (by_alpha - self.centre * by_omega) / self.spread
        by_memory = (by_beta - self.constants[index] * by_omega) / self.slopes[index]
        by_persistence = by_memory - shift * by_shift - response * by_response
        return [(1 - persistence) * by_shift, by_persistence, (1 - persistence) * by_response]
