"""One month of the quantile family's figures."""

from dataclasses import asdict

import numpy as np

from monitor.catalog import SYSTEM
from monitor.families.quantile.specification import CRISIS_DUMMY, VERSION, Specification
from monitor.families.quantile.windows import Window, lay_out
from monitor.measures.figures import Figures
from monitor.measures.fits import Fit, FitCache, FitStatus
from monitor.measures.periods import Period
from monitor.measures.status import CARRY_DAYS, Status
from monitor.models.quantile_covar import QuantileCovar, fit_quantile_covar
from monitor.models.quantile_regression import QuantileRegressionError
from monitor.settings import Settings

# The normal's 97.5% point, as the literature rounds it.
SIGNIFICANT_T = 1.96
# With fewer rows than this beyond the quantile, single rows decide the fit.
MIN_TAIL_ROWS = 5
LOST = "quantile-regression figures"


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    return _Month(period, Specification.of(settings), fits).figures()


class _Month:
    def __init__(self, period: Period, specification: Specification, fits: FitCache) -> None:
        self._period, self._specification, self._fits = period, specification, fits
        self._layout = lay_out(period, specification)
        self._figures = Figures("quantile", period.days)
        self._system = self._history("system", [SYSTEM])[:, 0]
        self._lagged_states = self._history("lagged_states", specification.columns)
        self._states = self._history("states", specification.columns)[self._layout.state_rows]

    def figures(self) -> Figures:
        members = list(self._period.daily["price_status"].dropna(axis=1, how="all").columns)
        rows, reported = self._period.rows, self._layout.reports_return
        self._figures.set(SYSTEM, "return_qr", np.where(reported, self._system[rows], np.nan))
        for member, returns in zip(members, self._history("returns", members).T, strict=True):
            quoted = self._period.column("price_status", member) == Status.PRESENT
            self._figures.set(member, "return_qr", np.where(reported & quoted, returns[rows], np.nan))
            due = self._due(member)
            for window in self._layout.windows:
                if (due & window.serves).any():
                    self._fill(member, returns, window, due & window.serves)
        return self._figures

    def _history(self, name: str, columns: list[str]) -> np.ndarray:
        return self._period.history[name].reindex(columns=columns).to_numpy(dtype=float)

    def _due(self, member: str) -> np.ndarray:
        """The days on which the member has its inputs. The others get their reason."""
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
        missing = np.isnan(self._states)
        for label, absent in zip(self._specification.states, missing.T, strict=True):
            if label != CRISIS_DUMMY:
                detail = f"No {LOST}: the state variable {label} has no value from the last {CARRY_DAYS} days."
                self._figures.absent(member, "missing_state_variable", detail, due & absent)
                due &= ~absent
        return due

    def _fill(self, member: str, returns: np.ndarray, window: Window, due: np.ndarray) -> None:
        specification, figures = self._specification, self._figures
        table = np.column_stack([returns[window.rows], self._system[window.rows], self._lagged_states[window.rows]])
        complete = ~np.isnan(table).any(axis=1)
        table = table[complete]
        if len(table) < specification.min_history:
            detail = (
                f"No {LOST}: the window has fewer than {specification.min_history} {specification.unit} with "
                "its return, the system's and every state variable."
            )
            figures.absent(member, "short_history", detail, due)
            return
        fit = self._fits.fit(
            window.model,
            member,
            window=self._period.calendar[window.rows[complete]],
            arrays=[table],
            options={"quantile": specification.quantile, "states": specification.states, "version": VERSION},
            estimate=lambda: _estimate(table, specification),
        )
        if fit.failed:
            figures.absent(member, "fit_failed", f"No {LOST}: {fit.detail}.", due)
            return
        model = QuantileCovar(**fit.parameters)
        measures = model.measures(self._states)
        measures["sib"] = np.where(np.isnan(measures["asym_t"]), np.nan, measures["asym_t"] > SIGNIFICANT_T)
        for key, values in measures.items():
            figures.set(member, key, np.where(due, values, figures.get(member, key)))
        for kind, detail in _cautions(model, len(table), specification):
            figures.absent(member, kind, detail, due)


def _estimate(table: np.ndarray, specification: Specification) -> Fit:
    try:
        model = fit_quantile_covar(table[:, 0], table[:, 1], table[:, 2:], specification.quantile)
    except QuantileRegressionError as error:
        return Fit(status=FitStatus.FAILED, detail=str(error), observations=len(table))
    dropped = ", ".join(specification.states[position] for position in model.dropped)
    return Fit(
        asdict(model), detail=dropped and f"Dropped as constant or collinear: {dropped}", observations=len(table)
    )


def _cautions(model: QuantileCovar, rows: int, specification: Specification) -> list[tuple[str, str]]:
    cautions = []
    if model.loss_slope is None:
        cautions.append(("fit_failed", "No asymmetric ΔCoVaR: the window lacks either losses or gains."))
    elif model.loss_slope_error is None:
        cautions.append(("fit_failed", "No asym_t or sib: its return explains the system's exactly."))
    for position in model.dropped:
        # The dummy is constant in most windows by design, so only the fit records that.
        if (label := specification.states[position]) != CRISIS_DUMMY:
            detail = f"The quantile regressions leave out {label}, which is constant or collinear in the window."
            cautions.append(("dropped_state_variable", detail))
    if rows * specification.quantile < MIN_TAIL_ROWS:
        detail = (
            f"The {LOST} are fragile: fewer than {MIN_TAIL_ROWS} of the window's {specification.unit} "
            f"lie beyond the {specification.quantile:g} quantile."
        )
        cautions.append(("thin_tail", detail))
    return cautions
