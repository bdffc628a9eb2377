"""The inputs as they were known at the close of each trading day."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.catalog.section import SeriesSpec
from monitor.errors import MonitorError
from monitor.inputs.entities import Directory
from monitor.inputs.frames import Inputs
from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding
from monitor.quality.money import Books, Converter, books, market_caps, sheets_as_known
from monitor.quality.quotes import Quotes, carry, clean_quotes, day_numbers, trading_days, widen
from monitor.quality.share_counts import mend_caps, system_weights
from monitor.quality.sheets import screen_sheets
from monitor.quality.side_by_side import find_dropped_days, find_twins
from monitor.quality.splits import find_splits
from monitor.settings import Settings

_NOT_FIRMS = ("index", "sovereign")


@dataclass(frozen=True)
class Panel:
    """The inputs as they were known at the close of each trading day.

    Frames are indexed by `days` and have sorted entity codes as columns. No row uses anything later than its day.
    Returns are fractions, and money is in millions of the system's currency.

    Attributes:
        days: The trading days.
        entities: Every entity by code, with the columns of the entities file.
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
        books: The members' balance sheets: `debt`, `total_assets`, `book_equity` and their `status`.
        spreads: The CDS spreads, in basis points, of every entity that has them. Its parts are those of `prices`.
        raw_series: The loaded series on their own dates. `series` puts one on the trading days.
        findings: What the inputs showed when they were checked against each other.
    """

    days: pd.DatetimeIndex
    entities: pd.DataFrame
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
        """A member has figures on the days when this is `Status.PRESENT`. Where it is NaN, none is due."""
        return self.prices.status

    @property
    def directory(self) -> Directory:
        return _directory(self.entities)

    def equally_weighted(self) -> "Panel":
        weights = pd.DataFrame(1.0, self.days, self.members)
        system_return, system_count = weighted_mean(self.counted_returns, weights)
        return replace(self, weights=weights, system_return=system_return, system_count=system_count)

    def series(self, spec: SeriesSpec) -> pd.Series:
        """A state variable or rate on trading days: NaN where it is more than 10 days old, or was never loaded."""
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
        """The panel without its earlier and later days. None sets no limit."""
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


def _directory(entities: pd.DataFrame) -> Directory:
    return Directory(entities.reset_index().to_dict("records"))


def weighted_mean(values: pd.DataFrame, weights: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each row's mean over the columns that have a value and a weight, and how many those are."""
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
    """Apply the point-in-time rules. `settled_days` gives the calendar's start, where the inputs lack early rows."""
    prices = widen(inputs.prices, "entity", "price")
    spreads = widen(inputs.cds[inputs.cds["spread"] > 0], "entity", "spread")
    entities = _entities(inputs, prices)
    benchmarks = {key: _benchmark(entities, prices, key, getattr(settings.system, key)) for key in ("market", "index")}
    firms = entities.index[~entities["kind"].isin(_NOT_FIRMS)].difference([c for c in benchmarks.values() if c])
    members = pd.Index([code for code in prices.columns if code in firms], dtype="str")
    prices = prices.where(prices > 0)

    days = _calendar(_while_alive(prices[members], entities), _while_alive(spreads, entities))
    if settled_days is not None and len(settled_days):
        days = pd.DatetimeIndex(settled_days.append(days[days > settled_days[-1]]), name="date").as_unit("s")
    quotes = clean_quotes(prices, days, entities["last_day"])
    spread_quotes = clean_quotes(spreads, days, entities["last_day"])
    own_quotes = Quotes(*(frame[members] for frame in vars(quotes).values()))

    twins = find_twins(own_quotes, Kind.PRICES) + find_twins(spread_quotes, Kind.CDS)
    dropped = find_dropped_days(_while_alive(prices[members], entities), days)

    converter = Converter(inputs.fx, days, entities, settings.system.currency)
    loaded_caps = market_caps(inputs.market_caps, days, members, converter)
    splits, of_prices = find_splits(own_quotes.quoted, loaded_caps, inputs.rulings)
    returns = quotes.quoted / quotes.previous * splits.reindex(columns=prices.columns).fillna(1.0) - 1
    caps, of_caps = mend_caps(loaded_caps, own_quotes.carried, splits, inputs.rulings)
    caps *= loaded_caps.rates
    weights = system_weights(caps, loaded_caps.loaded * loaded_caps.rates)
    cap_status = loaded_caps.status
    del loaded_caps, spreads  # With a thousand firms, the books need their room.
    sheets = sheets_as_known(inputs.balance_sheets, settings.models.publication_lag_days)
    sheets, of_sheets = screen_sheets(sheets.assign(currency_number=converter.numbers(sheets)), inputs.rulings)

    counted = returns[members]
    if settings.system.asynchronous:
        # Left out, a closed market would lend its weight to the open ones, and then catch up the next day as well.
        counted = counted.mask(quotes.quoted[members].isna() & quotes.carried[members].notna(), 0.0)
    system_return, system_count = weighted_mean(counted, weights.shift())
    # A cap that can't be converted still counts as known: the want of a rate is a fault, and must show as one.
    known_caps = (inputs.market_caps["market_cap"] > 0) & inputs.market_caps["entity"].isin(members)
    before_caps = pd.Series(~(days >= inputs.market_caps["date"][known_caps].min()) & (not benchmarks["index"]), days)
    if benchmarks["index"]:
        system_return, system_count = returns[benchmarks["index"]], system_count * np.nan
    return Panel(
        days=days,
        entities=entities,
        members=members,
        prices=own_quotes,
        splits=splits,
        returns=returns[members],
        counted_returns=counted,
        weights=weights,
        before_caps=before_caps,
        system_return=system_return,
        system_count=system_count,
        market_return=returns[benchmarks["market"]] if benchmarks["market"] else None,
        market_caps=caps,
        cap_status=cap_status,
        books=books(sheets, days, members, converter),
        spreads=spread_quotes,
        raw_series=widen(inputs.series, "series", "value"),
        findings=sorted(of_prices + of_caps + of_sheets + twins + dropped),
    )


