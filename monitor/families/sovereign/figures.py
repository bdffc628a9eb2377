"""One quarter's figures of the `sovereign` family, and the reasons for those that are absent."""

from functools import cached_property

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


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute each sovereign's figures, with both probabilities at `models.quantile`."""
    return Quarter(period, settings, fits).figures(settings.models.quantile, settings.models.quantile)


class Quarter:
    """One quarter's models. The bank index is fitted only once a sovereign is due a figure."""

    def __init__(self, period: Period, settings: Settings, fits: FitCache) -> None:
        self._period, self._settings, self._fits = period, settings, fits

    def figures(self, tail: float, distress: float) -> Figures:
        """Compute the figures at any two probabilities: `tail` for the loss, `distress` for the conditioning side."""
        figures = Figures("sovereign", self._period.days)
        has_rate = ~np.isnan(usable_rate(self._period.daily["rate"]))
        for code, status in self._period.daily["status"].items():
            quoted = status.to_numpy() == Status.PRESENT
            figures.absent_by_status(code, status, "CDS spread", ALL_FIGURES)
            explain_missing_rate(figures, code, ALL_FIGURES, self._period.column("rate", "rate"), quoted)
            if (quoted & has_rate).any():
                self._add_sovereign(figures, code, quoted & has_rate, tail, distress)
        return figures

    @cached_property
    def _banks(self) -> tuple[np.ndarray, Side | Unmodelled]:
        """The bank index's return on each history row, and its model."""
        returns = bank_index(self._period, self._settings, self._fits)
        return returns, fit_side(self._period, self._settings, self._fits, SYSTEM, returns)

    def _add_sovereign(self, figures: Figures, code: str, due: np.ndarray, tail: float, distress: float) -> None:
        """Set a sovereign's figures on the days `due`, as far as its models go, and record why the rest are absent."""

        def store(measure: str, values: np.ndarray, where: np.ndarray) -> None:
            figures.set(code, measure, np.where(where, values, np.nan))

        rows = self._period.rows
        bank_returns, banks = self._banks
        returns = self._period.history["sovereigns"].reindex(columns=[code])[code].to_numpy()
        store("cds_return", returns[rows], due)
        store("cds_bank_return", bank_returns[rows], due)
        sovereign = fit_side(self._period, self._settings, self._fits, code, returns)
        if isinstance(sovereign, Unmodelled):
            return sovereign.record(figures, code, ALL_FIGURES, due)
        store("cds_var", sovereign.value_at_risk(rows, tail), due)

        if isinstance(banks, Unmodelled):
            return banks.record(figures, code, JOINT_FIGURES, due)
        dates = day_numbers(self._period.calendar)
        age = dates - np.maximum.accumulate(np.where(np.isnan(bank_returns), -np.inf, dates))
        recent = age[rows] <= CARRY_DAYS
        STALE_INDEX.record(figures, code, JOINT_FIGURES, due & ~recent)
        due = due & recent
        store("cds_bank_var", banks.value_at_risk(rows, tail), due)

        joint = fit_joint(self._period, self._settings, self._fits, code, sovereign, banks)
        if isinstance(joint, Unmodelled):
            return joint.record(figures, code, JOINT_FIGURES, due)
        for direction, losses in joint.conditional_losses(rows, tail, distress).items():
            for name, values in losses.items():
                store(f"cds_{direction}_{name}", values, due)
