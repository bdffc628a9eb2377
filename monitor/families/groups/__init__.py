"""The `groups` family: the system's loss when all the members of a country or group are in distress together."""

from typing import Any

from monitor.families import BuiltInFamily
from monitor.families.groups.measures import MEASURES, MODELS, RESTS_ON
from monitor.settings import Settings


class Groups(BuiltInFamily):
    name = "groups"
    position = 30
    version = 2
    weekly = True
    measures = MEASURES
    models = MODELS
    rests_on = RESTS_ON

    def options(self, settings: Settings) -> dict[str, Any]:
        return {**settings.models.margin_options(), **settings.models.model_dump(include={"quantile", "calibrate"})}


FAMILY = Groups()
