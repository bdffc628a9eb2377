"""The linear recursion behind the means and the volatilities. SciPy's lfilter is its twin, but is slow to import."""

import numpy as np

from monitor.models.compiled import compiled


@compiled()
def recurse(forcing: np.ndarray, first: float, second: float, backwards: bool) -> np.ndarray:
    """Return y[t] = forcing[t] + first·y[t−1] + second·y[t−2], from zeros. Run backwards, it is its own adjoint."""
    length = len(forcing)
    result = np.empty(length)
    last = before_last = 0.0
    for step in range(length):
        day = length - 1 - step if backwards else step
        last, before_last = forcing[day] + second * before_last + first * last, last
        result[day] = last
    return result
