"""The inputs as they were known at the close of each trading day."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.catalog.section import SeriesSpec
from monitor.errors import MonitorError
from monitor.inputs.entities import Directory
from monitor.inputs.frames import Inputs
from monitor.measures.books import Books, books_in_force
from monitor.measures.membership import as_of
from monitor.quality.believed import assess, directory_of
from monitor.quality.findings import Finding
from monitor.quality.quotes import Quotes, carry, widen
from monitor.settings import Settings


@dataclass(frozen=True)
class Panel:
    """The inputs as they were known at the close of each trading day.

    Frames are indexed by `days` and have sorted entity codes as columns. No row uses anything later than its day.
    Returns are fractions, and money is in millions of the system's currency.

    Attributes:
        days: The trading days.
        entities: Every entity by code, with the columns of its first row in the entities file.
        entity_changes: The further rows, by code: `valid_from`, name, country, group and capital_ratio.
        members: The codes of the firms that have share prices. The frames below have a column for each.
        prices: The members' prices: `quoted` on the day, `carried` over a short gap, and their `status`.
        splits: The new shares for each old one, on a day when those prices have a split. NaN on other days.
        returns: Their simple returns, net of splits.
        counted_returns: Their returns as the system counts them. With `system.asynchronous`, a closed market's are 0.
        weights: Their weights in the system at each close, which serve for the next day's return.
        before_caps: Whether no market cap is known yet, so that the system has to be equally weighted.
        system_return: The system's return.
        system_count: How many members that covers.
        market_return: The return of `system.market`, or None if that is not set.
        market_caps: The members' market caps. One that jumps without its price is moved with the price for a time.
        cap_status: Why a cap is missing.
        books: The members' balance sheets: `debt`, `total_assets`, `book_equity`, their `status`, and whether a
            merger has left them `outdated`.
        spreads: The CDS spreads, in basis points, of every entity that has them. Its parts are those of `prices`.
        raw_series: The loaded series on their own dates. `series` puts one on the trading days.
        findings: What the inputs showed when they were checked against each other.
    """

    days: pd.DatetimeIndex
    entities: pd.DataFrame
    entity_changes: pd.DataFrame
    members: pd.Index
    prices: Quotes
    splits: pd.DataFrame
    returns: pd.DataFrame
    counted_returns: pd.DataFrame
    weights: pd.DataFrame
    before_caps: pd.Series
    system_return: pd.Series
    system_count: pd.Series
    market_return: pd.Series | None
    market_caps: pd.DataFrame
    cap_status: pd.DataFrame
    books: Books
    spreads: Quotes
    raw_series: pd.DataFrame
    findings: list[Finding]

    @property
    def price_status(self) -> pd.DataFrame:
        """Each member's `Status` by day. It has figures when this is `PRESENT`, and where it is NaN none is due."""
        return self.prices.status

    @property
    def directory(self) -> Directory:
        """The entities as they were on the last day."""
        changes = self.entity_changes[self.entity_changes["valid_from"] <= self.days.max()]
        return directory_of(self.entities, changes)

    def entities_on(self, day: pd.Timestamp) -> pd.DataFrame:
        """Return `entities`, with the names, countries, groups and capital ratios that held on a day."""
        return as_of(self.entities, self.entity_changes, day)

    def equally_weighted(self) -> "Panel":
        """Return the panel with the same weight for every member of the system."""
        weights = pd.DataFrame(1.0, self.days, self.members)
        system_return, system_count = weighted_mean(self.counted_returns, weights)
        return replace(self, weights=weights, system_return=system_return, system_count=system_count)

    def series(self, spec: SeriesSpec) -> pd.Series:
        """Put a loaded series on the trading days.

        Args:
            spec: The series, any that is taken from it, and how it is transformed and scaled.

        Returns:
            A value for each of `days`, which is NaN where the last is more than 10 days old, or none was loaded.
        """
        values = self._own_dates(spec.series)
        if spec.minus:
            values = values - self._own_dates(spec.minus)
        level = carry(values.to_frame("level"), self.days)[0]["level"]
        if spec.transform == "change":
            level = level.diff()
        elif spec.transform == "return":
            level = (level / level.shift() - 1).replace([np.inf, -np.inf], np.nan)
        return (level * spec.scale).rename(spec.label)

    def between(self, first_day: pd.Timestamp | None, last_day: pd.Timestamp | None = None) -> "Panel":
        """Return the panel without its earlier and later days. None sets no limit."""
        span = slice(first_day, last_day)
        parts = {name: _cut(part, span) for name, part in vars(self).items() if name != "raw_series"}
        return replace(self, **{**parts, "days": self.days[self.days.slice_indexer(first_day, last_day)]})

    def has_series(self, name: str) -> bool:
        return bool(self._own_dates(name).notna().any())

    def _own_dates(self, name: str) -> pd.Series:
        for column in self.raw_series.columns:
            if column.casefold() == name.casefold():
                return self.raw_series[column]
        return pd.Series(np.nan, self.raw_series.index)


