"""A composite index of stress, by the method of the ECB's CISS (Holló, Kremer and Lo Duca, 2012)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.float64]


def trailing_percentiles(values: Array, last: int, window: int, fewest: int) -> Array:
    """Return the rank of each of the `last` values among the `window` that end with it, as a fraction.

    Ties share a rank. It is NaN where the value is, or where fewer than `fewest` of the window are known.
    """
    windows = sliding_window_view(np.concatenate([np.full(window - 1, np.nan), values]), window)[-last:]
    own = windows[:, -1:]
    # Packed, eight comparisons are counted at once.
    tests = (~np.isnan(windows), windows < own, windows == own)
    known, below, equal = (np.bitwise_count(np.packbits(each, axis=1)).sum(axis=1) for each in tests)
    ranks = below + (equal + 1) / 2
    return np.where((known >= fewest) & ~np.isnan(own[:, 0]), ranks / np.maximum(known, 1), np.nan)


def stress_parts(levels: Array, smoothing: float) -> Array:
    """Return each segment's part of (w∘s)ᵀC(w∘s), for each day. The parts of a day add up to its index.

    `levels` is s, with a row for each day and NaN where a segment is absent. The weights w are equal among the
    segments present, and C is the exponentially smoothed correlation of s − ½.
    """
    present = ~np.isnan(levels)
    centred = np.nan_to_num(levels - 0.5)
    # Each pair's variances are of the days that both have, or a segment that joins would seem to move on its own.
    sums = np.stack([centred[:, :, None] * centred[:, None, :], centred[:, :, None] ** 2 * present[:, None, :]], axis=1)
    for day in range(1, len(sums)):
        sums[day] += smoothing * sums[day - 1]
    moments, variances = sums[:, 0], sums[:, 1]
    products = np.sqrt(variances * variances.transpose(0, 2, 1))
    correlations = np.where(np.eye(levels.shape[1], dtype=bool), 1.0, moments / np.where(products > 0, products, 1.0))
    weighted = np.nan_to_num(levels) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    return np.where(present, weighted * (correlations * weighted[:, None, :]).sum(axis=2), np.nan)
