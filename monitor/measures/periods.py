"""Cutting a family's inputs into refit periods, and telling when a day's inputs have changed."""

import hashlib
import json
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from monitor.measures.family import Family, FamilyInputs, Period
from monitor.measures.panel import Panel
from monitor.settings import Settings

DIGEST_BYTES = 16


def period_start(day: pd.Timestamp, refit: str) -> pd.Timestamp:
    return pd.Timestamp(day.year, day.month if refit == "M" else (day.month - 1) // 3 * 3 + 1, 1).as_unit("s")


class Timeline:
    """One family's inputs over the history of a panel."""

    def __init__(self, family: Family, panel: Panel, settings: Settings) -> None:
        self.family = family
        self.days = panel.days
        self._settings = settings
        self._inputs: FamilyInputs = family.prepare(panel, settings)
        self._lookback = family.lookback(settings)

    def split(self, days: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
        """Trading days, grouped by refit period."""
        labels = np.asarray(days.year * 12 + (days.month if self.family.refit == "M" else days.quarter))
        for label in np.unique(labels):
            yield days[labels == label]

    def cut(self, days: pd.DatetimeIndex) -> Period:
        """The inputs for some trading days of one period."""
        start = period_start(days[0], self.family.refit)
        first = int(self.days.searchsorted(start))
        rows = slice(max(0, first - self._lookback), int(self.days.searchsorted(days[-1], side="right")))
        return Period(
            start=start,
            days=days,
            calendar=self.days[rows],
            first_row=first - rows.start,
            history={name: frame.iloc[rows] for name, frame in self._inputs.history.items()},
            daily={name: frame.loc[days] for name, frame in self._inputs.daily.items()},
            attributes=self._inputs.attributes,
        )

    def digests(self, days: pd.DatetimeIndex) -> dict[pd.Timestamp, bytes]:
        """For each of `days`, a digest of everything that its figures depend on."""
        if days.empty:
            return {}
        options = [self.family.version, self.family.options(self._settings)]
        preamble = json.dumps(options, sort_keys=True, default=str).encode()
        history, daily = self._row_digests(self._inputs.history), self._row_digests(self._inputs.daily)
        digests = {}
        for group in self.split(days):
            first = int(self.days.searchsorted(period_start(group[0], self.family.refit)))
            start = max(0, first - self._lookback)
            for day, row in zip(group, self.days.get_indexer(group), strict=True):
                content = preamble + history[start : row + 1].tobytes() + daily[row].tobytes()
                digests[day] = hashlib.sha256(content).digest()[:DIGEST_BYTES]
        return digests

    def _row_digests(self, frames: Mapping[str, pd.DataFrame]) -> np.ndarray:
        """A digest of each day's cells. Empty cells add nothing, so a new entity changes only its own days."""
        attributes = self._inputs.attributes.astype(object)
        facts = {code: [None if _is_null(fact) else fact for fact in row] for code, *row in attributes.itertuples()}
        hashers = [hashlib.sha256(day.tobytes()) for day in self.days.to_numpy().astype("datetime64[D]")]
        for name, frame in sorted(frames.items()):
            values = np.ascontiguousarray(frame.to_numpy(dtype=float))
            labels = [json.dumps([name, column, facts.get(column)], default=str).encode() for column in frame.columns]
            tags = np.array([hashlib.sha256(label).digest()[:8] for label in labels], dtype="S8")
            for hasher, row, present in zip(hashers, values, ~np.isnan(values), strict=True):
                hasher.update(tags[present].tobytes() + row[present].tobytes())
        return np.array([hasher.digest()[:DIGEST_BYTES] for hasher in hashers], dtype=f"V{DIGEST_BYTES}")


def _is_null(fact: object) -> bool:
    return pd.api.types.is_scalar(fact) and bool(pd.isna(fact))
