"""Each member's figures, and the system's own return and volatility."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from monitor.catalog import SYSTEM
from monitor.families.dcc.lrmes import IMPRECISE, LongRunLosses
from monitor.families.dcc.pairs import Pair, pair_with
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import MARKET, Modelled, PeriodMargins, Unmodelled, benchmark_absences
from monitor.measures.periods import Period
from monitor.measures.thin_trading import mark_thin_trading
from monitor.models.srisk import capital_shortfall, systemic_expected_shortfall
from monitor.quality.status import SHEET_OUTDATED, Status
from monitor.settings import Settings

_SYSTEMIC = "correlation, CoVaR, CoES, MES or SES"
_LONG_RUN = "beta, LRMES or SRISK"
_OUTDATED = (
    "Leverage and SRISK are in doubt until the next balance sheet: the market cap counts over a quarter more shares "
    "than there were at the date of this one, as after a merger."
)


class MemberFigures:
    """One period's `figures` as they are filled in. Each step passes on the days that have what the next one needs."""

    def __init__(self, period: Period, settings: Settings, fits: FitCache) -> None:
        self.figures = Figures("dcc", period.days)
        self._period, self._settings = period, settings
        self._rows = period.rows
        self._margins = PeriodMargins(period, settings, fits)
        self._long_run = LongRunLosses(settings.srisk, self._rows)
        own_ratios = period.attributes["capital_ratio"].astype(float)
        self._capital_ratios = own_ratios.fillna(settings.srisk.capital_ratio).to_dict()

    def add_system(self) -> None:
        """Add the system's return, volatility and VaR."""
        returns = self._period.series("benchmarks", SYSTEM)[self._rows]
        self.figures.set(SYSTEM, "return", returns)
        self.figures.set(SYSTEM, "return_count", self._period.column("return_count", SYSTEM))
        # Days that only spreads put in the calendar are no concern of this family.
        due = (self._period.daily["price_status"] == Status.PRESENT).any(axis=1).to_numpy()
        due = self._with_benchmark(SYSTEM, SYSTEM, "return or volatility", due)
        detail = "No return: the system has none on this day, for want of prices or of the day before's market caps."
        self.figures.absent(SYSTEM, "no_return", detail, due & np.isnan(returns))
        if not due.any():
            return
        if isinstance(system := self._margins.system, Unmodelled):
            system.record(self.figures, SYSTEM, "volatility", due)
        else:
            self._set(SYSTEM, due, volatility=system.volatility[self._rows])
            self._set(SYSTEM, due, system_var=self._loss(system, system.margin.shocks.quantile))
            if self._settings.models.calibrate:
                self._set(SYSTEM, due, calibration=system.calibration[self._rows])
                self._margins.record_calibration(SYSTEM, system)

    def add(self, code: str) -> None:
        """Add every figure of one member, and the reason for each that is absent."""
        status = self._period.column("price_status", code)
        self.figures.absent_by_status(code, status, "price", "share-price measures")
        due = status == Status.PRESENT
        if not due.any():
            return
        self._add_observed(code, due)
        thin = mark_thin_trading(self.figures, self._period, code, due)
        member = self._margins.member(code)
        if isinstance(member, Unmodelled):
            member.record(self.figures, code, "volatility, VaR, CoVaR, MES or SRISK", due)
            return
        self._add_standalone(code, member, due)

        # Without a market, the system stands in for it, and one pair serves twice.
        beside = cache(partial(self._pair_with, code, member))
        pair, where = self._pair(code, beside, SYSTEM, _SYSTEMIC, due)
        if pair:
            self._add_systemic(code, pair, where)
            self._add_ses(code, where)
        market = MARKET if self._settings.system.market else SYSTEM
        pair, where = self._pair(code, beside, market, _LONG_RUN, due)
        if pair:
            self._add_long_run(code, pair, where, thin)

    def _add_observed(self, code: str, due: np.ndarray) -> None:
        returns = self._period.series("returns", code)[self._rows]
        detail = "No return: it has no price on this day, or no recent one before it."
        self.figures.absent(code, "no_return", detail, due & np.isnan(returns))
        equity, debt = self._period.column("market_cap", code), self._period.column("debt", code)
        self._set(code, due, market_cap=equity, debt=debt, leverage=(debt + equity) / equity, **{"return": returns})
        for status, what in (("cap_status", "market cap"), ("debt_status", "balance sheet")):
            self.figures.absent_by_status(code, self._period.column(status, code), what, "leverage, SRISK or SES", due)
        self.figures.absent(code, SHEET_OUTDATED, _OUTDATED, ~np.isnan(self._period.column("sheet_outdated", code)))

    def _add_standalone(self, code: str, member: Modelled, due: np.ndarray) -> None:
        shocks = member.margin.shocks
        var, es = self._loss(member, shocks.quantile), self._loss(member, shocks.tail_mean)
        self._set(code, due, volatility=member.volatility[self._rows], var=var, es=es)
        if self._settings.models.calibrate:
            self._set(code, due, calibration=member.calibration[self._rows])

    def _loss(self, series: Modelled, shock_at: Callable[[float], np.ndarray]) -> np.ndarray:
        return series.loss(self._rows, shock_at(self._settings.models.quantile))

    def _add_systemic(self, code: str, pair: Pair, due: np.ndarray) -> None:
        rows, quantile = self._rows, self._settings.models.quantile
        self._set(
            code,
            due,
            correlation=pair.correlation[rows],
            mes=pair.mes(rows, quantile),
            exposure_delta_covar=pair.exposure(rows, quantile, quantile).delta_covar,
            **vars(pair.contribution(rows, quantile, quantile)),
        )

    def _add_ses(self, code: str, due: np.ndarray) -> None:
        system = self._margins.system
        assert isinstance(system, Modelled)
        bad_day = self._loss(system, system.margin.shocks.tail_mean)
        detail = "No SES: the system's model expects no loss in its tail."
        self.figures.absent(code, "no_crisis", detail, due & (bad_day <= 0))
        scale = self._settings.srisk.market_decline / np.where(bad_day > 0, bad_day, np.nan)
        loss = np.minimum(scale * self.figures.get(code, "mes"), 1.0)
        equity, debt = self._period.column("market_cap", code), self._period.column("debt", code)
        self._set(code, due, ses=systemic_expected_shortfall(debt, equity, loss, self._capital_ratios[code]))

    def _add_long_run(self, code: str, pair: Pair, due: np.ndarray, thin: np.ndarray) -> None:
        losses = self._long_run.of(pair, due, thin)
        for reason, where in losses.absences:
            reason.record(self.figures, code, "LRMES or SRISK", due & where)
        detail = f"Read LRMES and SRISK with care: the simulation's standard error is above {IMPRECISE}."
        self.figures.absent(code, "imprecise", detail, losses.standard_error > IMPRECISE)
        equity, debt = self._period.column("market_cap", code), self._period.column("debt", code)
        shortfall = capital_shortfall(debt, equity, losses.lrmes, self._capital_ratios[code])
        srisk = np.maximum(shortfall, 0.0)
        self._set(code, due, beta=losses.beta, lrmes=losses.lrmes, lrmes_se=losses.standard_error)
        self._set(code, due, capital_shortfall=shortfall, srisk=srisk, srisk_to_market_cap=srisk / equity)

    def _pair_with(self, code: str, member: Modelled, benchmark: str) -> Pair | Unmodelled:
        model, driver = ("dcc", self._margins.system) if benchmark == SYSTEM else ("market_dcc", self._margins.market)
        return pair_with(self._margins, model, code, driver, member)

    def _pair(
        self, code: str, beside: Callable[[str], Pair | Unmodelled], benchmark: str, lost: str, due: np.ndarray
    ) -> tuple[Pair | None, np.ndarray]:
        """Return the member beside a benchmark, and the days for which that serves. The other days get a reason."""
        due = self._with_benchmark(code, benchmark, lost, due)
        if not due.any():
            return None, due
        if isinstance(pair := beside(benchmark), Unmodelled):
            pair.record(self.figures, code, lost, due)
            return None, due
        return pair, due

    def _with_benchmark(self, entity: str, benchmark: str, lost: str, due: np.ndarray) -> np.ndarray:
        status = self._period.column("benchmark_status", benchmark)
        for reason, where in benchmark_absences(benchmark, status):
            reason.record(self.figures, entity, lost, due & where)
        return due & (status == Status.PRESENT)

    def _set(self, entity: str, where: np.ndarray, **measures: np.ndarray) -> None:
        for measure, values in measures.items():
            self.figures.set(entity, measure, np.where(where, values, np.nan))
