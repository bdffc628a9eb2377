"""A series around one date, against its own recent mean and against ordinary dates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from monitor.studies.wording import percent_of

ESTIMATION_MONTHS = (0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
TRADING_DAYS_A_MONTH = 21
# An estimation window may lack this share of its days.
MAX_SHARE_MISSING = 0.2
# With fewer ordinary dates than this, no share could be as low as 5%.
MIN_ORDINARY_DATES = 20


@dataclass(frozen=True)
class EventWindow:
    """The rows `first` to `last` of a series, both included."""

    first: int
    last: int

    @classmethod
    def around(cls, days: pd.DatetimeIndex, day: pd.Timestamp, either_side: int) -> "EventWindow":
        """Return the window of `either_side` rows before and after `day`, which has a row only if it is in `days`."""
        return cls(days.searchsorted(day) - either_side, days.searchsorted(day, side="right") + either_side - 1)

    @property
    def length(self) -> int:
        return self.last - self.first + 1


def abnormal_moves(series: pd.Series, window: EventWindow, other_events: Sequence[EventWindow] = ()) -> pd.DataFrame:
    """Test the event window's mean against each estimation window that the series allows, in a row for each.

    There are no rows unless the series has every day of the event window. A date whose window overlaps one of
    `other_events` is not ordinary.
    """
    if window.first < 1 or window.last >= len(series):
        return pd.DataFrame()
    observed = series.to_numpy()[window.first : window.last + 1]
    if np.isnan(observed).any():
        return pd.DataFrame()
    # Indexed by the last row of a window, as the rolling means are.
    ends = np.arange(len(series))
    eventful = np.zeros(len(series), dtype=bool)
    for other in other_events:
        eventful |= (ends >= other.first) & (ends < other.last + window.length)
    levels = series.rolling(window.length).mean().to_numpy()

    rows = []
    for months in ESTIMATION_MONTHS:
        days = int(months * TRADING_DAYS_A_MONTH)
        enough = int(np.ceil(days * (1 - MAX_SHARE_MISSING)))
        normal = series.rolling(days, min_periods=enough).mean().shift(window.length).to_numpy()
        if np.isnan(normal[window.last]):
            continue
        moves = np.abs(levels - normal)
        # A lasting jump would otherwise make the dates after the event look as extraordinary as the event.
        touched = (ends >= window.first) & (ends < window.last + window.length + days)
        ordinary = moves[~(np.isnan(moves) | eventful | touched)]
        as_large = (1 + np.sum(ordinary >= moves[window.last])) / (1 + len(ordinary))
        abnormal = observed - normal[window.last]
        rows.append(
            {
                "estimation_months": months,
                "normal": normal[window.last],
                "abnormal": abnormal.mean(),
                "cumulative_abnormal": abnormal.sum(),
                "percent_of_mean": percent_of(abnormal.mean(), normal[window.last]),
                **_tests(abnormal, abs(normal[window.last])),
                "ordinary_share": as_large if len(ordinary) >= MIN_ORDINARY_DATES else np.nan,
                "ordinary_dates": len(ordinary),
            }
        )
    return pd.DataFrame(rows)


def _tests(abnormal: np.ndarray, scale: float) -> dict[str, float]:
    """Return the p-values of the t and Wilcoxon tests, or NaN for a series that stands still.

    Neither test means anything on such a series, as a flag or a zero SRISK can be.
    """
    if np.ptp(abnormal) <= 1e-12 * max(scale, np.abs(abnormal).max()):
        return {"t_p_value": np.nan, "wilcoxon_p_value": np.nan}
    return {"t_p_value": stats.ttest_1samp(abnormal, 0.0).pvalue, "wilcoxon_p_value": stats.wilcoxon(abnormal).pvalue}
