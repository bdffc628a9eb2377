"""The `sovereign` family: contagion between sovereigns and banks, from CDS spreads and time-varying copulas."""

from typing import Any

from monitor.measures.family import Family
from monitor.measures.sovereign.figures import compute
from monitor.measures.sovereign.joint import COPULA_SETTINGS
from monitor.measures.sovereign.returns import prepare, unavailable
from monitor.measures.sovereign.sides import FIT_VERSION, MARGIN_VERSION
from monitor.settings import Settings


def _options(settings: Settings) -> dict[str, Any]:
    # The rate and the choice of sovereigns reach the figures through the prepared frames.
    return {
        "fit_versions": [FIT_VERSION, MARGIN_VERSION],
        **settings.models.model_dump(include={"quantile", "window", "min_history"}),
        **settings.sovereign.model_dump(include={*COPULA_SETTINGS, "weights"}),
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
