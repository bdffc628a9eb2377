"""One month of the quantile family's figures."""

from dataclasses import asdict
from functools import partial

import numpy as np

from monitor.catalog import SYSTEM
from monitor.families.quantile.scales import Scaled, scale_returns
from monitor.families.quantile.specification import CRISIS_DUMMY, FIT_VERSION, Specification
from monitor.families.quantile.windows import FitWindow, lay_out
from monitor.measures.figures import Figures
from monitor.measures.fits import Fit, FitCache, FitStatus
from monitor.measures.periods import Period
from monitor.measures.thin_trading import mark_thin_trading, unchanged_share
from monitor.models.calibration import calibration_factors
from monitor.models.quantile_covar import QuantileCovar, fit_quantile_covar, fit_shrunk_covar
from monitor.models.quantile_regression import QuantileRegressionError
from monitor.quality.status import CARRY_DAYS, Status
from monitor.settings import Settings

# The normal's 97.5% point, as the literature rounds it.
SIGNIFICANT_T = 1.96
# With fewer rows than this beyond the quantile, single rows decide the fit.
MIN_TAIL_ROWS = 5
# Where half of the returns are zero, so is the median, and the tail can be.
MAX_UNCHANGED_SHARE = 0.5
LOST = "quantile-regression figures"


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute each member's quantile-regression figures."""
    return _Month(period, settings, fits).figures()


class _Month:
    """One month's inputs, and the figures that are filled in from them member by member."""

    def __init__(self, period: Period, settings: Settings, fits: FitCache) -> None:
        self._period, self._settings, self._fits = period, settings, fits
        self._specification = Specification.of(settings)
        self._scaled_system: dict[str, Scaled | str] = {}
        self._day_rows = lay_out(period, self._specification)
        self._figures = Figures("quantile", period.days)
        self._system = self._history("system", [SYSTEM])[:, 0]
        self._lagged_states = self._history("lagged_states", self._specification.columns)
        self._has_the_rest = ~np.isnan(np.column_stack([self._system, self._lagged_states])).any(axis=1)
        self._states = self._history("states", self._specification.columns)[self._day_rows.state_rows]

    def figures(self) -> Figures:
        members = list(self._period.daily["price_status"].dropna(axis=1, how="all").columns)
        rows = self._period.rows
        reported = self._day_rows.reports_return
        self._figures.set(SYSTEM, "return_qr", np.where(reported, self._system[rows], np.nan))
        for member, returns in zip(members, self._history("returns", members).T, strict=True):
            quoted = self._period.column("price_status", member) == Status.PRESENT
            self._figures.set(member, "return_qr", np.where(reported & quoted, returns[rows], np.nan))
            mark_thin_trading(self._figures, self._period, member, quoted)
            due = self._due(member)
            for window in self._day_rows.windows:
                if (due & window.serves).any():
                    self._fill(member, returns, window, due & window.serves)
        return self._figures

    def _history(self, name: str, columns: list[str]) -> np.ndarray:
        return self._period.history[name].reindex(columns=columns).to_numpy(dtype=float)

    def _due(self, member: str) -> np.ndarray:
        """Return the days on which the member has its inputs, and record the reason on the others."""
        due = np.ones(len(self._period.days), dtype=bool)
        for name, what in (("price_status", "price"), ("cap_status", "market cap"), ("book_status", "balance sheet")):
            if name in self._period.daily:
                status = self._period.column(name, member)
                self._figures.absent_by_status(member, status, what, LOST, due)
                due &= status == Status.PRESENT
        if "no_equity" in self._period.daily:
            no_equity = self._period.column("no_equity", member) == 1
            detail = f"No {LOST}: market assets need a positive book equity."
            self._figures.absent(member, "no_book_equity", detail, due & no_equity)
            due &= ~no_equity
        for label, absent in zip(self._specification.states, np.isnan(self._states).T, strict=True):
            if label != CRISIS_DUMMY:
                detail = f"No {LOST}: the state variable {label} has no value from the last {CARRY_DAYS} days."
                self._figures.absent(member, "missing_state_variable", detail, due & absent)
                due &= ~absent
        return due

    def _fill(self, member: str, returns: np.ndarray, window: FitWindow, due: np.ndarray) -> None:
        """Fit a member on one window and set its figures on the days `due`, or record why it has none."""
        specification, figures = self._specification, self._figures
        rows = window.rows[(self._has_the_rest & ~np.isnan(returns))[window.rows]]
        if len(rows) < specification.min_history:
            needed = f"{specification.min_history} {specification.unit} with its return"
            detail = f"No {LOST}: the window has fewer than {needed}, the system's and every state variable."
            return figures.absent(member, "short_history", detail, due)
        if unchanged_share(returns[rows]) >= MAX_UNCHANGED_SHARE and returns[rows].any():
            detail = f"No {LOST}: at least half of its returns are zero, in the whole window or in the latest 250."
            return figures.absent(member, "stale_prices", detail, due)
        scale = partial(scale_returns, self._period, self._settings, self._fits, window=window)
        if window.suffix not in self._scaled_system:
            self._scaled_system[window.suffix] = scale(SYSTEM, self._system)
        own = scale(member, returns)
        system = self._scaled_system[window.suffix]
        if isinstance(own, str) or isinstance(system, str):
            return figures.absent(member, "fit_failed", f"No {LOST}: {own if isinstance(own, str) else system}.", due)

        table = np.column_stack([own.returns, system.returns, self._lagged_states])[rows]
        options = {"quantile": specification.quantile, "states": specification.states, "version": FIT_VERSION}
        fit = self._fits.fit(
            f"quantile{window.suffix}",
            member,
            window=self._period.calendar[rows],
            arrays=[table],
            options=options,
            estimate=lambda: _estimate(table, specification),
        )
        if fit.failed:
            return figures.absent(member, "fit_failed", f"No {LOST}: {fit.detail}.", due)
        model = QuantileCovar(**fit.parameters)
        for key, values in self._measures(model, own, system).items():
            figures.set(member, key, np.where(due, values, figures.get(member, key)))
        for kind, detail in _cautions(model, len(table), specification):
            figures.absent(member, kind, detail, due)

    def _measures(self, model: QuantileCovar, own: Scaled, system: Scaled) -> dict[str, np.ndarray]:
        today = self._day_rows.state_rows
        factors = np.ones(len(own.returns))
        if self._specification.calibrate:
            factors = calibration_factors(own.returns, model.tail(self._lagged_states), self._specification.quantile)
        measures = model.measures(self._states, own.scale[today], system.scale[today], factors[today])
        measures["sib"] = np.where(np.isnan(measures["asym_t"]), np.nan, measures["asym_t"] > SIGNIFICANT_T)
        return measures


