"""The recursion that moves a copula's coefficient: θₜ = Λ(ω + β·θₜ₋₁ + α·fₜ)."""

import math
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Literal

import numpy as np

from monitor.models.compiled import compiled
from monitor.models.copulas.logspace import Array

Forcing = Literal["distance", "product"]

FORCING_DAYS = 10
# The recursion can run away, so every family's coefficients are held where |Kendall's τ| is at most this.
MAX_KENDALL_TAU = 0.95
# Points at which stability is checked between the edge of a sample and the limit of a link.
STABILITY_STEPS = 200


class Curve(IntEnum):
    """The function Λ."""

    IDENTITY = 0
    EXP = 1
    ONE_PLUS_EXP = 2
    HALF_TANH = 3
    LOGISTIC = 4


@dataclass(frozen=True)
class Link:
    """Λ, and the range to which its argument is held. A change of `unit` in the argument is a large one."""

    curve: Curve
    lowest: float
    highest: float
    unit: float = 1.0

    def at(self, argument: float) -> tuple[float, float]:
        """Return Λ and its slope at `argument`."""
        return _curve(int(self.curve), float(argument))

    def path(self, start: float, weights: Array, forcing: Array) -> tuple[Array, Array, Array]:
        """Return the coefficient before the first observation and after each, under `weights` = (ω, β, α).

        Also returns Λ's slope at each step, and the derivatives of Λ's argument by the three weights.
        """
        omega, beta, alpha = map(float, weights)
        path, slopes = np.empty(len(forcing) + 1), np.empty(len(forcing) + 1)
        derivatives = np.zeros((len(forcing) + 1, 3))
        path[0], slopes[0] = start, 0.0
        _recur(int(self.curve), self.lowest, self.highest, omega, beta, alpha, forcing, path, slopes, derivatives)
        return path, slopes, derivatives

    def stable_range(self, beta: float, seen: Array) -> tuple[float, float]:
        """Return where Λ's argument may go after a sample in which it took the values `seen`.

        Beyond them it stops where |β·Λ′| passes 1. From there a shock feeds on itself, and can tip the coefficient
        into a state that the sample never tested and that it doesn't leave, such as a correlation of −0.99.
        """

        def last_stable(edge: float, limit: float) -> float:
            steps = np.linspace(edge, limit, STABILITY_STEPS).tolist()
            return next((inner for inner, outer in pairwise(steps) if abs(beta) * self.at(outer)[1] > 1), limit)

        return last_stable(seen.min(), self.lowest), last_stable(seen.max(), self.highest)


def forcing_after(u: Array, v: Array, kind: Forcing) -> Array:
    """Return f for the step after each observation: the mean of |u − v|, or of u·v, over it and the nine before."""
    terms = np.abs(u - v) if kind == "distance" else u * v
    sums = np.cumsum(terms)
    sums[FORCING_DAYS:] = sums[FORCING_DAYS:] - sums[:-FORCING_DAYS]
    return sums / np.minimum(np.arange(1, len(terms) + 1), FORCING_DAYS)


@compiled()
def _curve(curve: int, x: float) -> tuple[float, float]:
    if curve == Curve.IDENTITY:
        return x, 1.0
    growth = math.exp(x)
    if curve == Curve.EXP:
        return growth, growth
    if curve == Curve.ONE_PLUS_EXP:
        return 1.0 + growth, growth
    share = growth / (1.0 + growth)
    if curve == Curve.HALF_TANH:
        return 2.0 * share - 1.0, 2.0 * share * (1.0 - share)
    return share, share * (1.0 - share)


@compiled()
def _recur(
    curve: int,
    lowest: float,
    highest: float,
    omega: float,
    beta: float,
    alpha: float,
    forcing: Array,
    path: Array,
    slopes: Array,
    derivatives: Array,
) -> None:
    for day in range(len(forcing)):
        argument = omega + beta * path[day] + alpha * forcing[day]
        if argument < lowest:
            argument = lowest
        elif argument > highest:
            argument = highest
        else:
            carried = beta * slopes[day]
            derivatives[day + 1, 0] = 1.0 + carried * derivatives[day, 0]
            derivatives[day + 1, 1] = path[day] + carried * derivatives[day, 1]
            derivatives[day + 1, 2] = forcing[day] + carried * derivatives[day, 2]
        path[day + 1], slopes[day + 1] = _curve(curve, argument)
