"""The point-in-time rules for dated values: trading days, freezes, gaps and carrying."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.quality.closures import NO_CLOSURES, Closures
from monitor.quality.status import CARRY_DAYS, FROZEN_REPEATS, Status

QUOTED_WITHIN_DAYS = 14


def widen(long: pd.DataFrame, label: str, value: str) -> pd.DataFrame:
    """Pivot a long frame to a row for each date and a column for each label, both sorted."""
    given = long[value].to_numpy(dtype=float)
    present = ~np.isnan(given)
    rows, dates = pd.factorize(long["date"].to_numpy()[present], sort=True)
    columns, labels = long[label].array[present].factorize()
    names, places = np.unique(np.array([str(name) for name in labels], dtype=object), return_inverse=True)
    values = np.full((len(names), len(dates)), np.nan)
    values[places[columns], rows] = given[present]
    return pd.DataFrame(values.T, pd.DatetimeIndex(dates, name="date"), pd.Index(names.tolist()), copy=False)


def day_numbers(dates: pd.Index | pd.Series) -> np.ndarray:
    """Return the days since 1970, as floats so that a missing date is NaN."""
    days = dates.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(float))


def _dates_of(values: pd.DataFrame, closures: Closures = NO_CLOSURES) -> pd.DataFrame:
    return _like(values, np.where(values.notna(), closures.clock(values.index)[:, None], np.nan))


def _age(dates: pd.DataFrame, closures: Closures = NO_CLOSURES) -> pd.DataFrame:
    return _like(dates, closures.clock(dates.index)[:, None] - dates.to_numpy(dtype=float))


def _like(frame: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values.astype(float), frame.index, frame.columns)


def frozen_quotes(quotes: pd.DataFrame) -> pd.DataFrame:
    """Mark each quote that is at least the 20th repeat in a row. Days without a quote don't break a run."""
    present = quotes.notna().to_numpy(dtype=bool)
    repeat = (quotes == quotes.ffill().shift()).to_numpy(dtype=bool)
    repeats = np.cumsum(repeat, axis=0, dtype=np.int32)
    run = repeats - np.maximum.accumulate(np.where(present & ~repeat, repeats, 0), axis=0)
    return pd.DataFrame(present & (run >= FROZEN_REPEATS), quotes.index, quotes.columns)


def trading_days(quotes: pd.DataFrame) -> pd.DatetimeIndex:
    """Return the dates on which at least half of the recently quoted columns moved."""
    moved = (quotes.notna() & (quotes != quotes.ffill().shift())).sum(axis=1)
    # A vendor that pads dead firms for ever must not stop the calendar.
    live = quotes.mask(frozen_quotes(quotes))
    quoted = (_age(_dates_of(live).ffill()) <= QUOTED_WITHIN_DAYS).sum(axis=1)
    return pd.DatetimeIndex(quotes.index[((moved > 0) & (2 * moved >= quoted)).to_numpy()])


@dataclass(frozen=True)
class Quotes:
    """Prices or spreads on trading days.

    `quoted` is the day's own usable quote. `previous` is the quote before it, where a return between the two is
    allowed. `carried` is the quote in force, and `status` says why there is none.
    """

    quoted: pd.DataFrame
    previous: pd.DataFrame
    carried: pd.DataFrame
    status: pd.DataFrame

    def of(self, codes: pd.Index) -> "Quotes":
        return Quotes(*(frame[codes] for frame in vars(self).values()))


def clean_quotes(raw: pd.DataFrame, days: pd.DatetimeIndex, last_days: pd.Series, closures: Closures) -> Quotes:
    """Apply the rules for freezes, gaps and exits. `last_days` gives each column's last day of life, or NaT."""
    gone = day_numbers(days)[:, None] > day_numbers(last_days.reindex(raw.columns))
    quotes = raw.reindex(days).mask(gone)
    frozen = frozen_quotes(quotes)
    in_freeze = _like(quotes, np.where(quotes.notna(), frozen, np.nan)).ffill() == 1
    latest = quotes.ffill().mask(in_freeze)
    dates = _dates_of(quotes, closures).ffill()
    age = _age(dates, closures)
    quoted = quotes.mask(frozen)
    previous = latest.shift().where(quoted.notna() & (_age(dates.shift(), closures) <= CARRY_DAYS))

    status = np.select(
        [age.isna().to_numpy(dtype=bool), in_freeze.to_numpy(dtype=bool), age.to_numpy() > CARRY_DAYS],
        [np.nan, Status.FROZEN, Status.GAP],
        Status.PRESENT,
    )
    # An exit is explained once, on its first day, and not for ever after.
    was_gone = np.vstack([np.ones((1, gone.shape[1]), dtype=bool), gone])[:-1]
    status = np.where(gone, np.where(was_gone | np.isnan(status), np.nan, Status.EXITED), status)
    return Quotes(quoted, previous, latest.where(status == Status.PRESENT), _like(quotes, status))


def carry(
    values: pd.DataFrame, days: pd.DatetimeIndex, closures: Closures = NO_CLOSURES
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each column's latest value on each of `days`, for up to 10 calendar days, and its status."""
    latest = values.ffill().reindex(days, method="ffill")
    age = _age(_dates_of(values, closures).ffill().reindex(days, method="ffill"), closures).to_numpy(dtype=float)
    status = np.select([np.isnan(age), age > CARRY_DAYS], [Status.NEVER_LOADED, Status.GAP], Status.PRESENT)
    return latest.where(status == Status.PRESENT), _like(latest, status)
