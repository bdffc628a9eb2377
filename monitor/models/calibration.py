"""A factor on a VaR that learns from the VaR's own breaches."""

import math

import numpy as np

from monitor.models.compiled import compiled

LEARNING_RATE = 0.04
LEAST, MOST = 0.5, 3.0


def calibration_factors(outcomes: np.ndarray, limits: np.ndarray | float, quantile: float) -> np.ndarray:
    """Return the factor c for the next day, after each of `outcomes`. It starts at 1, and takes no step at a NaN.

    An outcome below c times its limit is a breach. A breach raises c and any other day lowers it, by steps that cancel
    when breaches come at the rate `quantile`.
    """
    return _learn(np.array(outcomes, dtype=float), np.full(len(outcomes), limits, dtype=float), quantile)


@compiled()
def _learn(outcomes: np.ndarray, limits: np.ndarray, quantile: float) -> np.ndarray:
    factors = np.empty(len(outcomes))
    factor = 1.0
    for day in range(len(outcomes)):
        if not math.isnan(outcomes[day] + limits[day]):
            breached = outcomes[day] < factor * limits[day]
            factor = min(max(factor * math.exp(LEARNING_RATE * (breached - quantile)), LEAST), MOST)
        factors[day] = factor
    return factors
