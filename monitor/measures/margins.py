"""A period's fitted margins and correlations, which the families that model share prices have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.measures.figures import Figures
from monitor.measures.fits import Fit, FitCache, FitStatus
from monitor.measures.panel import Panel
from monitor.measures.periods import Period
from monitor.measures.thin_trading import THIN_SHARE, unchanged_share
from monitor.models.calibration import calibration_factors
from monitor.models.dcc import Dcc, fit_dcc
from monitor.models.dcc.model import complete_rows
from monitor.models.late_response import LateResponse, late_loading, missed_correlation
from monitor.models.margins import FitError, Margin, MarginSpec, fit_margin, thin_margin
from monitor.quality.quotes import carry
from monitor.quality.status import CARRY_DAYS, Status
from monitor.settings import Settings
from monitor.settings.models import MARGIN_VERSION, ModelSettings

MARKET = "MARKET"
# National holidays differ, so series that each have enough returns share fewer days. Half leaves ample room.
MIN_COMMON_SHARE = 0.5


@dataclass(frozen=True)
class Modelled:
    """A margin and its filter. The arrays have a row for each day of the period's calendar."""

    margin: Margin
    returns: np.ndarray
    mean: np.ndarray  # The forecast for the next day.
    volatility: np.ndarray  # Likewise.
    residuals: np.ndarray  # The day's standardised residual; NaN without a return.
    calibration: np.ndarray  # The factor on the next day's volatility; 1 unless `models.calibrate` is set.

    @cached_property
    def scale(self) -> np.ndarray:
        """What the shocks are multiplied by in a forecast of the next day's tail."""
        return self.calibration * self.volatility

    def loss(self, rows: np.ndarray, shock: np.ndarray) -> np.ndarray:
        """Return the next day's loss at a standardised shock, as forecast on `rows`. It is at most 1."""
        return np.minimum(-(self.mean[rows] + self.scale[rows] * shock), 1.0)


@dataclass(frozen=True)
class Unmodelled:
    """Why there is no model: a kind of data issue, and a clause that completes "No such figure: …"."""

    kind: str
    cause: str

    def record(self, figures: Figures, entity: str, lost: str, where: np.ndarray | bool = True) -> None:
        figures.absent(entity, self.kind, f"No {lost}: {self.cause}.", where)


def margin_history(panel: Panel, *, system: bool = False, market: bool = False) -> dict[str, pd.DataFrame]:
    """Return the history frames that `PeriodMargins` reads: the members' returns, and the benchmarks asked for."""
    benchmarks = {SYSTEM: panel.system_return} if system else {}
    if market and panel.market_return is not None:
        benchmarks[MARKET] = panel.market_return
    return {"returns": panel.returns, "benchmarks": pd.DataFrame(benchmarks, index=panel.days, dtype=float)}


