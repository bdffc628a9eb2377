"""One month's spillovers. They are estimated on a week's first trading day, and hold for that week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.families.network import NetworkSettings
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs, Period
from monitor.measures.thin_trading import mark_thin_trading
from monitor.models.spillover import absorption_ratio, log_volatility, spillover_table
from monitor.quality.status import Status
from monitor.settings import Settings

# The share of the window on which a member must have a return.
COVERAGE = 0.8
# In a larger system, only each firm's strongest links in each direction are kept.
MOST_FOR_ALL_LINKS = 50
LINKS_KEPT = 10


@dataclass(frozen=True)
class _Week:
    """One week's estimates.

    `members` are positions among the columns, and `table[i, j]` is the spillover from j to i, or 0 if i is j.
    """

    members: np.ndarray
    table: np.ndarray
    absorption: float


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Return the history of the members' returns, and the days on which each has a price."""
    quoted = panel.price_status == Status.PRESENT
    history = {"returns": panel.returns, "quoted": quoted.astype(float).where(quoted)}
    return FamilyInputs(history, {"price_status": panel.price_status})


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute the spillovers of the system, of each member and of pairs, and the absorption ratio."""
    options = settings.network
    figures = Figures("network", period.days)
    codes = sorted(period.history["returns"].columns)
    returns = period.history["returns"][codes].to_numpy(dtype=float)
    quoted = period.history["quoted"][codes].notna().to_numpy()
    weeks = period.calendar.to_period("W").asi8
    openings = np.searchsorted(weeks, weeks[period.rows])

    given, received = np.full((2, len(period.days), len(codes)), np.nan)
    index, absorption = np.full((2, len(period.days)), np.nan)
    for row in np.unique(openings):
        days = openings == row
        week = _estimate(returns[: row + 1], quoted[row], options)
        if week:
            cells = np.ix_(days, week.members)
            given[cells], received[cells] = week.table.sum(axis=0), week.table.sum(axis=1)
            index[days] = week.table.sum(axis=1).mean()
            absorption[days] = week.absorption
            if row in period.rows:
                _add_links(figures, [codes[member] for member in week.members], week.table, period.calendar[row])

    status = period.daily["price_status"][codes]
    due = (status == Status.PRESENT).to_numpy()
    figures.set(SYSTEM, "spillover_index", index)
    figures.set(SYSTEM, "absorption_ratio", absorption)
    needed = f"returns on {COVERAGE:.0%} of the {options.window} trading days up to the start of the week"
    too_few = f"No spillovers: fewer than two members have {needed}."
    figures.absent(SYSTEM, "too_few_members", too_few, due.any(axis=1) & np.isnan(index))
    by_member = {"spillover_to": given, "spillover_from": received, "spillover_net": given - received}
    for column in np.flatnonzero(status.notna().any()):
        code = codes[column]
        own = due[:, column]
        for measure, values in by_member.items():
            figures.set(code, measure, np.where(own, values[:, column], np.nan))
        figures.absent_by_status(code, period.column("price_status", code), "price", "spillovers")
        figures.absent(code, "too_few_members", too_few, own & np.isnan(index))
        short = f"No spillovers: it lacks a price, or {needed}."
        figures.absent(code, "short_history", short, own & ~np.isnan(index) & np.isnan(given[:, column]))
        mark_thin_trading(figures, period, code, own)
    return figures


def _estimate(returns: np.ndarray, quoted: np.ndarray, options: NetworkSettings) -> _Week | None:
    """Estimate a week from the rows up to its first trading day. Return None with fewer than two usable members."""
    returns = returns[-options.window :]
    known = np.count_nonzero(~np.isnan(returns), axis=0)
    members = np.flatnonzero(quoted & (known >= COVERAGE * options.window))
    sizes = np.abs(returns[:, members])
    members = members[np.nanmax(sizes, axis=0) > np.nanmin(sizes, axis=0)]
    if len(members) < 2:
        return None
    table = spillover_table(log_volatility(returns[:, members]), options.lags, options.horizon, shrink=True)
    np.fill_diagonal(table, 0.0)
    return _Week(members, table, absorption_ratio(returns[:, members]))


def _add_links(figures: Figures, codes: list[str], table: np.ndarray, day: pd.Timestamp) -> None:
    """Set the spillovers between pairs on `day`: all of them, or in a large system the strongest."""
    kept = ~np.eye(len(codes), dtype=bool)
    if len(codes) > MOST_FOR_ALL_LINKS:
        weakest_in, weakest_out = np.sort(table, axis=1)[:, [-LINKS_KEPT]], np.sort(table, axis=0)[-LINKS_KEPT]
        kept &= (table >= weakest_in) | (table >= weakest_out)
    targets, sources = np.nonzero(kept)
    names = np.array(codes, dtype=object)
    figures.set_pairs(names[sources], names[targets], "spillover", day, table[kept])
