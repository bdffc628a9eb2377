"""The `dcc` family: VaR, CoVaR, MES and SRISK from GARCH-DCC models."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.families import BuiltInFamily
from monitor.families.dcc.measures import BACKTESTS, MEASURES, MODELS
from monitor.families.dcc.settings import SriskSettings

if TYPE_CHECKING:
    from monitor.settings import Settings


class DccFamily(BuiltInFamily):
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


FAMILY = DccFamily()
