"""Every measure, declared once. Views, rules, reports and docs take them from here."""

from dataclasses import replace
from difflib import get_close_matches

from monitor.catalog import consensus, dcc, dip, groups, quantile, sovereign
from monitor.catalog.measure import Backtest, Measure, Scope, Unit
from monitor.errors import MonitorError

__all__ = ["BACKTESTS", "MEASURES", "SYSTEM", "Backtest", "Measure", "Scope", "Unit", "find_measure", "measures_of"]

SYSTEM = "SYSTEM"

_FAMILIES = {"dcc": dcc, "quantile": quantile, "groups": groups, "dip": dip, "sovereign": sovereign}
_FAMILIES["consensus"] = consensus

FAMILY_NAMES = tuple(_FAMILIES)
MEASURES: dict[str, Measure] = {
    measure.key: replace(measure, family=name) for name, module in _FAMILIES.items() for measure in module.MEASURES
}
BACKTESTS: dict[str, Backtest] = {
    backtest.measure: backtest for module in _FAMILIES.values() for backtest in getattr(module, "BACKTESTS", ())
}


def measures_of(family: str) -> list[Measure]:
    return [measure for measure in MEASURES.values() if measure.family == family]


def find_measure(key: str) -> Measure:
    """The measure that a user named, in any letter case."""
    wanted = key.strip().lower()
    if wanted in MEASURES:
        return MEASURES[wanted]
    close = get_close_matches(wanted, MEASURES, n=3)
    hint = f"Did you mean {' or '.join(close)}?" if close else "The view risk.catalog lists them."
    raise MonitorError(f"There is no measure {key!r}. {hint}")


def is_aggregate(entity: str) -> bool:
    """Whether an entity is SYSTEM or a group, which are not ranked."""
    return entity == SYSTEM or entity.startswith(("country:", "group:"))
