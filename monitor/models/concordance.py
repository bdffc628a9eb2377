"""How alike two rankings are, day by day. Frames have a row for each day and a column for each entity."""

import numpy as np
import pandas as pd

from monitor.models.compiled import compiled


@compiled()
def _count_pairs(first: np.ndarray, second: np.ndarray, counts: np.ndarray) -> None:
    """Count each day's concordant pairs, discordant pairs, and the pairs that each ranking orders."""
    for day in range(first.shape[0]):
        for one in range(first.shape[1]):
            for other in range(one):
                gap = first[day, one] - first[day, other]
                second_gap = second[day, one] - second[day, other]
                if np.isnan(gap) or np.isnan(second_gap):
                    continue
                if gap != 0 and second_gap != 0:
                    counts[day, 0 if (gap > 0) == (second_gap > 0) else 1] += 1
                counts[day, 2] += gap != 0
                counts[day, 3] += second_gap != 0


def _pairs(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    first, second = first.align(second, join="inner")
    counts = np.zeros((len(first), 4))
    _count_pairs(np.array(first, dtype=float, order="C"), np.array(second, dtype=float, order="C"), counts)
    return pd.DataFrame(counts, first.index, ["concordant", "discordant", "first", "second"])


def concordant_share(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    """Return the share of pairs that both rankings put in the same order, of those that both put in any."""
    pairs = _pairs(first, second)
    return pairs["concordant"] / (pairs["concordant"] + pairs["discordant"])


def day_to_day_tau(values: pd.DataFrame) -> pd.Series:
    """Return Kendall's τ-b between each day's ranking and the one before it."""
    values = values.dropna(how="all")
    pairs = _pairs(values, values.shift())
    return (pairs["concordant"] - pairs["discordant"]) / np.sqrt(pairs["first"] * pairs["second"])


def top_overlap(first: pd.DataFrame, second: pd.DataFrame, top: int) -> pd.Series:
    """Return the entities in both lists of the top places, as a share of the shorter list."""
    first, second = first.align(second, join="inner", axis=0)
    lists = [values.rank(axis=1, ascending=False, method="min") <= top for values in (first, second)]
    one, other = lists[0].align(lists[1], axis=1, fill_value=False)
    return (one & other).sum(axis=1) / np.minimum(one.sum(axis=1), other.sum(axis=1))
