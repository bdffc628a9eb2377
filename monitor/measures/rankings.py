"""Ranks, and the consensus of several measures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from monitor.catalog import MEASURES, Measure, is_aggregate
from monitor.measures.figures import Figures


def rankable(measure: Measure, values: pd.DataFrame) -> pd.DataFrame:
    """Of a table of dates by entities, the figures that have a rank, signed so that the largest is the worst."""
    values = values[[code for code in values.columns if not is_aggregate(code)]]
    return measure.worse * (values if measure.rank_zero else values.mask(values == 0))


def rank_table(measure: Measure, values: pd.DataFrame) -> pd.DataFrame:
    """Each day's ranks, from 1 for the worst figure. Ties share a rank, and what has none is NaN."""
    return rankable(measure, values).rank(axis=1, method="min", ascending=False).reindex(columns=values.columns)


def rank_figures(figures: Figures) -> np.ndarray:
    """The rank of each cell of `figures.cube()`."""
    entities, cube = figures.cube()
    ranks = np.full(cube.shape, np.nan)
    for column, key in enumerate(figures.keys):
        if MEASURES[key].ranked:
            ranks[:, :, column] = rank_table(MEASURES[key], pd.DataFrame(cube[:, :, column], columns=entities))
    return ranks


def consensus(parts: Mapping[str, pd.DataFrame], days: pd.DatetimeIndex) -> Figures:
    """For each member, the share of the other members with a smaller value, averaged over the measures it has."""
    members = sorted({code for part in parts.values() for code in part.columns if not is_aggregate(code)})
    total, count = np.zeros((2, len(days), len(members)))
    alone = np.zeros(total.shape, dtype=bool)
    for _, part in sorted(parts.items()):
        values = part.reindex(index=days, columns=members)
        others = values.notna().sum(axis=1) - 1
        share = (values.rank(axis=1, method="min") - 1).div(others.where(others > 0), axis=0).to_numpy(dtype=float)
        total += np.nan_to_num(share)
        count += ~np.isnan(share)
        alone |= values.notna().to_numpy(dtype=bool)
    figures = Figures("consensus", days)
    mean = total / np.where(count > 0, count, np.nan)
    for column, code in enumerate(members):
        figures.set(code, "consensus", mean[:, column])
        where = alone[:, column] & (count[:, column] == 0)
        figures.absent(code, "too_few_members", "No consensus: no other member has a figure to compare with.", where)
    return figures
