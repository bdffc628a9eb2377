"""One month's figures of the `dip` family, and the reasons for those that are absent."""

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.families.dip.portfolio import daily_premiums
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import PeriodMargins, Unmodelled
from monitor.measures.periods import Period
from monitor.measures.rates import explain_missing_rate
from monitor.models.dip.premium import Premium
from monitor.quality.status import Status
from monitor.settings import Settings

# A standard error above this share of the premium is worth telling the reader of.
IMPRECISE = 0.05
ALL_FIGURES = "default probability or DIP"


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute each firm's default probability, and the portfolio's premium with each member's part in it."""
    figures = Figures("dip", period.days)
    margins = PeriodMargins(period, settings, fits)
    for code in period.with_values("spread_status"):
        _add_default_probability(figures, period, code)
    members = period.with_values("price_status")
    held = pd.DataFrame({code: _held(figures, period, margins, code) for code in members}, period.days, dtype=bool)
    held = held.loc[:, held.any()]
    _add_premiums(figures, period, held, daily_premiums(period, settings, fits, margins, held))
    return figures


def _add_default_probability(figures: Figures, period: Period, code: str) -> None:
    status = period.column("spread_status", code)
    figures.set(code, "pd", period.column("pd", code))
    figures.absent_by_status(code, status, "CDS spread", ALL_FIGURES)
    explain_missing_rate(figures, code, ALL_FIGURES, period.column("rate", "rate"), status == Status.PRESENT)
    unlisted = (status == Status.PRESENT) & np.isnan(period.column("price_status", code))
    figures.absent(code, "missing_input", "No DIP: it has no share prices to give its correlations.", unlisted)


def _held(figures: Figures, period: Period, margins: PeriodMargins, code: str) -> np.ndarray:
    """Return the days on which a member is in the portfolio, and record why it is not on the others."""
    price_status, spread_status = period.column("price_status", code), period.column("spread_status", code)
    quoted = price_status == Status.PRESENT
    figures.absent_by_status(code, price_status, "price", "DIP", spread_status != Status.EXITED)
    never_quoted = np.where(np.isnan(spread_status), Status.NEVER_LOADED, np.nan)
    figures.absent_by_status(code, never_quoted, "CDS spread", ALL_FIGURES, quoted)
    due = quoted & ~np.isnan(period.column("pd", code))
    debt_status = period.column("debt_status", code)
    figures.absent_by_status(code, debt_status, "balance sheet", "DIP", due)
    has_debt = period.column("debt", code) > 0
    no_debt = due & ~has_debt & ~(debt_status > Status.PRESENT)
    figures.absent(code, "no_debt", "No DIP: its balance sheet shows no debt.", no_debt)
    held = due & has_debt
    if held.any() and isinstance(model := margins.member(code), Unmodelled):
        model.record(figures, code, "DIP", held)
        return np.zeros_like(held)
    return held


def _add_premiums(figures: Figures, period: Period, held: pd.DataFrame, premiums: dict[int, Premium]) -> None:
    holdings = held.to_numpy(dtype=bool)
    debts = period.daily["debt"][held.columns].to_numpy()
    total, error, debt, count, joint = np.full((5, len(period.days)), np.nan)
    contributions = np.full(held.shape, np.nan)
    for day, premium in premiums.items():
        portfolio = holdings[day]
        joint[day] = premium.joint_pd if portfolio.sum() > 1 else np.nan
        if premium.total > 0:
            total[day], error[day] = premium.total, premium.standard_error
            debt[day] = debts[day, portfolio].sum()
            count[day] = portfolio.sum()
            contributions[day, portfolio] = premium.contributions

    for measure, values in (("dip", total), ("dip_rate", total / debt), ("dip_se", error), ("dip_count", count)):
        figures.set(SYSTEM, measure, values)
    figures.set(SYSTEM, "joint_pd", joint)
    alone = "No joint default probability: only one member is in DIP's portfolio."
    figures.absent(SYSTEM, "too_few_members", alone, holdings.sum(axis=1) == 1)
    out_of_reach = "No DIP: no simulated loss reached dip.threshold, so the premium is too small to measure."
    for column, code in enumerate(held.columns):
        figures.set(code, "dip", contributions[:, column])
        figures.absent(code, "no_crisis", out_of_reach, holdings[:, column] & np.isnan(total))
    figures.absent(SYSTEM, "no_crisis", out_of_reach, holdings.any(axis=1) & np.isnan(total))
    empty = "No DIP or joint default probability: no member has a default probability, a debt and a volatility model."
    figures.absent(SYSTEM, "empty_portfolio", empty, ~holdings.any(axis=1) & (period.column("due", SYSTEM) == 1))
    rough = f"DIP's standard error is above {IMPRECISE:.0%} of its value."
    figures.absent(SYSTEM, "imprecise", rough, error > IMPRECISE * total)
