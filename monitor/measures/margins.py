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
from monitor.measures.quotes import carry
from monitor.measures.status import CARRY_DAYS, Status
from monitor.models.dcc import Dcc, fit_dcc
from monitor.models.margins import FitError, Margin, MarginSpec, fit_margin
from monitor.settings import Settings
from monitor.settings.models import MARGIN_VERSION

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


@dataclass(frozen=True)
class Unmodelled:
    """Why there is no model: a kind of data issue, and a clause that completes "No such figure: …"."""

    kind: str
    cause: str

    def record(self, figures: Figures, entity: str, lost: str, where: np.ndarray | bool = True) -> None:
        figures.absent(entity, self.kind, f"No {lost}: {self.cause}.", where)


def margin_history(panel: Panel, *, system: bool = False, market: bool = False) -> dict[str, pd.DataFrame]:
    """The history frames that `PeriodMargins` reads: the members' returns, and the benchmarks asked for."""
    benchmarks = {SYSTEM: panel.system_return} if system else {}
    if market and panel.market_return is not None:
        benchmarks[MARKET] = panel.market_return
    return {"returns": panel.returns, "benchmarks": pd.DataFrame(benchmarks, index=panel.days, dtype=float)}


def benchmark_status(history: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A daily frame that says whether each benchmark in `margin_history` has a recent return."""
    return carry(history["benchmarks"], pd.DatetimeIndex(history["benchmarks"].index))[1]


def benchmark_absences(benchmark: str, status: np.ndarray) -> list[tuple[Unmodelled, np.ndarray]]:
    """The reasons in a column of `benchmark_status`, each with the days on which it holds."""
    who = benchmark.lower()
    remedy = ", which takes two days of prices and market caps, or system.index" if benchmark == SYSTEM else ""
    return [
        (Unmodelled("missing_input", f"the {who} has no return yet{remedy}"), status == Status.NEVER_LOADED),
        (Unmodelled("gap", f"the {who}'s last return is more than {CARRY_DAYS} days old"), status == Status.GAP),
    ]


class PeriodMargins:
    """Fits each series when it is first asked for. The family's lookback must be `models.window`."""

    def __init__(self, period: Period, settings: Settings, fits: FitCache) -> None:
        self._period, self._settings, self._fits = period, settings, fits
        self.window = slice(0, period.first_row)
        self._window_days = period.calendar[self.window]
        self._members: dict[str, Modelled | Unmodelled] = {}

    def member(self, code: str) -> Modelled | Unmodelled:
        if code not in self._members:
            self._members[code] = self._model("margin", code, self._returns("returns", code), "it")
        return self._members[code]

    @cached_property
    def system(self) -> Modelled | Unmodelled:
        returns = self._returns("benchmarks", SYSTEM)
        return self._model("margin", SYSTEM, returns, "the system")

    @cached_property
    def market(self) -> Modelled | Unmodelled:
        """That of `system.market`, or else the system's."""
        if (name := self._settings.system.market) is None:
            return self.system
        return self._model("market_margin", name, self._returns("benchmarks", MARKET), "the market")

    def has_history(self, code: str) -> bool:
        """Whether a member has enough returns in the window to be fitted."""
        returns = self._returns("returns", code)[self.window]
        return bool(np.count_nonzero(~np.isnan(returns)) >= self._settings.models.min_history)

    def dcc(self, model: str, entity: str, series: Sequence[Modelled]) -> Dcc | Unmodelled:
        """A DCC-t over the window's common days. `model` and `entity` name it among the stored fits."""
        residuals = np.column_stack([each.residuals[self.window] for each in series])
        residuals = residuals[~np.isnan(residuals).any(axis=1)]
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

    def _returns(self, frame: str, column: str) -> np.ndarray:
        returns = self._period.history[frame]
        return returns[column].to_numpy() if column in returns else np.full(len(returns), np.nan)

    def _model(self, model: str, entity: str, returns: np.ndarray, who: str) -> Modelled | Unmodelled:
        models = self._settings.models
        observed = returns[self.window][~np.isnan(returns[self.window])]
        if len(observed) < models.min_history:
            return Unmodelled("short_history", f"{who} has fewer than {models.min_history} returns in the window")
        spec = MarginSpec(models.mean, models.volatility, models.distribution)
        fit = self._fits.fit(
            model,
            entity,
            window=self._window_days,
            arrays=[observed],
            options={**vars(spec), "version": MARGIN_VERSION},
            estimate=lambda: estimate_margin(observed, spec),
        )
        if fit.failed:
            return Unmodelled("fit_failed", f"{who} has no volatility model ({fit.detail})")
        margin = Margin.from_json(fit.parameters)
        filtered = margin.filter(returns)
        return Modelled(margin, returns, filtered.mean, filtered.volatility, filtered.residuals)


def estimate_margin(returns: np.ndarray, spec: MarginSpec) -> Fit:
    """`fit_margin` as the cache stores it: a fallback or a failure is a status, with its cause."""
    try:
        margin = fit_margin(returns, spec)
    except FitError as error:
        return Fit(status=FitStatus.FAILED, detail=str(error), observations=len(returns))
    status = FitStatus.FALLBACK if margin.fallback else FitStatus.OK
    # Where the fit stands on the window's last day lets a report tell a refit's effect from the market's.
    parameters = {**margin.to_json(), "last_volatility": float(margin.filter(returns).volatility[-1])}
    return Fit(parameters, status, margin.fallback or "", margin.observations, margin.log_likelihood)


def _estimate_dcc(residuals: np.ndarray) -> Fit:
    try:
        dcc = fit_dcc(residuals)
    except FitError as error:
        return Fit(status=FitStatus.FAILED, detail=str(error), observations=len(residuals))
    parameters = dcc.to_json()
    if residuals.shape[1] == 2:
        parameters["last_correlation"] = float(dcc.pair_path(*residuals.T).correlation[-1])
    return Fit(parameters, observations=dcc.observations, log_likelihood=dcc.log_likelihood)
