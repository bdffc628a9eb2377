"""The `sovereign` family: contagion between sovereigns and banks, from CDS spreads and time-varying copulas."""

from typing import Any

from monitor.catalog.section import SeriesSpec
from monitor.families import BuiltInFamily
from monitor.families.sovereign.measures import BACKTESTS, MEASURES, MODELS, RESTS_ON
from monitor.families.sovereign.settings import COPULA_SETTINGS, FIT_VERSION, SovereignSettings
from monitor.settings import Settings
from monitor.settings.models import MARGIN_VERSION


class Sovereign(BuiltInFamily):
    name = "sovereign"
    position = 50
    refit = "Q"
    uses_system = False
    measures = MEASURES
    backtests = BACKTESTS
    settings = SovereignSettings
    models = MODELS
    rests_on = RESTS_ON
    inputs_module = "returns"

    def options(self, settings: Settings) -> dict[str, Any]:
        # The rate and the choice of sovereigns reach the figures through the prepared frames.
        return {
            "fit_versions": [FIT_VERSION, MARGIN_VERSION],
            **settings.models.model_dump(include={"quantile", "window", "min_history", "calibrate"}),
            **settings.sovereign.model_dump(include={*COPULA_SETTINGS, "weights"}),
        }

    def series(self, settings: Settings) -> list[SeriesSpec]:
        return [settings.sovereign.rate] if settings.sovereign.rate else []


FAMILY = Sovereign()
