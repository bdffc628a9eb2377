"""The `groups` family: the system's loss when all the members of a country or group are in distress together."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.families.groups.measures import MEASURES, MODELS
from monitor.measures.family import Family

if TYPE_CHECKING:
    from monitor.measures.figures import Figures
    from monitor.measures.fits import FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.settings import Settings


class Groups(Family):
    name = "groups"
    position = 30
    version = 2
    weekly = True
    measures = MEASURES
    models = MODELS

    def options(self, settings: Settings) -> dict[str, Any]:
        return {**settings.models.margin_options(), **settings.models.model_dump(include={"quantile", "calibrate"})}

    def unavailable(self, panel: Panel, settings: Settings) -> str | None:
        from monitor.families.groups.figures import unavailable

        return unavailable(panel, settings)

    def prepare(self, panel: Panel, settings: Settings) -> FamilyInputs:
        from monitor.families.groups.figures import prepare

        return prepare(panel, settings)

    def compute(self, period: Period, settings: Settings, fits: FitCache) -> Figures:
        from monitor.families.groups.figures import compute

        return compute(period, settings, fits)


FAMILY = Groups()
