"""Point-in-time systemic risk measures, from frames or from a monitor's store.

    import monitor

    results = monitor.compute(prices, market_caps=caps, balance_sheets=sheets)
    results = monitor.connect("~/banks")
    results.ranking("srisk")

docs/python.md describes these names, and how to add a family of measures.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from monitor.catalog import Backtest, Cause, Measure, Scope, Shown, Tile, Unit
    from monitor.catalog.section import Section
    from monitor.errors import DataWarning, MonitorError
    from monitor.library.computed import compute
    from monitor.library.results import Results
    from monitor.library.stored import connect
    from monitor.measures.family import Family
    from monitor.measures.figures import Figures
    from monitor.measures.fits import Fit, FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.measures.span import Span
    from monitor.quality.status import Status
    from monitor.settings import Settings

_HOMES = {
    "catalog": ("Backtest", "Cause", "Measure", "Scope", "Shown", "Tile", "Unit"),
    "catalog.section": ("Section",),
    "errors": ("DataWarning", "MonitorError"),
    "library.computed": ("compute",),
    "library.results": ("Results",),
    "library.stored": ("connect",),
    "measures.family": ("Family",),
    "measures.figures": ("Figures",),
    "measures.fits": ("Fit", "FitCache"),
    "measures.panel": ("Panel",),
    "measures.periods": ("FamilyInputs", "Period"),
    "measures.span": ("Span",),
    "quality.status": ("Status",),
    "settings": ("Settings",),
}
__all__ = ["Backtest", "DataWarning", "Family", "FamilyInputs", "Figures", "Fit", "FitCache", "Measure", "MonitorError"]
__all__ += ["Panel", "Period", "Results", "Scope", "Section", "Settings", "Shown", "Status", "Tile", "Unit"]
__all__ += ["Cause", "Span", "compute", "connect"]


def __getattr__(name: str) -> Any:
    """Import a public name on first use. Loading them all would make `monitor --help` ten times as slow."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
