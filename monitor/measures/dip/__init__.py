"""The `dip` family: default probabilities from CDS spreads, and the distress insurance premium."""

from typing import Any

from monitor.measures.dip.figures import compute
from monitor.measures.dip.holdings import prepare, unavailable
from monitor.measures.family import Family
from monitor.measures.margins import margin_options
from monitor.settings import Settings


def _options(settings: Settings) -> dict[str, Any]:
    # The rate reaches the figures through the prepared frames.
    return {**margin_options(settings), **settings.dip.model_dump(include={"threshold", "lgd"})}


FAMILY = Family(
    name="dip",
    unavailable=unavailable,
    options=_options,
    lookback=lambda settings: settings.models.window,
    prepare=prepare,
    compute=compute,
)
