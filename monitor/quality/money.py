"""Market caps and balance sheets as they were known on each trading day, in the system's currency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.inputs.fixed_rates import FIXED_RATES
from monitor.quality.quotes import carry, day_numbers, widen
from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS, Status

# The part of an insurer's separate accounts whose risk lies with the policyholders.
SEPARATE_ACCOUNTS_EXCLUDED = 0.6


class Converter:
    """Rates into the system's currency on each trading day, crossed through the euro."""

    def __init__(self, fx: pd.DataFrame, days: pd.DatetimeIndex, entities: pd.DataFrame, currency: str) -> None:
        loaded = carry(widen(fx[fx["rate"] > 0], "currency", "rate"), days)[0]
        per_euro = dict(zip(loaded.columns, loaded.to_numpy(dtype=float).T, strict=True)) | {"EUR": np.ones(len(days))}
        for legacy, (rate, since) in FIXED_RATES.items():
            fixed, own = np.where(days.values >= np.datetime64(since), rate, np.nan), per_euro.get(legacy, np.nan)
            per_euro[legacy] = np.where(np.isnan(own), fixed, own)
        rates = {code: per_euro.get(currency, np.nan) / own for code, own in per_euro.items()}
        rates[currency] = np.ones(len(days))
        self._rates = pd.DataFrame(np.column_stack(list(rates.values())), days, list(rates))
        self._own = entities["currency"].astype(object).where(entities["currency"].notna(), currency)

    def numbers(self, rows: pd.DataFrame) -> np.ndarray:
        """A number for the currency of each row: its own, else its entity's, else the system's. -1 has no rates."""
        positions = self._rates.columns
        of_entity = positions.get_indexer(self._own)[_positions(self._own.index, rows["entity"])]
        return np.where(rows["currency"].notna(), _positions(positions, rows["currency"]), of_entity)

    def rates(self, numbers: np.ndarray) -> np.ndarray:
        """The rate of each cell of a (day, entity) array of currency numbers."""
        table = np.column_stack([self._rates.to_numpy(dtype=float), np.full(len(self._rates), np.nan)])
        return np.take_along_axis(table, np.nan_to_num(numbers, nan=-1).astype(int), axis=1)


def _positions(index: pd.Index, labels: pd.Series) -> np.ndarray:
    """`get_indexer` for millions of labels, of which few differ."""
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

    def moves(self, code: str, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """On each of `rows`, a fresh cap over that of the one before; and any new currency's worth in the old."""
        caps = self.loaded[code].where(self.fresh[code]).to_numpy()[rows]
        currencies, rates = self.currencies[code].to_numpy()[rows], self.rates[code].to_numpy()[rows]
        moves, exchange = np.full((2, len(self.loaded)), np.nan)
        exchange[rows[1:]] = np.where(currencies[1:] == currencies[:-1], 1.0, rates[1:] / rates[:-1])
        moves[rows[1:]] = caps[1:] / caps[:-1] * exchange[rows[1:]]
        return moves, exchange


def market_caps(rows: pd.DataFrame, days: pd.DatetimeIndex, codes: pd.Index, converter: Converter) -> Caps:
    rows = rows[rows["market_cap"] > 0]
    dated = widen(rows, "entity", "market_cap").reindex(columns=codes)
    caps, status = carry(dated, days)
    numbered = widen(rows.assign(number=converter.numbers(rows)), "entity", "number")
    numbers = carry(numbered.reindex(columns=codes), days)[0]
    rates = pd.DataFrame(converter.rates(numbers.to_numpy(dtype=float)), days, codes)
    status = status.mask(caps.notna() & rates.isna(), Status.NO_FX_RATE)
    return Caps(caps, dated.reindex(days).notna(), numbers, rates, status)


@dataclass(frozen=True)
class Books:
    """The balance sheets in force. `status` says why there is none."""

    debt: pd.DataFrame
    total_assets: pd.DataFrame
    book_equity: pd.DataFrame
    status: pd.DataFrame


def sheets_as_known(sheets: pd.DataFrame, publication_lag_days: int) -> pd.DataFrame:
    """The sheets in the order in which they became known, with that date as `known_on`, and their `debt`."""
    sheets = sheets[sheets["total_assets"] > 0]
    due = sheets["period_end"] + np.timedelta64(publication_lag_days, "D")
    liabilities = sheets["total_liabilities"].where(sheets["total_liabilities"] > 0)
    liabilities = liabilities.fillna(sheets["total_assets"] - sheets["book_equity"])
    debt = liabilities - SEPARATE_ACCOUNTS_EXCLUDED * sheets["separate_accounts"].fillna(0.0)
    sheets = sheets.assign(known_on=sheets["published_on"].fillna(due), debt=debt)
    return sheets.sort_values(["known_on", "period_end", "published_on"], na_position="first")


def sheets_in_force(known: pd.DataFrame) -> pd.DataFrame:
    """Those that are ever the newest known. A restatement of an old period doesn't displace a newer period."""
    return known[known["period_end"] == known.groupby("entity", observed=True)["period_end"].cummax()]


def books(known: pd.DataFrame, days: pd.DatetimeIndex, codes: pd.Index, converter: Converter) -> Books:
    sheets = sheets_in_force(known).drop_duplicates(["entity", "known_on"], keep="last")
    numbered = sheets.assign(date=sheets["known_on"], row=np.arange(len(sheets)))
    latest = widen(numbered, "entity", "row").reindex(columns=codes).ffill().reindex(days, method="ffill")
    row = np.nan_to_num(latest.to_numpy(dtype=float), nan=-1).astype(int)

    def in_force(values: pd.Series | np.ndarray) -> np.ndarray:
        return np.append(np.asarray(values, dtype=float), np.nan)[row]

    age = day_numbers(days)[:, None] - in_force(day_numbers(sheets["known_on"]))
    rate = converter.rates(in_force(converter.numbers(sheets)))
    status = np.select(
        [np.isnan(in_force(sheets["debt"])), age > BALANCE_SHEET_LIFE_DAYS, np.isnan(rate)],
        [Status.NEVER_LOADED, Status.EXPIRED, Status.NO_FX_RATE],
        Status.PRESENT,
    )

    def converted(values: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(np.where(status == Status.PRESENT, in_force(values) * rate, np.nan), days, codes)

    return Books(
        converted(sheets["debt"]),
        converted(sheets["total_assets"]),
        converted(sheets["book_equity"]),
        pd.DataFrame(status.astype(float), days, codes),
    )
