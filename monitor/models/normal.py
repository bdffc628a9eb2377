"""Φ and its inverse from a table, for the models that need them millions of times. SciPy's are their twins."""

import math

import numpy as np
from scipy.special import ndtr

from monitor.models.compiled import compiled
from monitor.models.lanes import LANES, load, maximum, minimum, store, take, truncate, where

TABLE_START, TABLE_END, TABLE_STEPS_PER_UNIT = -37.0, 9.0, 256
_POINTS = TABLE_START + np.arange((TABLE_END - TABLE_START) * TABLE_STEPS_PER_UNIT + 2) / TABLE_STEPS_PER_UNIT
NORMAL_CDF = ndtr(_POINTS)
LAST_POSITION = float(len(NORMAL_CDF) - 2)
_DENSITY = np.exp(-(_POINTS**2) / 2) / math.sqrt(2 * math.pi)


def normal_cdf(points: np.ndarray) -> np.ndarray:
    """Of a vector. The relative error is below 1e-13 above −8, and below 1e-9 down to −37, where it stops falling."""
    padded = _padded(points)
    _expand(padded, NORMAL_CDF, _DENSITY)
    return padded[: len(points)]


def normal_quantile(probabilities: np.ndarray) -> np.ndarray:
    """Of a vector whose values lie between 1e-299 and 1, exclusive. The error is below 1e-12 from 1e-15 on."""
    padded = _padded(probabilities)
    _invert(padded, np.sqrt(-2 * np.log(np.minimum(padded, 1 - padded))), NORMAL_CDF, _DENSITY)
    return padded[: len(probabilities)]


def _padded(values: np.ndarray) -> np.ndarray:
    padded = np.empty(len(values) + LANES)
    padded[: len(values)], padded[len(values) :] = values, 0.5
    return padded


@compiled()
def _expand(points: np.ndarray, cdf: np.ndarray, density: np.ndarray) -> None:
    """In place, by Taylor's series about the table's nearest point."""
    for place in range(0, len(points) - LANES, LANES):
        # The order of the arguments keeps a NaN in `point`, and out of `cell`.
        point = minimum(TABLE_END, maximum(TABLE_START, load(points, place)))
        cell = truncate(maximum((point - TABLE_START) * TABLE_STEPS_PER_UNIT + 0.5, 0.0))
        z = TABLE_START + cell / TABLE_STEPS_PER_UNIT
        step, square = point - z, z * z
        series = (3 - square) * z * (1 / 24) + step * (3 + square * (square - 6)) * (1 / 120)
        series = 1 + step * (-0.5 * z + step * ((square - 1) * (1 / 6) + step * series))
        store(points, place, take(cdf, cell) + take(density, cell) * step * series)


@compiled()
def _invert(probabilities: np.ndarray, depths: np.ndarray, cdf: np.ndarray, density: np.ndarray) -> None:
    """In place. Hastings's formula (Abramowitz and Stegun, 26.2.23) finds the nearest point, and a series the rest."""
    for place in range(0, len(probabilities) - LANES, LANES):
        probability, t = load(probabilities, place), load(depths, place)
        guess = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
        cell = truncate(minimum(maximum((guess - TABLE_START) * TABLE_STEPS_PER_UNIT + 0.5, 0.0), LAST_POSITION))
        z = TABLE_START + cell / TABLE_STEPS_PER_UNIT
        step, square = (minimum(probability, 1 - probability) - take(cdf, cell)) / take(density, cell), z * z
        series = z * (7 + 6 * square) * (1 / 24) + step * (7 + square * (46 + 24 * square)) * (1 / 120)
        lower = z + step * (1 + step * (0.5 * z + step * ((1 + 2 * square) * (1 / 6) + step * series)))
        store(probabilities, place, where(probability < 0.5, lower, 0 - lower))
