"""How to draw the market's shocks so that paths end in a crisis, and in the ways that crises most likely happen.

In calm times fewer than one resampled path in a thousand falls by 40%, and those that do first go through a burst of
volatility, which no fixed tilt of the shocks imitates. So the chance of a crisis from each state (days left,
volatility, distance to the threshold) is worked out backwards on a coarse grid, and each shock is drawn in proportion
to the chance that it leaves: Doob's h-transform. The grid affects only the efficiency, since each path is weighted by
its exact likelihood ratio.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # It loads `scipy.ndimage` on first use, and only simulated LRMES needs that.

from monitor.models.crisis.steps import coefficients
from monitor.models.margins import Margin

# Shocks are drawn by bin, then evenly within it. Twice as many cells add little to the effective paths.
BINS = 16
VOLATILITY_NODES = 12
DISTANCE_NODES = 28
# The grid's volatilities run from this share of the window's lowest to one at which any fall takes only days.
LOWEST_VOLATILITY_SHARE = 0.7
HIGHEST_VOLATILITY = 0.2
# Distance is the log fall still needed, in standard deviations of the days left, on an asinh scale.
NEAREST, FARTHEST = -2.5, 4.0
# On the last day the chance is a step. This slope, for each standard deviation, rounds it enough to interpolate.
FINAL_SLOPE = 4.0
# The share of draws left unguided, which bounds each day's likelihood ratio where the grid is wrong.
UNGUIDED = 0.002
# No worse than halving twice in a day: keeps the logarithm finite where a grid volatility meets an extreme shock.
LOWEST_GROWTH = 0.25


@dataclass(frozen=True)
class Guide:
    """The chances of drawing each bin of the sorted shocks: `cumulative[day, volatility node, distance node]`."""

    edges: np.ndarray
    cumulative: np.ndarray
    log_lowest: float
    log_step: float


def build_guide(margin: Margin, sorted_shocks: np.ndarray, lowest_volatility: float, horizon: int) -> Guide:
    """Return the guide for any threshold, any starting state and this horizon."""
    edges = _bin_edges(sorted_shocks)
    counts = np.diff(edges)
    chances = counts / len(sorted_shocks)
    lowest = LOWEST_VOLATILITY_SHARE * lowest_volatility
    log_volatility = np.linspace(math.log(lowest), math.log(max(HIGHEST_VOLATILITY, 2 * lowest)), VOLATILITY_NODES)
    log_step = float(log_volatility[1] - log_volatility[0])

    # Axes: volatility node, distance node, bin.
    mu, omega, rise, fall, beta, delta, *_ = coefficients(margin)
    volatility = np.exp(log_volatility)[:, None, None]
    distance = np.sinh(np.linspace(NEAREST, FARTHEST, DISTANCE_NODES))[:, None]
    impacts = np.where(sorted_shocks < 0, fall, rise) * np.abs(sorted_shocks) ** delta
    mean_impacts = np.add.reduceat(impacts, edges[:-1]) / counts
    next_volatility = (omega + (mean_impacts + beta) * volatility**delta) ** (1 / delta)
    shocks = np.add.reduceat(sorted_shocks, edges[:-1]) / counts
    log_return = np.log(np.maximum(1 + mu + volatility * shocks, LOWEST_GROWTH))
    next_node = np.clip((np.log(next_volatility) - log_volatility[0]) / log_step, 0, VOLATILITY_NODES - 1)

    cumulative = np.empty((horizon, VOLATILITY_NODES, DISTANCE_NODES, len(counts)), dtype=np.float32)
    log_chance = np.zeros((VOLATILITY_NODES, DISTANCE_NODES))
    for left in range(1, horizon + 1):
        gap = distance * volatility * math.sqrt(left) + log_return
        if left == 1:
            after = -np.logaddexp(0.0, FINAL_SLOPE * gap / volatility)
        else:
            node = (np.arcsinh(gap / next_volatility / math.sqrt(left - 1)) - NEAREST) / (FARTHEST - NEAREST)
            where = np.broadcast_arrays(next_node, np.clip(node, 0, 1) * (DISTANCE_NODES - 1))
            # Cubic: a day's move is a fraction of a cell, and linear interpolation would blur the chances.
            after = np.minimum(scipy.ndimage.map_coordinates(log_chance, where, order=3, mode="nearest"), 0.0)
        peak = after.max(axis=2, keepdims=True)
        weights = chances * np.exp(after - peak)
        total = weights.sum(axis=2, keepdims=True)
        log_chance = (peak + np.log(total))[..., 0]
        cumulative[horizon - left] = np.cumsum((1 - UNGUIDED) * weights / total + UNGUIDED * chances, axis=2)
    cumulative[..., -1] = 1.0
    return Guide(edges, cumulative, float(log_volatility[0]), log_step)


def _bin_edges(sorted_shocks: np.ndarray) -> np.ndarray:
    """Return positions that split the shocks into bins, narrow in the middle and wider in the tails. None is empty."""
    squeezed = np.arcsinh(sorted_shocks / 2)
    cuts = np.linspace(squeezed[0], squeezed[-1], BINS + 1)[1:-1]
    return np.unique([0, *np.searchsorted(squeezed, cuts), len(sorted_shocks)])
