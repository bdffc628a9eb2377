"""One month's spillovers. They are estimated on a week's first trading day, and hold for that week."""

from dataclasses import dataclass

import numpy as np

from monitor.catalog import SYSTEM
from monitor.families.network import SMOOTHING_DAYS, NetworkSettings
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs, Period
from monitor.measures.thin_trading import mark_thin_trading
from monitor.models.spillover import absorption_ratio, spillover_table
from monitor.quality.status import Status
from monitor.settings import Settings

# The share of the window on which a member must have a return.
COVERAGE = 0.8
# A week without a move has no logarithm.
LEAST_VOLATILITY = 1e-4
# In a larger system, only each firm's strongest links in each direction are kept.
MOST_FOR_ALL_LINKS, LINKS_KEPT = 50, 10


@dataclass(frozen=True)
class _Week:
    """`members` are positions among the columns, and `table[i, j]` is the spillover from j to i, or 0 if i is j."""

    members: np.ndarray
    table: np.ndarray
    absorption: float


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    quoted = panel.price_status == Status.PRESENT
    history = {"returns": panel.returns, "quoted": quoted.astype(float).where(quoted)}
    return FamilyInputs(history, {"price_status": panel.price_status})


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    options = settings.network
    figures, status = Figures("network", period.days), period.daily["price_status"]
    codes = sorted(period.history["returns"].columns)
    returns, quoted = period.history["returns"][codes], period.history["quoted"][codes].notna().to_numpy()
    volatility = returns.abs().rolling(SMOOTHING_DAYS, min_periods=SMOOTHING_DAYS // 2 + 1).mean()
    series = np.log(volatility.clip(lower=LEAST_VOLATILITY)).to_numpy(dtype=float)
    weeks = period.calendar.to_period("W").asi8
    openings = np.searchsorted(weeks, weeks[period.rows])

    given, got = np.full((2, len(period.days), len(codes)), np.nan)
    index, absorption = np.full((2, len(period.days)), np.nan)
    for row in np.unique(openings):
        days = openings == row
        if week := _estimate(returns.to_numpy(dtype=float)[: row + 1], series[: row + 1], quoted[row], options):
            cells = np.ix_(days, week.members)
            given[cells], got[cells] = week.table.sum(axis=0), week.table.sum(axis=1)
            index[days], absorption[days] = week.table.sum(axis=1).mean(), week.absorption
            if (on_the_day := period.rows == row).any():
                _add_links(figures, [codes[member] for member in week.members], week.table, on_the_day)

    due = (status[codes] == Status.PRESENT).to_numpy()
    figures.set(SYSTEM, "spillover_index", index)
    figures.set(SYSTEM, "absorption_ratio", absorption)
    needed = f"returns on {COVERAGE:.0%} of the {options.window} trading days up to the start of the week"
    too_few = f"No spillovers: fewer than two members have {needed}."
    figures.absent(SYSTEM, "too_few_members", too_few, due.any(axis=1) & np.isnan(index))
    for column in np.flatnonzero(status[codes].notna().any()):
        code, own = codes[column], due[:, column]
        to, back = (np.where(own, values[:, column], np.nan) for values in (given, got))
        for measure, values in (("spillover_to", to), ("spillover_from", back), ("spillover_net", to - back)):
            figures.set(code, measure, values)
        figures.absent_by_status(code, status[code], "price", "spillovers")
        figures.absent(code, "too_few_members", too_few, own & np.isnan(index))
        short = f"No spillovers: it lacks a price, or {needed}."
        figures.absent(code, "short_history", short, own & ~np.isnan(index) & np.isnan(to))
        mark_thin_trading(figures, period, code, own)
    return figures


def _estimate(returns: np.ndarray, series: np.ndarray, quoted: np.ndarray, options: NetworkSettings) -> _Week | None:
    """From the rows up to a week's first trading day."""
    returns, series = returns[-options.window :], series[-options.window :]
    known = np.count_nonzero(~np.isnan(returns) & ~np.isnan(series), axis=0)
    members = np.flatnonzero(quoted & (known >= COVERAGE * options.window))
    members = members[np.nanmax(series[:, members], axis=0) > np.nanmin(series[:, members], axis=0)]
    if len(members) < 2:
        return None
    own = series[:, members]
    table = spillover_table(np.where(np.isnan(own), np.nanmean(own, axis=0), own), options.lags, options.horizon)
    np.fill_diagonal(table, 0.0)
    return _Week(members, table, absorption_ratio(returns[:, members]))


def _add_links(figures: Figures, codes: list[str], table: np.ndarray, on_the_day: np.ndarray) -> None:
    kept = ~np.eye(len(codes), dtype=bool)
    if len(codes) > MOST_FOR_ALL_LINKS:
        weakest_in, weakest_out = np.sort(table, axis=1)[:, [-LINKS_KEPT]], np.sort(table, axis=0)[-LINKS_KEPT]
        kept &= (table >= weakest_in) | (table >= weakest_out)
    targets, sources = np.nonzero(kept)
    names = np.array(codes, dtype=object)
    figures.set_pairs(names[sources], names[targets], "spillover", figures.days[on_the_day][0], table[kept])
