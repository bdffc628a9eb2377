"""One quarter's figures of the `sovereign` family, and the reasons for those that are absent."""

from dataclasses import dataclass

import numpy as np

from monitor.catalog import SYSTEM
from monitor.families.sovereign.joint import fit_joint
from monitor.families.sovereign.sides import Side, bank_index, fit_side
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import Unmodelled
from monitor.measures.periods import Period
from monitor.measures.rates import explain_missing_rate, usable_rate
from monitor.quality.quotes import day_numbers
from monitor.quality.status import CARRY_DAYS, Status
from monitor.settings import Settings

ALL_FIGURES = "CDS VaR, exposure or contagion"
JOINT_FIGURES = "CDS exposure or contagion"
STALE_INDEX = Unmodelled("gap", f"the bank index has had no return in the last {CARRY_DAYS} days")


@dataclass(frozen=True)
class _Banks:
    """The bank index on the period's days, and its model."""

    returns: np.ndarray
    recent: np.ndarray
    side: Side | Unmodelled


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    return figures_at(period, settings, fits, settings.models.quantile, settings.models.quantile)


def figures_at(period: Period, settings: Settings, fits: FitCache, tail: float, distress: float) -> Figures:
    """The figures at any two tail probabilities: `tail` for the loss, `distress` for the conditioning side."""
    figures = Figures("sovereign", period.days)
    has_rate = ~np.isnan(usable_rate(period.daily["rate"]))
    banks = None
    for code, status in period.daily["status"].items():
        code, quoted = str(code), status.to_numpy() == Status.PRESENT
        figures.absent_by_status(code, status, "CDS spread", ALL_FIGURES)
        explain_missing_rate(figures, code, ALL_FIGURES, period.column("rate", "rate"), quoted)
        if (quoted & has_rate).any():
            banks = banks or _banks(period, settings, fits)
            _add_sovereign(figures, period, settings, fits, code, quoted & has_rate, banks, (tail, distress))
    return figures


def _banks(period: Period, settings: Settings, fits: FitCache) -> _Banks:
    returns, dates = bank_index(period, settings, fits), day_numbers(period.calendar)
    age = dates - np.maximum.accumulate(np.where(np.isnan(returns), -np.inf, dates))
    side = fit_side(period, settings, fits, SYSTEM, returns)
    return _Banks(returns[period.rows], age[period.rows] <= CARRY_DAYS, side)


def _add_sovereign(
    figures: Figures,
    period: Period,
    settings: Settings,
    fits: FitCache,
    code: str,
    due: np.ndarray,
    banks: _Banks,
    levels: tuple[float, float],
) -> None:
    def store(measure: str, values: np.ndarray, where: np.ndarray) -> None:
        figures.set(code, measure, np.where(where, values, np.nan))

    rows, (tail, distress) = period.rows, levels
    returns = period.history["sovereigns"].reindex(columns=[code])[code].to_numpy()
    store("cds_return", returns[rows], due)
    store("cds_bank_return", banks.returns, due)
    sovereign = fit_side(period, settings, fits, code, returns)
    if isinstance(sovereign, Unmodelled):
        return sovereign.record(figures, code, ALL_FIGURES, due)
    store("cds_var", sovereign.value_at_risk(rows, tail), due)

    if isinstance(banks.side, Unmodelled):
        return banks.side.record(figures, code, JOINT_FIGURES, due)
    STALE_INDEX.record(figures, code, JOINT_FIGURES, due & ~banks.recent)
    due = due & banks.recent
    store("cds_bank_var", banks.side.value_at_risk(rows, tail), due)

    joint = fit_joint(period, settings, fits, code, sovereign, banks.side)
    if isinstance(joint, Unmodelled):
        return joint.record(figures, code, JOINT_FIGURES, due)
    for direction, losses in joint.conditional_losses(rows, tail, distress).items():
        for name, values in losses.items():
            store(f"cds_{direction}_{name}", values, due)
