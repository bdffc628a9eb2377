"""A margin run forward on many paths at once."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.models.compiled import compiled
from monitor.models.margins import Margin

# The rows of a state, which has a column for each path. POWER is σ^δ. The two means are the ARMA forecast's
# deviation from μ, and what the past adds to that of the day after.
PRICE, VOLATILITY, POWER, MEAN, LATER_MEAN = range(5)


@dataclass(frozen=True)
class Start:
    """Where a margin's filter stands at the close: the next day's volatility, and the next two days' mean returns."""

    margin: Margin
    volatility: float
    mean: float
    later_mean: float

    @classmethod
    def after(cls, margin: Margin, returns: np.ndarray) -> "Start":
        """Return the state after these returns, which begin with the window's first day."""
        filtered = margin.filter(returns)
        mean = float(filtered.mean[-1])
        # The forecast two days ahead is the one that follows a day with no surprise.
        later_mean = margin.filter(np.append(returns, mean)).mean[-1] if margin.ar or margin.ma else mean
        return cls(margin, float(filtered.volatility[-1]), mean, float(later_mean))

    def state(self, paths: int) -> np.ndarray:
        """Return the state from which so many paths set out, with a column for each."""
        margin = self.margin
        deviation = self.mean - margin.mu
        later = self.later_mean - margin.mu - (margin.ar[0] * deviation if margin.ar else 0.0)
        return np.repeat([[1.0], [self.volatility], [self.volatility**margin.delta], [deviation], [later]], paths, 1)


def coefficients(margin: Margin) -> tuple[float, ...]:
    """Return the terms that `advance` takes. Both GJR and APARCH have the impact `rise` or `fall` times |e|^δ."""
    if margin.model == "aparch":
        rise, fall = (margin.alpha * (1 + side * margin.gamma) ** margin.delta for side in (-1, 1))
    else:
        rise, fall = margin.alpha, margin.alpha + margin.gamma
    ar, ma = (*margin.ar, 0.0, 0.0)[:2], (*margin.ma, 0.0, 0.0)[:2]
    return tuple(map(float, (margin.mu, margin.omega, rise, fall, margin.beta, margin.delta, *ar, *ma)))


@compiled(error_model="numpy")
def advance(state: np.ndarray, shocks: np.ndarray, terms: tuple[float, ...]) -> None:
    """Take one day's step on every path. Overwrites `shocks` with the residuals."""
    mu, omega, rise, fall, beta, delta, ar1, ar2, ma1, ma2 = terms
    price, volatility, power = state[PRICE], state[VOLATILITY], state[POWER]
    mean, later = state[MEAN], state[LATER_MEAN]
    # Short loops over few arrays, which the compiler can vectorise.
    for path in range(len(shocks)):
        expected = 1 + mu + mean[path]
        # A price can't fall below zero.
        shocks[path] = max(volatility[path] * shocks[path], -expected)
        price[path] *= expected + shocks[path]
    for path in range(len(shocks)):
        deviation = mean[path] + shocks[path]
        mean[path] = later[path] + ar1 * deviation + ma1 * shocks[path]
        later[path] = ar2 * deviation + ma2 * shocks[path]
    if delta == 2:
        for path in range(len(shocks)):
            error = shocks[path]
            power[path] = omega + (fall if error < 0 else rise) * error * error + beta * power[path]
            volatility[path] = math.sqrt(power[path])
    else:
        for path in range(len(shocks)):
            error = shocks[path]
            power[path] = omega + (fall if error < 0 else rise) * abs(error) ** delta + beta * power[path]
            volatility[path] = power[path] ** (1 / delta)
