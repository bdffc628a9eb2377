"""The `quantile` family: VaR, CoVaR and ΔCoVaR from quantile regressions on state variables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.families.quantile.measures import BACKTESTS, MEASURES, MODELS
from monitor.families.quantile.settings import QuantileSettings
from monitor.families.quantile.specification import VERSION, Specification
from monitor.measures.family import Family

if TYPE_CHECKING:
    from monitor.catalog.section import SeriesSpec
    from monitor.measures.figures import Figures
    from monitor.measures.fits import FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.settings import Settings


class Quantile(Family):
    name = "quantile"
    position = 20
    version = VERSION
    measures = MEASURES
    backtests = BACKTESTS
    settings = QuantileSettings
    models = MODELS
    by_member = True

    def options(self, settings: Settings) -> dict[str, Any]:
        margins = settings.models.margin_options() if settings.quantile.scale_by_volatility else {}
        return {**vars(Specification.of(settings)), "margins": margins}

    def lookback(self, settings: Settings) -> int:
        return Specification.of(settings).lookback

    def series(self, settings: Settings) -> list[SeriesSpec]:
        return list(settings.quantile.state_variables)

    def tail_probability(self, settings: Settings) -> float:
        return Specification.of(settings).quantile

    def unavailable(self, panel: Panel, settings: Settings) -> str | None:
        from monitor.families.quantile.observations import unavailable

        return unavailable(panel, settings)

    def prepare(self, panel: Panel, settings: Settings) -> FamilyInputs:
        from monitor.families.quantile.observations import prepare

        return prepare(panel, settings)

    def compute(self, period: Period, settings: Settings, fits: FitCache) -> Figures:
        from monitor.families.quantile.figures import compute

        return compute(period, settings, fits)


FAMILY = Quantile()
