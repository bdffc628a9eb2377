"""Panels with a row for each entity and quarter."""

from typing import TypeVar

import numpy as np
import pandas as pd

Data = TypeVar("Data", pd.Series, pd.DataFrame)

KEYS = ["entity", "quarter"]
# A quarter has 12 to 14 weekly values; a sum over fewer would pass for a fall in risk.
MIN_WEEKS = 12
# A variable that would cost more than this share of the sample is left out instead.
MAX_SHARE_LOST = 0.5


def stacked(by_quarter: pd.DataFrame) -> pd.Series:
    """Turn a row for each quarter and a column for each entity into the values present, by entity and quarter."""
    return by_quarter.T.stack().dropna().rename_axis(KEYS).sort_index()


def quarterly_means(values: pd.DataFrame) -> pd.Series:
    """Return the means, by entity and quarter, of a frame with a row for each date and a column for each entity."""
    return stacked(values.groupby(values.index.to_period("Q")).mean())


def quarterly_sums_of_weeks(values: pd.DataFrame) -> pd.Series:
    """Sum each week's last value, by entity and quarter. A week belongs to the quarter of its Friday."""
    weekly = values.resample("W-FRI").last()
    return stacked(weekly.groupby(weekly.index.to_period("Q")).sum(min_count=MIN_WEEKS))


def lagged(data: Data, quarters: int, onto: pd.MultiIndex) -> Data:
    """Return, for each row of `onto`, the row of `data` that many quarters before. Gaps stay gaps."""
    earlier = pd.MultiIndex.from_arrays([onto.get_level_values(0), onto.get_level_values(1) - quarters])
    return data.reindex(earlier).set_axis(onto)


def winsorised(data: pd.DataFrame, share: float) -> pd.DataFrame:
    """Clip each column at its quantiles `share` and 1 − `share`."""
    return data.clip(data.quantile(share), data.quantile(1 - share), axis=1)


def ratio(numerator: pd.Series, denominator: pd.Series) -> pd.Series:
    """Divide, giving NaN where the denominator is not above zero."""
    return numerator / denominator.where(denominator > 0)


def usable_columns(candidates: pd.DataFrame) -> tuple[list[str], list[str], list[str]]:
    """Return the columns to use, those with no values, and those too patchy to use. The fullest are taken first."""
    present = candidates.notna()
    complete = np.ones(len(candidates), dtype=bool)
    used = set()
    for column in present.sum().sort_values(ascending=False, kind="stable").index:
        left = complete & present[column].to_numpy()
        if left.any() and left.mean() >= 1 - MAX_SHARE_LOST:
            complete = left
            used.add(column)
    absent = [column for column in candidates if not present[column].any()]
    patchy = [column for column in candidates if column not in used and column not in absent]
    return [column for column in candidates if column in used], absent, patchy
