"""Which value of a firm's indicator is in force on each day."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from monitor.quality.quotes import day_numbers, widen

INDICATOR_COLUMNS = ["date", "entity", "indicator", "value", "published_on"]


def ever_newest(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that are ever a firm's newest of an indicator, in order, with the day they were `known_on`.

    A restatement of an old date displaces no newer one.
    """
    rows = rows.astype({"date": "M8[s]", "published_on": "M8[s]", "value": float})
    rows = rows.assign(known_on=rows["published_on"].fillna(rows["date"]))
    rows = rows.sort_values(["known_on", "date", "published_on"], na_position="first")
    newest = rows["date"] == rows.groupby(["entity", "indicator"], observed=True)["date"].cummax()
    return rows[newest].drop_duplicates(["entity", "indicator", "known_on"], keep="last")


def indicator_in_force(
    rows: pd.DataFrame, days: pd.DatetimeIndex, lasts_days: int, last_days: Mapping[str, dt.date]
) -> pd.DataFrame:
    """Spread one indicator's rows over the trading days, with a column for each firm.

    A value counts from when it was known, for `lasts_days`, and not after its firm's last day of life.
    """
    known = ever_newest(rows)
    known = known.assign(date=known["known_on"], number=day_numbers(known["known_on"]))
    values, since = (widen(known, "entity", name).ffill().reindex(days, method="ffill") for name in ("value", "number"))
    today = day_numbers(days)[:, None]
    ends = day_numbers(pd.DatetimeIndex([last_days.get(code) for code in values.columns]))
    return values.mask((today - since.to_numpy(dtype=float) > lasts_days) | np.asarray(today > ends))
