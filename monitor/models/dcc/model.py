"""A fitted DCC and its filter: Q' = (1 − a − b)·Q̄ + a·zzᵀ + b·Q, from Q = Q̄."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.models.margins.recursion import recurse

# A firm that is the whole system has a correlation of 1, where the likelihood and the orthogonal residual don't exist.
MAX_CORRELATION = 0.9999


@dataclass(frozen=True)
class PairPath:
    """The DCC of two series, with a row for each row of their residuals."""

    moments: np.ndarray  # The next day's Q, shaped (day, 2, 2).
    correlation: np.ndarray  # The forecast for the next day.
    orthogonal: np.ndarray  # (z_second − ρ·z_first)/√(1 − ρ²) at the day's own ρ; NaN unless both are present.


@dataclass(frozen=True)
class Dcc:
    """`target` is Q̄, and `nu` the degrees of freedom of the joint t."""

    a: float
    b: float
    nu: float
    target: tuple[tuple[float, ...], ...]
    log_likelihood: float = 0.0
    observations: int = 0

    def to_json(self) -> dict[str, Any]:
        """The parameters as plain JSON values."""
        return {**vars(self), "target": [list(row) for row in self.target]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Dcc":
        """The inverse of `to_json`. Other keys are ignored."""
        target = tuple(tuple(row) for row in stored["target"])
        return cls(stored["a"], stored["b"], stored["nu"], target, stored["log_likelihood"], stored["observations"])

    def among(self, series: Sequence[int]) -> "Dcc":
        """The same model for some of its series."""
        return replace(self, target=tuple(tuple(self.target[row][column] for column in series) for row in series))

    def moments(self, residuals: np.ndarray) -> np.ndarray:
        """The next day's Q after each row of residuals (day, series). A row with a NaN takes no step."""
        complete = ~np.isnan(residuals).any(axis=1)
        shocks, target = residuals[complete].T, np.array(self.target)
        moments = np.empty((shocks.shape[1] + 1, *target.shape))
        moments[0] = target
        for row in range(len(target)):
            for column in range(row + 1):
                surprises = recurse(shocks[row] * shocks[column] - target[row, column], self.b, 0.0, False)
                moments[1:, row, column] = moments[1:, column, row] = target[row, column] + self.a * surprises
        return moments[np.cumsum(complete)]

    def correlations(self, residuals: np.ndarray) -> np.ndarray:
        """The correlation matrix forecast after the last row of residuals."""
        moments = self.moments(residuals)[-1]
        scales = np.sqrt(np.diag(moments))
        return moments / np.outer(scales, scales)

    def pair_path(self, first: np.ndarray, second: np.ndarray) -> PairPath:
        """Run a model of two series over their residuals, which begin with the window's first day."""
        moments = self.moments(np.array([first, second]).T)
        states = np.concatenate([[self.target], moments])
        rho = np.clip(states[:, 0, 1] / np.sqrt(states[:, 0, 0] * states[:, 1, 1]), -MAX_CORRELATION, MAX_CORRELATION)
        return PairPath(moments, rho[1:], (second - rho[:-1] * first) / np.sqrt(1 - rho[:-1] ** 2))