def _entities(inputs: Inputs, prices: pd.DataFrame) -> pd.DataFrame:
    """Every entity by code, with `last_day`: its exit date, or the eve of its first price of zero."""
    named = [inputs.prices, inputs.market_caps, inputs.cds, inputs.balance_sheets]
    codes = {str(code) for frame in named for code in frame["entity"].unique()} | set(inputs.entities["code"])
    entities = inputs.entities.set_index("code").reindex(pd.Index(sorted(codes), dtype="str", name="code"))
    # Zeros before the first real price are padding for a firm not yet listed.
    failed = (prices == 0) & (prices > 0).cummax()
    first_zero = pd.Series({code: failed[code].idxmax() for code in failed.columns[failed.any()]}, dtype="M8[s]")
    eve = first_zero.reindex(entities.index) - np.timedelta64(1, "D")
    last_day = entities["exit_date"].where(~(eve < entities["exit_date"])).fillna(eve)
    return entities.assign(kind=entities["kind"].astype(object).fillna("bank"), last_day=last_day)


def _benchmark(entities: pd.DataFrame, prices: pd.DataFrame, key: str, name: str | None) -> str | None:
    if name is None or prices.empty:
        return None
    code = _directory(entities).find(name)
    if code is None or code not in prices:
        raise MonitorError(f"system.{key}: no prices are loaded for {name!r}. Load them, or change the setting.")
    return code


def _while_alive(quotes: pd.DataFrame, entities: pd.DataFrame) -> pd.DataFrame:
    return quotes.mask(day_numbers(quotes.index)[:, None] > day_numbers(entities["last_day"].reindex(quotes.columns)))


def _calendar(prices: pd.DataFrame, spreads: pd.DataFrame) -> pd.DatetimeIndex:
    """Spreads set the calendar until the first share price, so loading later prices changes no earlier day."""
    days = trading_days(prices)
    earlier = trading_days(spreads[spreads.index < days[0]] if len(days) else spreads)
    return pd.DatetimeIndex(earlier.append(days), name="date").as_unit("s")
