"""A fitted DCC and its filter: Q' = (1 − a − b)·Q̄ + a·zzᵀ + b·Q, from Q = Q̄."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.models.compiled import compiled

# A firm that is the whole system has a correlation of 1, where the likelihood and the orthogonal residual don't exist.
MAX_CORRELATION = 0.9999


@dataclass(frozen=True)
class PairPath:
    """The DCC of two series, with a row for each row of their residuals.

    Attributes:
        moments: The next day's Q, shaped (day, 2, 2).
        correlation: The forecast for the next day, shaped (day,).
        orthogonal: (z_second − ρ·z_first)/√(1 − ρ²) at the day's own ρ; NaN unless both are present.
    """

    moments: np.ndarray
    correlation: np.ndarray
    orthogonal: np.ndarray


@dataclass(frozen=True)
class Dcc:
    """A fitted DCC with Student t shocks.

    Attributes:
        a: The weight of the day's zzᵀ in the next day's Q.
        b: The weight of the day's Q.
        nu: The degrees of freedom of the joint t.
        target: Q̄, shaped (series, series).
        log_likelihood: That of the window's residuals.
        observations: The days of the window on which all series were present.
    """

    a: float
    b: float
    nu: float
    target: tuple[tuple[float, ...], ...]
    log_likelihood: float = 0.0
    observations: int = 0

    def to_json(self) -> dict[str, Any]:
        """Return the parameters as plain JSON values."""
        return {**vars(self), "target": [list(row) for row in self.target]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Dcc":
        """Rebuild a model from what `to_json` gave. Other keys are ignored."""
        target = tuple(tuple(row) for row in stored["target"])
        return cls(stored["a"], stored["b"], stored["nu"], target, stored["log_likelihood"], stored["observations"])

    def among(self, series: Sequence[int]) -> "Dcc":
        """Return the same model for the series at these positions."""
        return replace(self, target=tuple(tuple(self.target[row][column] for column in series) for row in series))

    def correlations(self, residuals: np.ndarray) -> np.ndarray:
        """Return the correlation matrix forecast after the last row of residuals (day, series)."""
        lower = np.tril(self._moments(complete_rows(residuals).T)[..., -1])
        scales = np.sqrt(np.diag(lower))
        return (lower + np.tril(lower, -1).T) / np.outer(scales, scales)

    def pair_path(self, first: np.ndarray, second: np.ndarray) -> PairPath:
        """Run a model of two series over their residuals. A day that lacks either takes no step.

        Args:
            first: The first series' standardised residuals, shaped (day,), from the window's first day on.
            second: The second's, on the same days.

        Returns:
            Each day's forecasts and orthogonal residual.
        """
        complete = ~(np.isnan(first) | np.isnan(second))
        moments = self._moments(np.array([first[complete], second[complete]]))
        moments[0, 1] = moments[1, 0]
        states = moments if complete.all() else moments.take(np.append(0, np.cumsum(complete)), axis=2)
        rho = (states[0, 1] / np.sqrt(states[0, 0] * states[1, 1])).clip(-MAX_CORRELATION, MAX_CORRELATION)
        return PairPath(states.T[1:], rho[1:], (second - rho[:-1] * first) / np.sqrt(1 - rho[:-1] ** 2))

    def _moments(self, shocks: np.ndarray) -> np.ndarray:
        """Return the lower triangle of Q before each day of the shocks (series, day), and after the last."""
        size, days = shocks.shape
        padded = np.zeros((size, days + 1))
        padded[:, :days] = shocks
        moments = np.empty((size, size, days + 1))
        fill_moments(padded, np.array(self.target, dtype=float), float(self.a), float(self.b), moments)
        return moments


def complete_rows(table: np.ndarray) -> np.ndarray:
    """Return the rows with no NaN. NumPy is slow to reduce along a short axis, and most tables have no gap."""
    missing = np.isnan(table)
    return table[~missing.any(axis=1)] if missing.any() else table


@compiled()
def fill_moments(shocks: np.ndarray, target: np.ndarray, a: float, b: float, matrices: np.ndarray) -> None:
    """Write each day's Q, from shocks (series, day), into the lower triangle of `matrices` (series, series, day)."""
    for row in range(len(shocks)):
        for column in range(row + 1):
            mean, total = target[row, column], 0.0
            for day in range(shocks.shape[1]):
                matrices[row, column, day] = mean + a * total
                total = shocks[row, day] * shocks[column, day] - mean + b * total
