"""Finding the families: those in `monitor.families`, and those that other packages offer."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from monitor.catalog.consensus import CONSENSUS
from monitor.catalog.declaration import FamilyDeclaration
from monitor.catalog.measure import Backtest, Measure
from monitor.inputs.kinds import Kind

ENTRY_POINTS = "monitor.families"
# Names become those of tables, indexes and columns, which PostgreSQL cuts at 63 bytes.
_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
# The tables of monitor.toml that are no family's, the steps of an update, and the other sources in risk.data_issues.
_TAKEN_NAMES = {"system", "models", "alerts", "email", "schedule", "cluster", "inbox", "studies", "backtests", *Kind}
_TAKEN_NAMES |= {"sources", "webhook"}
_TAKEN_KEYS = {"date", "entity", "name", "country"}


class Registry:
    """`measures` also holds stand-ins for measures that a database has and no installed family declares."""

    def __init__(self) -> None:
        self.families: dict[str, FamilyDeclaration] = {}
        self.measures: dict[str, Measure] = {}
        self.backtests: dict[str, Backtest] = {}
        # Why each plug-in that is installed can't be used.
        self.failures: dict[str, str] = {}
        # The release of the package behind each plug-in.
        self.releases: dict[str, str] = {}

    def add(self, family: FamilyDeclaration) -> None:
        self._check(family)
        self.families[family.name] = family
        self.measures |= {measure.key: replace(measure, family=family.name) for measure in family.measures}
        self.backtests |= {backtest.measure: backtest for backtest in family.backtests}

    def add_stand_ins(self, measures: Iterable[Measure]) -> None:
        """Let the figures of a plug-in that is gone still be named, read and shown."""
        declared = {measure.key for family in self.families.values() for measure in family.measures}
        self.measures |= {measure.key: measure for measure in measures if measure.key not in declared}

    def missing(self, stored: Iterable[str]) -> dict[str, str]:
        """Why each plug-in that fails to load, and each of the `stored` families that is gone, can't be computed."""
        gone = {name: "its package is not installed" for name in stored if name not in self.families}
        return gone | self.failures

    def _check(self, family: FamilyDeclaration) -> None:
        keys = [measure.key for measure in family.measures]
        if not keys:
            raise ValueError("it declares no measure")
        for name in (family.name, *keys):
            if not _NAME.fullmatch(name):
                raise ValueError(f"{name!r} is not 1 to 40 lower-case letters, digits and underscores")
        taken = _TAKEN_NAMES.union(*({other.name, other.table} for other in self.families.values())) - {""}
        clashes = [name for name in (family.name, family.table) if name in taken]
        clashes += [key for key in keys if key in self.measures or key in _TAKEN_KEYS or keys.count(key) > 1]
        if clashes:
            raise ValueError(f"the name {clashes[0]!r} is already in use")
        for backtest in family.backtests:
            if backtest.measure not in keys or backtest.measures_needed - {*keys, *self.measures}:
                raise ValueError(f"the backtest of {backtest.measure!r} names a measure that is not declared")
        if family.settings:
            # Fails if a key has no default, which would make every monitor.toml without the table an error.
            family.settings()


@cache
def registry() -> Registry:
    """Built on first use, so that a plug-in can import any part of the package."""
    from importlib.metadata import entry_points

    found, package = Registry(), import_module("monitor.families")
    built_in = [import_module(f"{package.__name__}.{module.name}").FAMILY for module in iter_modules(package.__path__)]
    for family in sorted([*built_in, CONSENSUS], key=lambda family: family.position):
        found.add(family)
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        try:
            offered = entry.load()
            family = offered() if isinstance(offered, type) else offered
            if not isinstance(family, FamilyDeclaration):
                raise TypeError(f"{entry.value} is not a subclass of monitor.Family")
            found.add(family)
            found.releases[family.name] = entry.dist.version if entry.dist else ""
        except (Exception, SystemExit) as error:  # One broken package must not stop the monitor.
            found.failures[entry.name] = f"its package failed to load ({type(error).__name__}: {error})"
    return found
