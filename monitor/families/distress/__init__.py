"""The `distress` family: which firm is in trouble. A failing firm stops moving with the others, so ΔCoVaR can't say."""

from typing import Any

from monitor.catalog import Measure, Shown, Unit
from monitor.families import BuiltInFamily
from monitor.settings import Settings

YEAR = 250


class Distress(BuiltInFamily):
    name = "distress"
    position = 70
    uses_system = False
    measures = (
        Measure(
            "relative_drawdown",
            "Relative drawdown",
            Unit.LOSS,
            "The share price's fall from its 250-day high, after taking out the moves of the median member.",
            shown=Shown.RANKINGS | Shown.PROFILE | Shown.CHART,
            priority=15,
            meaning="How far the share has fallen behind its peers within a year",
            leaders="Furthest behind its peers is",
            decimals=1,
        ),
        Measure(
            "distance_to_default",
            "Distance to default",
            Unit.RATIO,
            "How many standard deviations of a year's change the value of the assets lies above the debt.",
            smaller_is_worse=True,
            shown=Shown.RANKINGS | Shown.PROFILE,
            priority=16,
            meaning="Standard deviations between assets and debt; smaller is worse",
            leaders="Nearest to default is",
        ),
    )

    def options(self, settings: Settings) -> dict[str, Any]:
        return {"has_market": settings.system.market is not None}

    def lookback(self, settings: Settings) -> int:
        # The second year holds the last price before a long suspension.
        return 2 * YEAR


FAMILY = Distress()
