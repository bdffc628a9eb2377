"""One month's figures of the distress family. None needs a fit."""

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.families.distress import MIN_PEERS, SUDDEN_DAYS, YEAR, firms_with_spreads
from monitor.families.distress.events import add_spreads, add_system_fall, fall_from_high
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs, Period
from monitor.measures.thin_trading import mark_thin_trading
from monitor.models.merton import distance_to_default
from monitor.quality.quotes import carry
from monitor.quality.status import CARRY_DAYS, Status
from monitor.settings import Settings

MIN_PRICES = 60
MIN_RETURNS = 200
TRADING_DAYS_A_YEAR = 252


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Return the history of prices, returns and spreads, and each day's market caps and debts."""
    quoted = panel.price_status == Status.PRESENT
    peers = _peer_returns(panel, quoted)
    history = {"prices": panel.prices.quoted, "splits": panel.splits, "returns": panel.returns, "peers": peers}
    firms = firms_with_spreads(panel)
    system = _system_return(panel).to_frame(SYSTEM)
    history |= {"spreads": panel.spreads.carried[firms], "system": system}
    daily = {
        "spread_status": panel.spreads.status[firms],
        "system_status": carry(system, panel.days)[1].where(quoted.any(axis=1), axis=0),
        "price_status": panel.price_status,
        "market_cap": panel.market_caps.where(quoted),
        "cap_status": panel.cap_status.where(quoted),
        "debt": panel.books.debt.where(quoted),
        "debt_status": panel.books.status.where(quoted),
    }
    return FamilyInputs(history, daily)


def _system_return(panel: Panel) -> pd.Series:
    """Return the system's return, which is equally weighted before the first market cap."""
    if not panel.before_caps.any():
        return panel.system_return
    return panel.system_return.mask(panel.before_caps, panel.equally_weighted().system_return)


def _peer_returns(panel: Panel, quoted: pd.DataFrame) -> pd.DataFrame:
    """Return the log return that a firm is set against: the members' median, or else the market's.

    It is 0 on a day without one, and NaN where there are no peers.
    """
    peers = np.log1p(panel.returns).median(axis=1).fillna(0.0).where(quoted.sum(axis=1) >= MIN_PEERS)
    if panel.market_return is not None:
        market = np.log1p(panel.market_return).to_frame("market")
        _, status = carry(market, panel.days)
        peers = peers.fillna(market.fillna(0.0).where(status == Status.PRESENT)["market"])
    return peers.to_frame("peers")


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute which firms are weak, and what has just happened to each and to the system."""
    figures = Figures("distress", period.days)
    codes = period.with_values("price_status")
    for code in codes:
        status = period.column("price_status", code)
        figures.absent_by_status(code, status, "price", "relative drawdown, sudden fall or distance to default")
    due = period.daily["price_status"][codes] == Status.PRESENT
    for code, quoted in zip(codes, due.to_numpy().T, strict=True):
        mark_thin_trading(figures, period, code, quoted)
    _add_falls(figures, period, due, settings.system.market is not None)
    _add_distances(figures, period, due)
    add_system_fall(figures, period)
    add_spreads(figures, period)
    return figures


def _add_falls(figures: Figures, period: Period, due: pd.DataFrame, has_market: bool) -> None:
    peers = period.history["peers"]["peers"]
    prices = period.history["prices"] * period.history["splits"].fillna(1.0).cumprod()
    relative = np.log(prices[due.columns]).sub(peers.cumsum(), axis=0)
    has_peers = peers[period.days].notna().to_numpy()
    counts = relative.notna().cumsum().loc[period.days]
    # A day without a price keeps the last level, so a fall across a suspension counts on the day of reopening.
    relative = relative.ffill()
    steps = np.expm1(relative.diff().loc[period.days]).where(due).to_numpy()
    for code, values in zip(due, steps.T, strict=True):
        figures.set(code, "relative_return", np.where(has_peers, values, np.nan))
    remedy = f"system.market has no return in the last {CARRY_DAYS} days" if has_market else "system.market is not set"
    for key, days, fewest in (("relative_drawdown", YEAR, MIN_PRICES), ("sudden_fall", SUDDEN_DAYS, 2)):
        lost = key.replace("_", " ")
        no_peers = f"No {lost}: fewer than {MIN_PEERS} members have a price, and {remedy}."
        too_new = f"No {lost}: it has fewer than {fewest} days of prices to compare with its peers."
        falls = fall_from_high(relative.to_numpy(), period.rows, days)
        columns = (np.asarray(table).T for table in (due, falls, counts >= fewest))
        for code, quoted, values, old in zip(due, *columns, strict=True):
            figures.set(code, key, np.where(quoted & has_peers & old, values, np.nan))
            figures.absent(code, "too_few_members", no_peers, quoted & ~has_peers)
            figures.absent(code, "short_history", too_new, quoted & has_peers & ~old)


def _add_distances(figures: Figures, period: Period, due: pd.DataFrame) -> None:
    returns = period.history["returns"][due.columns]
    volatility = returns.rolling(YEAR, min_periods=MIN_RETURNS).std().loc[period.days] * np.sqrt(TRADING_DAYS_A_YEAR)
    equity, debt = (period.daily[name][due.columns] for name in ("market_cap", "debt"))
    distances = distance_to_default(equity.to_numpy(), debt.to_numpy(), volatility.to_numpy())
    lost = "distance to default"
    columns = (due.to_numpy().T, distances.T, volatility.isna().to_numpy().T)
    for code, unexplained, values, short in zip(due, *columns, strict=True):
        figures.set(code, "distance_to_default", values)
        for name, what in (("cap_status", "market cap"), ("debt_status", "balance sheet")):
            figures.absent_by_status(code, period.column(name, code), what, lost, unexplained)
            unexplained = unexplained & (period.column(name, code) == Status.PRESENT)
        few = f"No {lost}: it has fewer than {MIN_RETURNS} returns in the last {YEAR} trading days."
        figures.absent(code, "short_history", few, unexplained & short)
        unsolved = f"No {lost}: it has no debt, or its price doesn't move."
        figures.absent(code, "not_finite", unsolved, unexplained & ~short & np.isnan(values))
