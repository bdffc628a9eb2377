"""Naming the market that beta, LRMES and SRISK are measured against."""

from monitor.catalog import MEASURES
from monitor.settings import Settings
from monitor.text.words import one_line

OWN_INDEX = "the system's own index"


def market_of(settings: Settings, measure: str) -> str:
    """Return the words that name a measure's market, such as "SP500", or "" for a measure that has none."""
    if not MEASURES[measure].against_market:
        return ""
    return one_line(settings.system.market or settings.system.index or OWN_INDEX)


def label_with_market(settings: Settings, measure: str, label: str = "") -> str:
    """Return a measure's label, or another name for it, with its market if it has one: "SRISK against SP500"."""
    label = label or MEASURES[measure].label
    market = market_of(settings, measure)
    return f"{label} against {market}" if market else label


def note_on(settings: Settings, measure: str | None) -> str:
    """Return what goes with figures wherever they are taken: their measure's market, and whether they are simulated."""
    market = market_of(settings, measure) if measure else ""
    notes = [f"against {market}" if market else "", "simulated data" if settings.system.simulated else ""]
    return "; ".join(filter(None, notes))
