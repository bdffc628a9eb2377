"""The `distress` family: which firm is in trouble. A failing firm stops moving with the others, so ΔCoVaR can't say."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from monitor.catalog import Measure, Scope, Shown, Unit
from monitor.families import BuiltInFamily
from monitor.inputs.entities import NOT_FIRMS
from monitor.settings import Settings

if TYPE_CHECKING:
    from monitor.measures.panel import Panel

YEAR = 250
# Today and the five trading days before.
SUDDEN_DAYS = 6
# The median of fewer firms is too often the failing one's own.
MIN_PEERS = 5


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
            fall_in="relative_return",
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
            inputs=("prices", "market_caps", "balance_sheets", "fx"),
        ),
        Measure(
            "sudden_fall",
            "Sudden fall",
            Unit.LOSS,
            "The share price's fall within five trading days, after taking out the moves of the median member.",
            rank_zero=False,
            shown=Shown.PROFILE,
            priority=17,
            decimals=1,
            generation=2,
            event="{name} falls {value} against its peers",
            inputs=("prices",),
            fall_in="relative_return",
        ),
        Measure(
            "system_fall",
            "System fall",
            Unit.LOSS,
            "The system's fall within five trading days. Before any market cap is known, the members count equally.",
            Scope.SYSTEM,
            shown=Shown.NOWHERE,
            decimals=1,
            generation=2,
            event="{name} falls {value} within a week",
            inputs=("prices",),
            fall_in="relative_return",
        ),
        Measure(
            "relative_return",
            "Relative return",
            Unit.FRACTION,
            "The share price's move since its last, beyond that of the median member. For SYSTEM, its own return.",
            ranked=False,
            shown=Shown.NOWHERE,
            generation=2,
            inputs=("prices",),
        ),
        Measure(
            "spread",
            "CDS spread",
            Unit.BASIS_POINTS,
            "The spread of a firm's five-year credit default swap.",
            shown=Shown.PROFILE | Shown.CHART,
            priority=17,
            generation=2,
            inputs=("cds",),
        ),
        Measure(
            "spread_jump",
            "Spread jump",
            Unit.BASIS_POINTS,
            "The CDS spread's rise within five trading days, less that of the median firm.",
            shown=Shown.PROFILE,
            priority=18,
            generation=2,
            event="The CDS spread of {name} jumps {value} against its peers",
            inputs=("cds",),
        ),
    )

    def unavailable(self, panel: Panel, settings: Settings) -> str | None:
        return None if firms_with_spreads(panel) else super().unavailable(panel, settings)

    def options(self, settings: Settings) -> dict[str, Any]:
        return {"has_market": settings.system.market is not None}

    def lookback(self, settings: Settings) -> int:
        # The second year holds the last price before a long suspension.
        return 2 * YEAR


def firms_with_spreads(panel: Panel) -> list[str]:
    """Return the codes of the listed and unlisted firms that have a CDS spread."""
    kinds = panel.entities["kind"]
    return [code for code in panel.spreads.status.columns if kinds[code] not in NOT_FIRMS]


FAMILY = Distress()
