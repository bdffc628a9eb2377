"""The `groups` family: the system's loss when all the members of a country or group are in distress together."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.families import BuiltInFamily
from monitor.families.groups.measures import MEASURES, MODELS

if TYPE_CHECKING:
    from monitor.settings import Settings


class Groups(BuiltInFamily):
    name = "groups"
    position = 30
    version = 2
    weekly = True
    measures = MEASURES
    models = MODELS

    def options(self, settings: Settings) -> dict[str, Any]:
        return {**settings.models.margin_options(), **settings.models.model_dump(include={"quantile", "calibrate"})}


FAMILY = Groups()
