"""The `dip` family: default probabilities from CDS spreads, and the distress insurance premium."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.families.dip.measures import MEASURES, MODELS
from monitor.families.dip.settings import DipSettings
from monitor.measures.family import Family

if TYPE_CHECKING:
    from monitor.catalog.section import SeriesSpec
    from monitor.measures.figures import Figures
    from monitor.measures.fits import FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.settings import Settings


class Dip(Family):
    name = "dip"
    position = 40
    uses_system = False
    measures = MEASURES
    settings = DipSettings
    models = MODELS

    def options(self, settings: Settings) -> dict[str, Any]:
        # The rate reaches the figures through the prepared frames.
        return {**settings.models.margin_options(), **settings.dip.model_dump(include={"threshold", "lgd"})}

    def series(self, settings: Settings) -> list[SeriesSpec]:
        return [settings.dip.rate] if settings.dip.rate else []

    def unavailable(self, panel: Panel, settings: Settings) -> str | None:
        from monitor.families.dip.holdings import unavailable

        return unavailable(panel, settings)

    def prepare(self, panel: Panel, settings: Settings) -> FamilyInputs:
        from monitor.families.dip.holdings import prepare

        return prepare(panel, settings)

    def compute(self, period: Period, settings: Settings, fits: FitCache) -> Figures:
        from monitor.families.dip.figures import compute

        return compute(period, settings, fits)


FAMILY = Dip()
