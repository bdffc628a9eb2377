"""Exchange rates and market caps, as they were known on each trading day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.inputs.fixed_rates import FIXED_RATES
from monitor.quality.closures import Closures
from monitor.quality.quotes import carry, widen
from monitor.quality.status import Status


class Converter:
    """Rates into the system's currency on each trading day, crossed through the euro."""

    def __init__(self, fx: pd.DataFrame, days: pd.DatetimeIndex, entities: pd.DataFrame, currency: str) -> None:
        loaded = carry(widen(fx[fx["rate"] > 0], "currency", "rate"), days)[0]
        per_euro = dict(zip(loaded.columns, loaded.to_numpy(dtype=float).T, strict=True)) | {"EUR": np.ones(len(days))}
        for legacy, (rate, since) in FIXED_RATES.items():
            fixed = np.where(days.values >= np.datetime64(since), rate, np.nan)
            own = per_euro.get(legacy, np.nan)
            per_euro[legacy] = np.where(np.isnan(own), fixed, own)
        rates = {code: per_euro.get(currency, np.nan) / own for code, own in per_euro.items()}
        rates[currency] = np.ones(len(days))
        self._currencies = pd.Index(list(rates))
        # By day and currency, with NaN at the position -1 of each.
        self._table = np.pad(np.column_stack(list(rates.values())), (0, 1), constant_values=np.nan)
        self._own = entities["currency"].astype(object).where(entities["currency"].notna(), currency)

    def numbers(self, rows: pd.DataFrame) -> np.ndarray:
        """Return the number of each row's currency: its own, else its entity's, else the system's. -1 has no rates."""
        of_entity = self._currencies.get_indexer(self._own)[_positions(self._own.index, rows["entity"])]
        return np.where(rows["currency"].notna(), _positions(self._currencies, rows["currency"]), of_entity)

    def rates(self, numbers: np.ndarray) -> np.ndarray:
        """Return the rate of each cell of a (day, entity) array of currency numbers."""
        return np.take_along_axis(self._table[:-1], np.nan_to_num(numbers, nan=-1).astype(int), axis=1)

    def on_days(self, positions: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return the rate of each row's currency on the day at its position. At -1 it is NaN."""
        return self._table[positions, self.numbers(rows)]


def _positions(index: pd.Index, labels: pd.Series) -> np.ndarray:
    """Do what `get_indexer` does, for millions of labels, of which few differ."""
    codes, distinct = pd.factorize(labels)
    return np.append(index.get_indexer(distinct), -1)[codes]


@dataclass(frozen=True)
class Caps:
    """The caps in force as they were `loaded`, the numbers of their `currencies`, and their `rates` into the system's.

    A cap is `fresh` on its own date, and carried on later ones. `status` says why there is none.
    """

    loaded: pd.DataFrame
    fresh: pd.DataFrame
    currencies: pd.DataFrame
    rates: pd.DataFrame
    status: pd.DataFrame

    def by_column(self, columns: Iterable[int]) -> Iterator["OwnCaps"]:
        """Yield the caps of the firms in some columns."""
        tables = [frame.to_numpy() for frame in (self.loaded, self.fresh, self.currencies, self.rates)]
        return (OwnCaps(*(table[:, column] for table in tables)) for column in columns)


class OwnCaps(NamedTuple):
    """One firm's column of `Caps`."""

    loaded: np.ndarray
    fresh: np.ndarray
    currencies: np.ndarray
    rates: np.ndarray

    def moves(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return, on each of `rows`, a fresh cap over the one before, and any new currency's worth in the old."""
        caps = np.where(self.fresh, self.loaded, np.nan)[rows]
        currencies, rates = self.currencies[rows], self.rates[rows]
        moves, exchange = np.full((2, len(self.loaded)), np.nan)
        exchange[rows[1:]] = np.where(currencies[1:] == currencies[:-1], 1.0, rates[1:] / rates[:-1])
        moves[rows[1:]] = caps[1:] / caps[:-1] * exchange[rows[1:]]
        return moves, exchange


def market_caps(
    rows: pd.DataFrame, dated: pd.DataFrame, days: pd.DatetimeIndex, converter: Converter, closures: Closures
) -> Caps:
    """Carry caps onto the trading days. `dated` has those wanted of the long `rows`, with a column for each firm."""
    caps, status = carry(dated, days, closures)
    numbered = widen(rows.assign(number=converter.numbers(rows)), "entity", "number").reindex(columns=dated.columns)
    numbers = numbered.ffill().reindex(days, method="ffill").where(caps.notna())
    rates = pd.DataFrame(converter.rates(numbers.to_numpy(dtype=float)), days, dated.columns)
    status = status.mask(caps.notna() & rates.isna(), Status.NO_FX_RATE)
    return Caps(caps, dated.reindex(days).notna(), numbers, rates, status)