def _cut(part: Any, span: slice) -> Any:
    if isinstance(part, Books | Quotes):
        return replace(part, **{name: _cut(frame, span) for name, frame in vars(part).items()})
    return part.loc[span] if isinstance(getattr(part, "index", None), pd.DatetimeIndex) else part


def weighted_mean(values: pd.DataFrame, weights: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return each row's mean over the columns that have a value and a weight, and how many those are."""
    total, weight, count = np.zeros((3, len(values)))
    # Column by column: pairwise summation would let an empty column change the last bit.
    for value, share in zip(values.to_numpy().T, weights[values.columns].to_numpy().T, strict=True):
        present = ~np.isnan(value * share)
        total += np.where(present, value * share, 0.0)
        weight += np.where(present, share, 0.0)
        count += present
    count[count == 0] = np.nan
    return pd.Series(total / np.where(count > 0, weight, np.nan), values.index), pd.Series(count, values.index)


def build_panel(inputs: Inputs, settings: Settings, settled_days: pd.DatetimeIndex | None = None) -> Panel:
    """Make the returns and the system from the inputs that are believed. `settled_days` is as for `assess`."""
    believed = assess(inputs, settings, settled_days)
    days, members, prices = believed.days, believed.members, believed.prices
    for key in ("market", "index"):
        name = getattr(settings.system, key)
        if name and len(prices.quoted.columns) and key not in believed.benchmarks:
            raise MonitorError(f"system.{key}: no prices are loaded for {name!r}. Load them, or change the setting.")
    market, index = believed.benchmarks.get("market"), believed.benchmarks.get("index")

    returns = prices.quoted / prices.previous * believed.splits.reindex(columns=prices.quoted.columns).fillna(1.0) - 1
    counted = returns[members]
    if settings.system.asynchronous:
        # Left out, a closed market would lend its weight to the open ones, and then catch up the next day as well.
        counted = counted.mask(prices.quoted[members].isna() & prices.carried[members].notna(), 0.0)
    system_return, system_count = weighted_mean(counted, believed.weights.shift())
    if index:
        system_return, system_count = returns[index], system_count * np.nan
    # A cap that can't be converted still counts as known: the want of a rate is a fault, and must show as one.
    known_caps = (inputs.market_caps["market_cap"] > 0) & inputs.market_caps["entity"].isin(members)
    has_caps = days >= inputs.market_caps["date"][known_caps].min()
    return Panel(
        days=days,
        entities=believed.entities,
        entity_changes=believed.entity_changes,
        members=members,
        prices=prices.of(members),
        splits=believed.splits,
        returns=returns[members],
        counted_returns=counted,
        weights=believed.weights,
        before_caps=pd.Series(~has_caps & (index is None), days),
        system_return=system_return,
        system_count=system_count,
        market_return=returns[market] if market else None,
        market_caps=believed.market_caps,
        cap_status=believed.cap_status,
        books=books_in_force(believed),
        spreads=believed.spreads,
        raw_series=widen(inputs.series, "series", "value"),
        findings=believed.findings,
    )
