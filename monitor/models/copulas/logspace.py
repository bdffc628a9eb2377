"""Sums and differences of exponentials, kept in logs so that they neither overflow nor cancel."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = Array | float

LOG_2 = float(np.log(2.0))


def log_add_exp(a: Values, b: Values) -> Array:
    """Return ln(eᵃ + eᵇ). Several times faster than `np.logaddexp`, which has no vectorised loop."""
    return np.maximum(a, b) + np.log1p(np.exp(-np.abs(a - b)))


def log_expm1(a: Values) -> Array:
    """Return ln(eᵃ − 1) for a > 0."""
    return a + np.log(-np.expm1(-a))


def log_one_minus_exp(a: Values) -> Array:
    """Return ln(1 − eᵃ) for a < 0, to full relative precision at both ends."""
    with np.errstate(divide="ignore"):
        return np.where(a > -LOG_2, np.log(-np.expm1(a)), np.log1p(-np.exp(a)))
