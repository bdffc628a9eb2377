"""One name's dated values, as arrays."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from monitor.inputs.kinds import VALUE_COLUMN, Kind

# Names handled at a time: with 20 years each, half a million values.
BATCH_NAMES = 100

T = TypeVar("T")


@dataclass(frozen=True)
class History:
    """One name's values in order of date. Only caps have currencies; otherwise each is None."""

    days: np.ndarray
    values: np.ndarray
    currencies: np.ndarray

    @classmethod
    def empty(cls) -> "History":
        return cls(np.empty(0, "datetime64[D]"), np.empty(0), np.empty(0, object))

    def __len__(self) -> int:
        return len(self.days)

    def take(self, rows: np.ndarray | slice) -> "History":
        return History(self.days[rows], self.values[rows], self.currencies[rows])

    def on(self, days: np.ndarray) -> "History":
        """Return the values on exactly these days, NaN where there is none."""
        at = np.searchsorted(self.days, days)
        found = np.append(self.days, np.datetime64("NaT", "D"))[at] == days
        at = np.where(found, at, len(self))
        return History(days, np.append(self.values, np.nan)[at], np.append(self.currencies, np.array([None]))[at])

    def in_currency(self, default: str) -> "History":
        """Fill in `default` where a value names no currency."""
        return History(self.days, self.values, np.array([given or default for given in self.currencies], dtype=object))

    def date(self, at: int) -> dt.date:
        return self.days[at].item()

    def record(self, kind: Kind, at: int) -> dict[str, Any]:
        """Return a value as the fields of its row; none if there is no value."""
        if np.isnan(self.values[at]):
            return {}
        currency = {"currency": self.currencies[at]} if kind is Kind.MARKET_CAPS else {}
        return {VALUE_COLUMN[kind]: float(self.values[at]), **currency}


def batches(by_name: Mapping[str, T]) -> Iterator[dict[str, T]]:
    names = sorted(by_name)
    for start in range(0, len(names), BATCH_NAMES):
        yield {name: by_name[name] for name in names[start : start + BATCH_NAMES]}
