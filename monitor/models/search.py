"""Minimise a smooth function of a few parameters, within bounds and linear limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.models.slsqp import Minimisation

# In log-likelihood units. Tight enough that figures repeat to about 1e-5 between machines.
TOLERANCE = 1e-8
MAX_ITERATIONS = 300
# Stands in for a likelihood that overflows, so that the line search backs off.
PENALTY = 1e12

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


class FitError(ValueError):
    """No model can be fitted to these data. The message says why."""


@dataclass(frozen=True)
class Parameter:
    """A parameter's bounds, and its usual standard error, which sets the length of the first steps."""

    name: str
    lower: float
    upper: float
    step: float


@dataclass(frozen=True)
class Limit:
    """The constraint Σ weight × parameter ≤ ceiling. Parameters that the search lacks count as zero."""

    weights: dict[str, float]
    ceiling: float


@dataclass(frozen=True)
class Minimum:
    """Where a search ended."""

    point: np.ndarray
    value: float
    converged: bool


def minimise(
    objective: Objective, start: np.ndarray, parameters: Sequence[Parameter], limits: Sequence[Limit] = ()
) -> Minimum:
    """Run SLSQP on `objective`, which returns its value and gradient, in units of the parameters' steps."""
    lower, upper, steps = np.array([(each.lower, each.upper, each.step) for each in parameters]).T

    def scaled(position: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(np.minimum(np.maximum(position * steps, lower), upper))
        if not math.isfinite(value + sum(gradient.tolist())):
            return PENALTY, np.zeros(len(steps))
        return value, gradient * steps

    weights = np.array([[limit.weights.get(each.name, 0.0) for each in parameters] for limit in limits])
    slopes = -steps * weights.reshape(len(limits), len(steps))
    ceilings = np.array([limit.ceiling for limit in limits])
    minimisation = Minimisation(scaled, lower / steps, upper / steps, slopes, ceilings, TOLERANCE, MAX_ITERATIONS)
    with np.errstate(all="ignore"):
        position, value, converged = minimisation.solve(np.clip(start, lower, upper) / steps)
    return Minimum(np.clip(position * steps, lower, upper), value, converged and value < PENALTY)
