"""The `sovereign` family: contagion between sovereigns and banks, from CDS spreads and time-varying copulas."""

from typing import Any

from monitor.measures.family import Family
from monitor.measures.sovereign.figures import compute
from monitor.measures.sovereign.returns import prepare, unavailable
from monitor.settings import Settings


def _options(settings: Settings) -> dict[str, Any]:
    # The rate and the choice of sovereigns reach the figures through the prepared frames.
    return {
        **settings.models.model_dump(include={"quantile", "window", "min_history"}),
        **settings.sovereign.model_dump(include={"copula", "criterion", "forcing", "weights"}),
    }


FAMILY = Family(
    name="sovereign",
    unavailable=unavailable,
    options=_options,
    lookback=lambda settings: settings.models.window,
    prepare=prepare,
    compute=compute,
    refit="Q",
)
