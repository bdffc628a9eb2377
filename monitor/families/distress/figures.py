"""One month's relative drawdowns and distances to default. Neither needs a fit."""

import numpy as np
import pandas as pd

from monitor.families.distress import YEAR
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
# The median of fewer firms is too often the failing one's own return.
MIN_PEERS = 5
TRADING_DAYS_A_YEAR = 252


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Return the history of prices and of the peers' returns, and each day's market caps and debts."""
    quoted = panel.price_status == Status.PRESENT
    peers = _peer_returns(panel, quoted)
    history = {"prices": panel.prices.quoted, "splits": panel.splits, "returns": panel.returns, "peers": peers}
    daily = {
        "price_status": panel.price_status,
        "market_cap": panel.market_caps.where(quoted),
        "cap_status": panel.cap_status.where(quoted),
        "debt": panel.books.debt.where(quoted),
        "debt_status": panel.books.status.where(quoted),
    }
    return FamilyInputs(history, daily)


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
    """Compute each member's relative drawdown and distance to default."""
    figures = Figures("distress", period.days)
    codes = period.with_values("price_status")
    for code in codes:
        status = period.column("price_status", code)
        figures.absent_by_status(code, status, "price", "relative drawdown or distance to default")
    due = period.daily["price_status"][codes] == Status.PRESENT
    for code, quoted in zip(codes, due.to_numpy().T, strict=True):
        mark_thin_trading(figures, period, code, quoted)
    _add_drawdowns(figures, period, due, settings.system.market is not None)
    _add_distances(figures, period, due)
    return figures


def _add_drawdowns(figures: Figures, period: Period, due: pd.DataFrame, has_market: bool) -> None:
    peers = period.history["peers"]["peers"]
    prices = period.history["prices"] * period.history["splits"].fillna(1.0).cumprod()
    relative = np.log(prices[due.columns]).sub(peers.cumsum(), axis=0)
    has_peers = peers[period.days].notna().to_numpy()
    long_enough = relative.notna().cumsum().loc[period.days] >= MIN_PRICES
    # A day without a price keeps the last level, so a fall across a suspension counts on the day of reopening.
    relative = relative.ffill()
    drawdowns = 1 - np.exp(relative - relative.rolling(YEAR, min_periods=1).max()).loc[period.days]
    remedy = f"system.market has no return in the last {CARRY_DAYS} days" if has_market else "system.market is not set"
    no_peers = f"No relative drawdown: fewer than {MIN_PEERS} members have a price, and {remedy}."
    too_new = f"No relative drawdown: it has fewer than {MIN_PRICES} days of prices to compare with its peers."
    columns = (frame.to_numpy().T for frame in (due, drawdowns, long_enough))
    for code, quoted, values, old in zip(due, *columns, strict=True):
        figures.set(code, "relative_drawdown", np.where(quoted & has_peers & old, values, np.nan))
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
