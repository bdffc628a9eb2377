"""Distributions with mean 0 and variance 1: the normal, Student's t and Hansen's (1994) skewed t."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit


def t_constant(nu: float) -> float:
    """Return the density of a unit-variance t at zero: Hansen's c."""
    return math.exp(math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)) / math.sqrt(math.pi * (nu - 2))


def hansen_shift_and_stretch(nu: float, skew: float) -> tuple[float, float]:
    """Return Hansen's a and b.

    b·z + a is a unit-variance t times 1 − skew below zero, and times 1 + skew above.
    """
    shift = 4 * skew * t_constant(nu) * (nu - 2) / (nu - 1)
    return shift, math.sqrt(1 + 3 * skew**2 - shift**2)


@dataclass(frozen=True)
class Shocks:
    """A distribution with mean 0 and variance 1.

    Attributes:
        nu: The degrees of freedom of a t, above 2; or None for the normal.
        skew: Hansen's λ, between −1 and 1.
    """

    nu: float | None = None
    skew: float = 0.0

    def cdf(self, shock: ArrayLike) -> np.ndarray:
        """Return P(z ≤ shock). NaN stays NaN."""
        shock = np.asarray(shock, dtype=float)
        if self.nu is None:
            return ndtr(shock)
        shift, stretch = hansen_shift_and_stretch(self.nu, self.skew)
        centred = stretch * shock + shift
        width = np.where(centred < 0, 1 - self.skew, 1 + self.skew)
        tail = width * stdtr(self.nu, -np.abs(centred) / width * math.sqrt(self.nu / (self.nu - 2)))
        return np.where(centred < 0, tail, 1 - tail)

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        """Return the shock with this probability below it."""
        probability = np.asarray(probability, dtype=float)
        if self.nu is None:
            return ndtri(probability)
        shift, stretch = hansen_shift_and_stretch(self.nu, self.skew)
        left = probability < (1 - self.skew) / 2
        width = np.where(left, 1 - self.skew, 1 + self.skew)
        depth = width * stdtrit(self.nu, np.where(left, probability, 1 - probability) / width)
        return (np.where(left, depth, -depth) * math.sqrt((self.nu - 2) / self.nu) - shift) / stretch

    def tail_mean(self, probability: ArrayLike) -> np.ndarray:
        """Return E[z | z ≤ quantile(probability)], in closed form: negative, as the quantile is."""
        probability = np.asarray(probability, dtype=float)
        cut = self.quantile(probability)
        if self.nu is None:
            return -np.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi) / probability
        nu = self.nu
        shift, stretch = hansen_shift_and_stretch(nu, self.skew)
        centred = stretch * cut + shift
        width = np.where(centred < 0, 1 - self.skew, 1 + self.skew)
        # The size of the partial mean of b·z + a over the nearer tail; its whole mean is a.
        beyond = width**2 * t_constant(nu) * (nu - 2) / (nu - 1)
        beyond = beyond * (1 + (centred / width) ** 2 / (nu - 2)) ** ((1 - nu) / 2)
        return (np.where(centred < 0, -beyond, shift - beyond) / probability - shift) / stretch
