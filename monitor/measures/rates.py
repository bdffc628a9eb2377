"""The interest rate of the credit families, and why a day has none."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.catalog.section import SeriesSpec
from monitor.measures.figures import Figures
from monitor.measures.panel import Panel
from monitor.quality.status import CARRY_DAYS

# A rate beyond 100% a year is a series in percent whose `scale` was forgotten.
LARGEST_RATE = 1.0


def daily_rate(panel: Panel, spec: SeriesSpec | None) -> pd.DataFrame:
    """Return the one column `rate`, as loaded and scaled; 0 if no series is set."""
    return pd.DataFrame({"rate": panel.series(spec) if spec else 0.0}, index=panel.days)


def usable_rate(rate: pd.DataFrame) -> np.ndarray:
    values = rate.reindex(columns=["rate"])["rate"].to_numpy()
    return np.where(np.abs(values) <= LARGEST_RATE, values, np.nan)


def missing_rate_series(panel: Panel, spec: SeriesSpec | None, key: str) -> str | None:
    """Say why the setting `key` can't be used at all, if it can't."""
    names = (spec.series, spec.minus) if spec else ()
    missing = [name for name in names if name and not panel.has_series(name)]
    return f"the series {missing[0]} of {key} is not loaded" if missing else None


def explain_missing_rate(figures: Figures, entity: str, lost: str, rate: np.ndarray, where: ArrayLike) -> None:
    """Record, on those days of `where` that have no usable rate, that the figures `lost` are absent."""
    key, due = f"{figures.family}.rate", np.asarray(where, dtype=bool)
    stale = f"No {lost}: the series of {key} has no value in the last {CARRY_DAYS} days."
    figures.absent(entity, "gap", stale, due & np.isnan(rate))
    too_large = f"No {lost}: {key} is beyond {LARGEST_RATE:.0%}. If its series is in percent, set scale = 0.01."
    figures.absent(entity, "implausible_rate", too_large, due & (np.abs(rate) > LARGEST_RATE))
