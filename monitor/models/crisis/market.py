"""The market's crisis paths, which all firms share."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.models.compiled import compiled
from monitor.models.crisis.importance_sampling import DISTANCE_NODES, FARTHEST, NEAREST, build_guide
from monitor.models.crisis.steps import PRICE, VOLATILITY, Start, advance, coefficients
from monitor.models.margins import Margin

# The same random numbers serve every day, so the series moves with the data and not with the draws.
SEED = 20110601
# Draw further batches until the crisis paths are worth this share of one batch of equally likely paths.
WANTED_SHARE = 0.1
MAX_BATCHES = 8
# With fewer effective paths than this, not even the standard error can be trusted.
MIN_EFFECTIVE_PATHS = 30


@dataclass(frozen=True)
class CrisisPaths:
    """The paths of the market that end in a crisis.

    `draws[day, path]` is a position in `shocks`, the window's residuals in rising order. `weights` add up to 1, and
    `probability` is the estimated chance of a crisis.
    """

    shocks: np.ndarray
    draws: np.ndarray
    weights: np.ndarray
    probability: float

    @property
    def effective(self) -> float:
        """How many equally likely paths would be as informative (Kish)."""
        return float(1 / (self.weights**2).sum()) if len(self.weights) else 0.0

    @property
    def enough(self) -> bool:
        """Whether the paths are informative enough for a figure and its standard error."""
        return self.effective >= MIN_EFFECTIVE_PATHS


class CrisisSampler:
    """A resampler of one window of the market's standardised residuals, given its filtered volatility there."""

    def __init__(self, margin: Margin, residuals: np.ndarray, volatility: np.ndarray, horizon: int) -> None:
        present = ~np.isnan(residuals)
        self.shocks = np.sort(residuals[present])
        self._guide = build_guide(margin, self.shocks, float(volatility[present].min()), horizon)

    def paths(self, start: Start, decline: float, paths: int) -> CrisisPaths:
        """Draw `paths` paths, or more if needed, and keep those that end more than `decline` below their start."""
        draws, ratios = [], []
        for batch in range(1, MAX_BATCHES + 1):
            batch_draws, batch_ratios = self._batch(start, decline, paths, batch)
            draws.append(batch_draws)
            ratios.append(batch_ratios)
            weights = np.concatenate(ratios)
            total = float(weights.sum())
            found = CrisisPaths(self.shocks, np.hstack(draws), weights / total, total / (batch * paths))
            if found.enough and found.effective >= WANTED_SHARE * paths:
                break
        return found

    def _batch(self, start: Start, decline: float, paths: int, batch: int) -> tuple[np.ndarray, np.ndarray]:
        """Draw one batch, and return the draws and likelihood ratios of the paths that end in a crisis."""
        guide = self._guide
        horizon = len(guide.cumulative)
        random = np.random.default_rng([SEED, batch])
        terms = coefficients(start.margin)
        state = start.state(paths)
        ratios = np.ones(paths)
        draws = np.empty((horizon, paths), dtype=np.min_scalar_type(len(self.shocks)))
        for day in range(horizon):
            with np.errstate(divide="ignore"):
                distance = np.log(state[PRICE] / (1 - decline)) / (state[VOLATILITY] * math.sqrt(horizon - day))
            rows = (np.log(state[VOLATILITY]) - guide.log_lowest) / guide.log_step
            columns = (np.arcsinh(distance) - NEAREST) * ((DISTANCE_NODES - 1) / (FARTHEST - NEAREST))
            drawn = random.random(paths)
            _draw(guide.cumulative[day], guide.edges, rows, columns, drawn, ratios)
            draws[day] = drawn
            advance(state, self.shocks[draws[day]], terms)
        crisis = (state[PRICE] < 1 - decline) & (ratios > 0)
        return draws.compress(crisis, axis=1), ratios[crisis]


@compiled(error_model="numpy")
def _draw(
    cumulative: np.ndarray,
    edges: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    uniforms: np.ndarray,
    ratios: np.ndarray,
) -> None:
    """Turn each uniform into a position among the shocks, by its nearest node, and update its likelihood ratio."""
    for path in range(len(uniforms)):
        row = int(min(rows[path], cumulative.shape[0] - 1) + 0.5) if rows[path] > 0 else 0
        column = int(min(columns[path], cumulative.shape[1] - 1) + 0.5) if columns[path] > 0 else 0
        chosen = 0
        for edge in range(cumulative.shape[2]):
            chosen += cumulative[row, column, edge] <= uniforms[path]
        below = cumulative[row, column, chosen - 1] if chosen else 0.0
        chance = cumulative[row, column, chosen] - below
        count = edges[chosen + 1] - edges[chosen]
        uniforms[path] = edges[chosen] + min(int((uniforms[path] - below) / chance * count), count - 1)
        ratios[path] *= count / (edges[-1] * chance)
