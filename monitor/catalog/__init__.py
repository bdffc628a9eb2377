"""Every family and measure. Settings, storage, views, rules and reports take them from here."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from typing import TypeVar

from monitor.catalog.consensus import CONSENSUS
from monitor.catalog.declaration import FamilyDeclaration
from monitor.catalog.loaded import loaded_kind, loaded_measure
from monitor.catalog.measure import Backtest, Cause, Measure, Scope, Shown, Tile, Unit
from monitor.catalog.registry import registry
from monitor.errors import MonitorError
from monitor.inputs.entities import SYSTEM, is_aggregate

__all__ = [
    "BACKTESTS",
    "CONSENSUS",
    "FAMILIES",
    "MEASURES",
    "SYSTEM",
    "Backtest",
    "Cause",
    "FamilyDeclaration",
    "Measure",
    "Scope",
    "Shown",
    "Tile",
    "Unit",
    "by_priority",
    "find_measure",
    "is_aggregate",
    "loaded_kind",
    "measures_of",
    "registry",
]

T = TypeVar("T")


class _Registered(Mapping[str, T]):
    """A part of the registry that can be imported before the families are."""

    def __init__(self, read: Callable[[], Mapping[str, T]]) -> None:
        self._read = read

    def __getitem__(self, key: str) -> T:
        return self._read()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._read())

    def __len__(self) -> int:
        return len(self._read())


class _Measures(_Registered[Measure]):
    """The registered measures. A loaded indicator or series can be looked up too, and is not listed."""

    def __getitem__(self, key: str) -> Measure:
        return self._read().get(key) or loaded_measure(key)


FAMILIES: Mapping[str, FamilyDeclaration] = _Registered(lambda: registry().families)
MEASURES: Mapping[str, Measure] = _Measures(lambda: registry().measures)
BACKTESTS: Mapping[str, Backtest] = _Registered(lambda: registry().backtests)


def measures_of(family: str) -> list[Measure]:
    """Return a family's measures, in the order in which it declares them, less any whose key a plug-in has."""
    return [MEASURES[each.key] for each in FAMILIES[family].measures if MEASURES[each.key].family == family]


def by_priority(shown: Shown = Shown.NOWHERE) -> list[Measure]:
    """Return the measures that are shown in a place, or else all, the most telling first."""
    return sorted((each for each in MEASURES.values() if shown in each.shown), key=lambda each: each.priority)


def find_measure(key: str) -> Measure:
    """Return the measure that a user named, in any letter case, or raise `MonitorError` with a hint."""
    wanted = key.strip().lower()
    if wanted in MEASURES and not loaded_kind(wanted):
        return MEASURES[wanted]
    close = get_close_matches(wanted, MEASURES, n=3)
    hint = f"Did you mean {' or '.join(close)}?" if close else "The view risk.catalog lists them."
    failures = "".join(f" The {name} family is missing: {why}." for name, why in registry().failures.items())
    raise MonitorError(f"There is no measure {key!r}. {hint}{failures}")