def _estimate(table: np.ndarray, specification: Specification) -> Fit:
    """Fit the regressions. The columns of `table` are the member's return, the system's, and the lagged states."""
    try:
        estimator = fit_shrunk_covar if specification.scaled else fit_quantile_covar
        model = estimator(table[:, 0], table[:, 1], table[:, 2:], specification.quantile)
    except QuantileRegressionError as error:
        return Fit(status=FitStatus.FAILED, detail=str(error), observations=len(table))
    dropped = ", ".join(specification.states[position] for position in model.dropped)
    detail = f"left out, as constant or collinear: {dropped}" if dropped else ""
    return Fit(asdict(model), detail=detail, observations=len(table))


def _cautions(model: QuantileCovar, rows: int, specification: Specification) -> list[tuple[str, str]]:
    """Return the kind and detail of each data issue that a fit gives rise to."""
    cautions = []
    if model.loss_slope is None:
        cautions.append(("fit_failed", "No asymmetric ΔCoVaR: the window lacks either losses or gains."))
    elif model.loss_slope_error is None:
        cautions.append(("fit_failed", "No test of the loss slope: its return explains the system's exactly."))
    for position in model.dropped:
        # The dummy is constant in most windows by design, so only the fit records that.
        if (label := specification.states[position]) != CRISIS_DUMMY:
            detail = f"The quantile regressions leave out {label}, which is constant or collinear in the window."
            cautions.append(("dropped_state_variable", detail))
    if rows * specification.quantile < MIN_TAIL_ROWS:
        few = f"fewer than {MIN_TAIL_ROWS} of the window's {specification.unit}"
        detail = f"The {LOST} are fragile: {few} lie beyond the {specification.quantile:g} quantile."
        cautions.append(("thin_tail", detail))
    return cautions
