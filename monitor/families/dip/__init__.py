"""The `dip` family: default probabilities from CDS spreads, and the distress insurance premium."""

from typing import Any

from monitor.catalog.section import SeriesSpec
from monitor.families import BuiltInFamily
from monitor.families.dip.measures import MEASURES, MODELS
from monitor.families.dip.settings import DipSettings
from monitor.settings import Settings


class Dip(BuiltInFamily):
    name = "dip"
    position = 40
    uses_system = False
    measures = MEASURES
    settings = DipSettings
    models = MODELS
    inputs_module = "holdings"

    def options(self, settings: Settings) -> dict[str, Any]:
        # The rate reaches the figures through the prepared frames.
        return {**settings.models.margin_options(), **settings.dip.model_dump(include={"threshold", "lgd"})}

    def series(self, settings: Settings) -> list[SeriesSpec]:
        return [settings.dip.rate] if settings.dip.rate else []


FAMILY = Dip()
