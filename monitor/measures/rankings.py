"""Ranks, and the consensus of several measures."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.catalog import MEASURES, Measure, is_aggregate
from monitor.measures.figures import Figures


def rankable(measure: Measure, values: pd.DataFrame) -> pd.DataFrame:
    """Keep the figures of a (date, entity) table that have a rank, signed so that the largest is the worst."""
    values = values[[code for code in values.columns if not is_aggregate(code)]]
    return pd.DataFrame(_signed(measure, values.to_numpy(dtype=float)), values.index, values.columns)


def rank_table(measure: Measure, values: pd.DataFrame) -> pd.DataFrame:
    """Return each day's ranks, from 1 for the worst figure. Ties share a rank, and what has none is NaN."""
    ranks = _ranks(_signed(measure, values.to_numpy(dtype=float)), list(values.columns))
    return pd.DataFrame(ranks, values.index, values.columns)


def rank_figures(figures: Figures) -> np.ndarray:
    """Return the rank of each cell of `figures.cube()`."""
    entities, cube = figures.cube()
    signed = np.full((len(figures.keys), *cube.shape[:2]), np.nan)
    for column, key in enumerate(figures.keys):
        if MEASURES[key].ranked:
            signed[column] = _signed(MEASURES[key], cube[:, :, column])
    return np.moveaxis(_ranks(signed, entities), 0, 2)


def _signed(measure: Measure, values: np.ndarray) -> np.ndarray:
    return measure.worse * (values if measure.rank_zero else np.where(values == 0, np.nan, values))


def _ranks(signed: np.ndarray, entities: Sequence[str]) -> np.ndarray:
    """Rank along the last axis, from 1 for the largest, and without the totals."""
    signed = np.where([is_aggregate(code) for code in entities], np.nan, signed)
    rows = pd.DataFrame(signed.reshape(math.prod(signed.shape[:-1]), len(entities)))
    return rows.rank(axis=1, method="min", ascending=False).to_numpy(dtype=float).reshape(signed.shape)


def consensus(parts: Mapping[str, pd.DataFrame], days: pd.DatetimeIndex) -> Figures:
    """Average, over each member's measures, the share of the other members that have a smaller value."""
    members = sorted({code for part in parts.values() for code in part.columns if not is_aggregate(code)})
    total, count = np.zeros((2, len(days), len(members)))
    alone = np.zeros(total.shape, dtype=bool)
    for _, part in sorted(parts.items()):
        values = part.reindex(index=days, columns=members).to_numpy(dtype=float)
        others = np.count_nonzero(~np.isnan(values), axis=1, keepdims=True) - 1
        share = (_ranks(-values, members) - 1) / np.where(others > 0, others, np.nan)
        total += np.nan_to_num(share)
        count += ~np.isnan(share)
        alone |= ~np.isnan(values)
    figures = Figures("consensus", days)
    mean = total / np.where(count > 0, count, np.nan)
    for column, code in enumerate(members):
        figures.set(code, "consensus", mean[:, column])
        where = alone[:, column] & (count[:, column] == 0)
        figures.absent(code, "too_few_members", "No consensus: no other member has a figure to compare with.", where)
    return figures