def benchmark_status(history: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Make a daily frame that says whether each benchmark in `margin_history` has a recent return."""
    return carry(history["benchmarks"], pd.DatetimeIndex(history["benchmarks"].index))[1]


def benchmark_absences(benchmark: str, status: np.ndarray) -> list[tuple[Unmodelled, np.ndarray]]:
    """Return the reasons in a column of `benchmark_status`, each with the days on which it holds."""
    who = benchmark.lower()
    remedy = " (it needs two days of prices and market caps, or system.index)" if benchmark == SYSTEM else ""
    return [
        (Unmodelled("missing_input", f"the {who} has no return yet{remedy}"), status == Status.NEVER_LOADED),
        (Unmodelled("gap", f"the {who}'s last return is more than {CARRY_DAYS} days old"), status == Status.GAP),
    ]


class PeriodMargins:
    """A period's margins, each fitted when it is first asked for. The family's lookback must be `models.window`."""

    def __init__(self, period: Period, settings: Settings, fits: FitCache) -> None:
        self._period, self._settings, self._fits = period, settings, fits
        self.window = slice(0, period.first_row)
        self._window_days = period.calendar[self.window]
        self._members: dict[str, Modelled | Unmodelled] = {}

    def member(self, code: str) -> Modelled | Unmodelled:
        if code not in self._members:
            self._members[code] = self._model("margin", code, self._period.series("returns", code), "it")
        return self._members[code]

    @cached_property
    def system(self) -> Modelled | Unmodelled:
        returns = self._period.series("benchmarks", SYSTEM)
        return self._model("margin", SYSTEM, returns, "the system")

    @cached_property
    def market(self) -> Modelled | Unmodelled:
        """The model of `system.market`, or else the system's."""
        if (name := self._settings.system.market) is None:
            return self.system
        return self._model("market_margin", name, self._period.series("benchmarks", MARKET), "the market")

    def has_history(self, code: str) -> bool:
        """Say whether a member has enough returns in the window to be fitted."""
        returns = self._period.series("returns", code)[self.window]
        return bool(np.count_nonzero(~np.isnan(returns)) >= self._settings.models.min_history)

    def dcc(self, model: str, entity: str, series: Sequence[Modelled]) -> Dcc | Unmodelled:
        """Fit a DCC-t over the window's common days. `model` and `entity` name it among the stored fits."""
        residuals = complete_rows(np.column_stack([each.residuals[self.window] for each in series]))
        needed = int(MIN_COMMON_SHARE * self._settings.models.min_history)
        if len(residuals) < needed:
            cause = f"the correlation model has {len(residuals)} common days in the window, and needs {needed}"
            return Unmodelled("short_history", cause)
        fit = self._fits.fit(
            model,
            entity,
            window=self._window_days,
            arrays=[residuals],
            options={"version": MARGIN_VERSION},
            estimate=lambda: _estimate_dcc(residuals),
        )
        if fit.failed:
            return Unmodelled("fit_failed", f"the correlation model could not be fitted ({fit.detail})")
        return Dcc.from_json(fit.parameters)

    def late_response(self, model: str, entity: str, driver: Modelled, member: Modelled) -> LateResponse:
        """Return what different closing hours hide of a member's link: nothing unless `system.asynchronous` is set."""
        if not self._settings.system.asynchronous:
            return LateResponse()
        returns, mean, volatility = (each[self.window] for each in (driver.returns, driver.mean, driver.volatility))
        around = [np.append(np.nan, ((returns - mean) / volatility)[:-1])]
        if driver is self.system and not self._settings.system.index:
            # The members that close first put part of today's news into tomorrow's system.
            around.append(np.concatenate([[np.nan], (returns[2:] - mean[:-2]) / volatility[:-2], [np.nan]]))
        table = np.column_stack([member.residuals[self.window], driver.residuals[self.window], *around])
        fit = self._fits.fit(
            model, entity, window=self._window_days, arrays=[table], options={}, estimate=lambda: _estimate_late(table)
        )
        return LateResponse(**fit.parameters)

    def record_calibration(self, entity: str, series: Modelled) -> None:
        """Keep the factor of the window's last day among the fits, for reports to tell a refit's effect by."""
        last = series.calibration[self.window][-1:]
        found = Fit({"last_calibration": float(last[0])})
        self._fits.fit(
            "calibration", entity, window=self._window_days, arrays=[last], options={}, estimate=lambda: found
        )

    def _model(self, model: str, entity: str, returns: np.ndarray, who: str) -> Modelled | Unmodelled:
        models = self._settings.models
        observed = returns[self.window][~np.isnan(returns[self.window])]
        if len(observed) < models.min_history:
            return Unmodelled("short_history", f"{who} has fewer than {models.min_history} returns in the window")
        margin = fit_share_margin(self._fits, models, model, entity, self._window_days, observed)
        if isinstance(margin, str):
            return Unmodelled("fit_failed", f"{who} has no volatility model ({margin})")
        return run_margin(margin, returns, models)


def run_margin(margin: Margin, returns: np.ndarray, models: ModelSettings) -> Modelled:
    """Run a fitted margin and its calibration over returns that start on the window's first day."""
    filtered = margin.filter(returns)
    factors = calibration_of(margin, filtered.residuals, models)
    return Modelled(margin, returns, filtered.mean, filtered.volatility, filtered.residuals, factors)


def fit_share_margin(
    fits: FitCache, models: ModelSettings, model: str, entity: str, window: pd.Index, observed: np.ndarray
) -> Margin | str:
    """Fit the margin of the returns `observed` on the days `window`, or say why there is none."""
    spec = MarginSpec(models.mean, models.volatility, models.distribution)
    thin = unchanged_share(observed) >= THIN_SHARE
    fit = fits.fit(
        model,
        entity,
        window=window,
        arrays=[observed],
        options={**vars(spec), "version": MARGIN_VERSION, **({"thin": True} if thin else {})},
        estimate=lambda: estimate_margin(observed, spec, thin),
    )
    return fit.detail if fit.failed else Margin.from_json(fit.parameters)


def calibration_of(margin: Margin, residuals: np.ndarray, models: ModelSettings) -> np.ndarray:
    if not models.calibrate:
        return np.ones(len(residuals))
    return calibration_factors(residuals, float(margin.shocks.quantile(models.quantile)), models.quantile)


def estimate_margin(returns: np.ndarray, spec: MarginSpec, thin: bool = False) -> Fit:
    """Run `fit_margin` for the cache, in which a fallback or a failure is a status, with its cause."""
    try:
        margin = thin_margin(returns, spec.distribution) if thin else fit_margin(returns, spec)
    except FitError as error:
        return Fit(status=FitStatus.FAILED, detail=str(error), observations=len(returns))
    status = FitStatus.FALLBACK if margin.fallback else FitStatus.OK
    # Where the fit stands on the window's last day lets a report tell a refit's effect from the market's.
    parameters = {**margin.to_json(), "last_volatility": float(margin.filter(returns).volatility[-1])}
    return Fit(parameters, status, margin.fallback or "", margin.observations, None if thin else margin.log_likelihood)


def _estimate_dcc(residuals: np.ndarray) -> Fit:
    try:
        dcc = fit_dcc(residuals)
    except FitError as error:
        return Fit(status=FitStatus.FAILED, detail=str(error), observations=len(residuals))
    parameters = dcc.to_json()
    if residuals.shape[1] == 2:
        parameters["last_correlation"] = float(dcc.pair_path(*residuals.T).correlation[-1])
    return Fit(parameters, observations=dcc.observations, log_likelihood=dcc.log_likelihood)


def _estimate_late(table: np.ndarray) -> Fit:
    """Fit the late response. The columns are the member's residuals, the driver's, and its nearby surprises."""
    complete = complete_rows(table)
    found = LateResponse(late_loading(*complete.T), missed_correlation(table[:, 0], table[:, 1]))
    return Fit(vars(found), observations=len(complete))
