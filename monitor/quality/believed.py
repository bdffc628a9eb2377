"""The inputs that are believed on each trading day, judged with only what was known by then.

The one exception is a split, which is public before it happens: a share count that follows it confirms it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.inputs.entities import NOT_FIRMS, Directory
from monitor.inputs.frames import Inputs
from monitor.inputs.kinds import Kind
from monitor.quality.closures import find_closures
from monitor.quality.findings import Finding, Found
from monitor.quality.mergers import outdated_sheets
from monitor.quality.money import Converter, market_caps
from monitor.quality.quotes import Quotes, clean_quotes, day_numbers, trading_days, widen
from monitor.quality.share_counts import mend_caps, system_weights
from monitor.quality.sheets import flag_sheets, screen_sheets
from monitor.quality.side_by_side import find_dropped_days, find_twins
from monitor.quality.silences import find_gaps, find_stops
from monitor.quality.splits import find_large_moves, find_splits
from monitor.settings import Settings


@dataclass(frozen=True)
class Believed:
    """The values that figures and studies may use. Frames have a row for each of `days`, and a column for each code.

    Attributes:
        days: The trading days.
        entities: Every entity by code, with the columns of its first row in the entities file and its `last_day`.
        entity_changes: The entities' further rows, by code, in the order of their `valid_from`.
        members: The codes of the firms that have share prices.
        benchmarks: The codes of `system.market` and `system.index`, under those keys, if they have prices.
        prices: The prices of the members and the indexes.
        splits: A member's new shares for each old one on the day of a split, and NaN on other days.
        spreads: The CDS spreads, in basis points.
        market_caps: The members' caps in millions of the system's currency, with any that is not believed replaced.
        caps_set_aside: Whether a cap was replaced.
        cap_status: Why a cap is missing.
        weights: The caps by which the members are weighted in the system.
        sheets: The balance sheets, as `screen_sheets` gives them.
        sheet_outdated: Whether a merger or a share issue has overtaken the sheet in force.
        converter: The rates into the system's currency.
        findings: Why values are not believed, or need a look. The earliest first.
    """

    days: pd.DatetimeIndex
    entities: pd.DataFrame
    entity_changes: pd.DataFrame
    members: pd.Index
    benchmarks: dict[str, str]
    prices: Quotes
    splits: pd.DataFrame
    spreads: Quotes
    market_caps: pd.DataFrame
    caps_set_aside: pd.DataFrame
    cap_status: pd.DataFrame
    weights: pd.DataFrame
    sheets: pd.DataFrame
    sheet_outdated: pd.DataFrame
    converter: Converter
    findings: list[Finding]


def assess(inputs: Inputs, settings: Settings, settled_days: pd.DatetimeIndex | None = None) -> Believed:
    """Set the inputs against each other and the user's rulings, and say which are believed.

    `settled_days` gives the calendar's start, where the inputs lack their early rows.
    """
    prices = widen(inputs.prices, "entity", "price")
    spreads = widen(inputs.cds[inputs.cds["spread"] > 0], "entity", "spread")
    entities = _entities(inputs, prices)
    benchmarks = _benchmarks(entities, prices, settings)
    firms = entities.index[~entities["kind"].isin(NOT_FIRMS)].difference(list(benchmarks.values()))
    members = prices.columns[prices.columns.isin(firms)].astype("str")
    prices = prices.where(prices > 0)

    living = _while_alive(prices[members], entities)
    days = _calendar(living, _while_alive(spreads, entities))
    if settled_days is not None and len(settled_days):
        days = pd.DatetimeIndex(settled_days.append(days[days > settled_days[-1]]), name="date").as_unit("s")
    closures = find_closures(living, spreads, days)
    quotes = clean_quotes(prices, days, entities["last_day"], closures)
    spread_quotes = clean_quotes(spreads, days, entities["last_day"], closures)
    own = quotes.of(members)
    findings = find_twins(own, Kind.PRICES) + find_twins(spread_quotes, Kind.CDS) + find_dropped_days(living, days)
    findings += find_large_moves(quotes.quoted.drop(columns=members))
    findings += closures.findings() + find_stops(own, closures)
    findings += find_gaps(_while_alive(prices, entities), Kind.PRICES, closures) + find_gaps(
        spreads, Kind.CDS, closures
    )
    del prices, spreads, living  # With a thousand firms, the caps need their room.

    converter = Converter(inputs.fx, days, entities, settings.system.currency)
    cap_rows = inputs.market_caps[inputs.market_caps["market_cap"] > 0]
    dated_caps = widen(cap_rows, "entity", "market_cap")
    findings += find_gaps(dated_caps, Kind.MARKET_CAPS, closures)
    loaded = market_caps(cap_rows, dated_caps.reindex(columns=members), days, converter, closures)
    del cap_rows, dated_caps
    splits, loaded, of_prices = find_splits(own.quoted, loaded, inputs.rulings)
    caps, of_caps = mend_caps(loaded, own.carried, splits, inputs.rulings)
    caps_set_aside = caps.notna() & (caps != loaded.loaded)
    counts = caps / own.carried / splits.fillna(1.0).cumprod()
    caps *= loaded.rates
    sheets, of_sheets = screen_sheets(inputs.balance_sheets, inputs.rulings, entities["currency"], settings)
    findings += _one_for_each_jump(of_prices, of_caps) + of_sheets + flag_sheets(sheets, caps, converter)
    return Believed(
        days=days,
        entities=entities,
        entity_changes=inputs.entity_changes,
        members=members,
        benchmarks=benchmarks,
        prices=quotes,
        splits=splits,
        spreads=spread_quotes,
        market_caps=caps,
        caps_set_aside=caps_set_aside,
        cap_status=loaded.status,
        weights=system_weights(caps, loaded.loaded * loaded.rates),
        sheets=sheets,
        sheet_outdated=outdated_sheets(counts, loaded.currencies, sheets, settings.models.window),
        converter=converter,
        findings=sorted(findings, key=lambda each: (each.date, each.entity, each.input, each.kind, each.detail)),
    )


def _one_for_each_jump(of_prices: list[Finding], of_caps: list[Finding]) -> list[Finding]:
    """Join the two findings of a price that jumped and a cap that was set aside for not following it."""
    caps = {(each.entity, each.date, each.kind): each for each in of_caps}
    joined = []
    for jump in of_prices:
        key = (jump.entity, jump.date, Found.CAP_SET_ASIDE)
        if jump.kind in (Found.UNCONFIRMED_MOVE, Found.LARGE_MOVE, Found.POSSIBLE_SPLIT) and key in caps:
            jump = replace(jump, kind=Found.UNCONFIRMED_MOVE, detail=f"{jump.detail} {caps.pop(key).detail}")
        joined.append(jump)
    return [*joined, *caps.values()]


def directory_of(entities: pd.DataFrame, changes: pd.DataFrame | None = None) -> Directory:
    """Return the directory of a frame of entities and of their dated rows, both indexed by code."""
    rows = {row["code"]: row for row in entities.reset_index().to_dict("records")}
    dated = [] if changes is None else changes.reset_index().to_dict("records")
    later = [{**rows[row["code"]], **row, "valid_from": row["valid_from"].date()} for row in dated]
    return Directory([*rows.values(), *later])


def _entities(inputs: Inputs, prices: pd.DataFrame) -> pd.DataFrame:
    """Return every entity by code, with `last_day`: its exit date, or the eve of its first price of zero."""
    named = [inputs.prices, inputs.market_caps, inputs.cds, inputs.balance_sheets]
    codes = {str(code) for frame in named for code in frame["entity"].unique()} | set(inputs.entities["code"])
    entities = inputs.first_entities.reindex(pd.Index(sorted(codes), dtype="str", name="code"))
    # Zeros before the first real price are padding for a firm not yet listed.
    with_zeros = prices.loc[:, (prices == 0).any()]
    failed = (with_zeros == 0) & (with_zeros > 0).cummax()
    first_zero = pd.Series({code: failed[code].idxmax() for code in failed.columns[failed.any()]}, dtype="M8[s]")
    eve = first_zero.reindex(entities.index) - np.timedelta64(1, "D")
    last_day = entities["exit_date"].where(~(eve < entities["exit_date"])).fillna(eve)
    return entities.assign(kind=entities["kind"].astype(object).fillna("bank"), last_day=last_day)


def _benchmarks(entities: pd.DataFrame, prices: pd.DataFrame, settings: Settings) -> dict[str, str]:
    names = {"market": settings.system.market, "index": settings.system.index}
    codes = {key: directory_of(entities).find(name) for key, name in names.items() if name}
    return {key: code for key, code in codes.items() if code and code in prices}


def _while_alive(quotes: pd.DataFrame, entities: pd.DataFrame) -> pd.DataFrame:
    return quotes.mask(day_numbers(quotes.index)[:, None] > day_numbers(entities["last_day"].reindex(quotes.columns)))


def _calendar(prices: pd.DataFrame, spreads: pd.DataFrame) -> pd.DatetimeIndex:
    """Find the trading days. Spreads set them until the first share price, so later prices change no earlier day."""
    days = trading_days(prices)
    earlier = trading_days(spreads[spreads.index < days[0]] if len(days) else spreads)
    return pd.DatetimeIndex(earlier.append(days), name="date").as_unit("s")
