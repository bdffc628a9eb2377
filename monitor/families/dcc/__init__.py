"""The `dcc` family: VaR, CoVaR, MES and SRISK from GARCH-DCC models."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.families.dcc.measures import BACKTESTS, MEASURES, MODELS
from monitor.families.dcc.settings import SriskSettings
from monitor.measures.family import Family

if TYPE_CHECKING:
    from monitor.measures.figures import Figures
    from monitor.measures.fits import FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.settings import Settings


class DccFamily(Family):
    name = "dcc"
    position = 10
    measures = MEASURES
    backtests = BACKTESTS
    settings = SriskSettings
    table = "srisk"
    models = MODELS
    by_member = True

    def options(self, settings: Settings) -> dict[str, Any]:
        unused = set() if settings.srisk.lrmes == "simulation" else {"horizon_days", "paths"}
        return {
            **settings.models.margin_options(),
            "quantile": settings.models.quantile,
            "calibrate": settings.models.calibrate,
            "asynchronous": settings.system.asynchronous,
            "has_market": settings.system.market is not None,
            "srisk": settings.srisk.model_dump(exclude=unused),
        }

    def prepare(self, panel: Panel, settings: Settings) -> FamilyInputs:
        from monitor.families.dcc.figures import prepare

        return prepare(panel, settings)

    def compute(self, period: Period, settings: Settings, fits: FitCache) -> Figures:
        from monitor.families.dcc.figures import compute

        return compute(period, settings, fits)

    def complete(self, figures: Figures, period: Period, settings: Settings) -> None:
        from monitor.families.dcc.figures import complete

        complete(figures, period, settings)


FAMILY = DccFamily()
