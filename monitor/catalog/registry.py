"""Finding the families: those in `monitor.families`, and those that other packages offer."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import iter_modules

from monitor.catalog.consensus import CONSENSUS
from monitor.catalog.declaration import FamilyDeclaration
from monitor.catalog.measure import Backtest, Measure
from monitor.catalog.section import Section
from monitor.inputs.kinds import Kind

ENTRY_POINTS = "monitor.families"
# Names become those of tables, indexes and columns, which PostgreSQL cuts at 63 bytes.
_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
# The tables of monitor.toml that are no family's, the steps of an update, and the other sources in risk.data_issues.
_TAKEN_NAMES = {"system", "models", "alerts", "email", "schedule", "cluster", "inbox", "studies", "backtests", *Kind}
_TAKEN_NAMES |= {"sources", "webhook", "teams"}
# The names that a family's table gives to its indexes.
_TAKEN_ENDINGS = ("_date", "_pkey")
# A family's settings become an attribute of `Settings`, which has these beside those of every section.
_TAKEN_ATTRIBUTES = re.compile(r"rules|as_when|behind_figures|(_|model_dump|model_validate).*")
# The first columns of risk.daily, and of the agreement study's table of correlations.
_TAKEN_KEYS = {"date", "entity", "name", "country", "measure"}
# Columns of the agreement study, which stand beside those of measures.
_TAKEN_KEYS |= {"component", "variance_share", "first_component"}
# Plug-ins were free to use the keys of built-in measures of this generation and later, so theirs keep them.
_FIRST_TO_GIVE_WAY = 2


class Registry:
    """The families that can be used, with their measures and backtests.

    `measures` also holds stand-ins for measures that a database has and no installed family declares.
    """

    def __init__(self) -> None:
        self.families: dict[str, FamilyDeclaration] = {}
        self.measures: dict[str, Measure] = {}
        self.backtests: dict[str, Backtest] = {}
        # Why each plug-in that is installed can't be used.
        self.failures: dict[str, str] = {}
        # The release of the package behind each plug-in.
        self.releases: dict[str, str] = {}

    def add(self, family: FamilyDeclaration) -> None:
        """Add a family, or raise `ValueError` with the reason why its declaration is refused."""
        self._check(family)
        self.families[family.name] = family
        self.measures |= {measure.key: replace(measure, family=family.name) for measure in family.measures}
        self.backtests |= {backtest.measure: backtest for backtest in family.backtests}

    def add_stand_ins(self, measures: Iterable[Measure]) -> None:
        """Let the figures of a plug-in that is gone still be named, read and shown."""
        declared = {measure.key for family in self.families.values() for measure in family.measures}
        self.measures |= {measure.key: measure for measure in measures if measure.key not in declared}

    def missing(self, stored: Iterable[str]) -> dict[str, str]:
        """Say why each plug-in that fails to load, and each `stored` family that is gone, can't be computed."""
        gone = {name: "its package is not installed" for name in stored if name not in self.families}
        return gone | self.failures

    def refuse(self, entry: str, error: BaseException) -> None:
        """Record why the plug-in of an entry point can't be used."""
        # Under a name that is in use, it would pass that family or table off as missing.
        name = f"{entry} (plug-in)" if self._is_taken(entry) else entry
        self.failures[name] = f"its package failed to load ({type(error).__name__}: {error})"

    def _is_taken(self, name: str) -> bool:
        tables = [family.table for family in self.families.values() if family.table]
        return name in (*_TAKEN_NAMES, *self.families, *tables)

    def _is_held(self, key: str) -> bool:
        if (holder := self.measures.get(key)) is None:
            return key in _TAKEN_KEYS
        return holder.family in self.releases or holder.generation < _FIRST_TO_GIVE_WAY

    def _check(self, family: FamilyDeclaration) -> None:
        keys = [measure.key for measure in family.measures]
        if not keys:
            raise ValueError("it declares no measure")
        for name in (family.name, *keys):
            if not _NAME.fullmatch(name):
                raise ValueError(f"{name!r} is not 1 to 40 lower-case letters, digits and underscores")
        clashes = [name for name in (family.name, family.table) if self._is_taken(name)]
        clashes += [key for key in keys if self._is_held(key) or keys.count(key) > 1]
        table = family.table or family.name
        if family.settings and (hasattr(Section, table) or _TAKEN_ATTRIBUTES.fullmatch(table)):
            clashes.append(table)
        if clashes:
            raise ValueError(f"the name {clashes[0]!r} is already in use")
        if family.name.endswith(_TAKEN_ENDINGS):
            raise ValueError(f"the name {family.name!r} ends in {' or '.join(_TAKEN_ENDINGS)}, as those of indexes do")
        declared = {"", *keys, *self.measures}
        for measure in family.measures:
            if (
                unknown := {
                    measure.explained_by,
                    measure.share,
                    measure.fall_in,
                    *(cause.driver for cause in measure.causes),
                }
                - declared
            ):
                raise ValueError(f"{measure.key!r} names the measure {min(unknown)!r}, which is not declared")
        for backtest in family.backtests:
            if backtest.measure not in keys or backtest.measures_needed - declared:
                raise ValueError(f"the backtest of {backtest.measure!r} names a measure that is not declared")
        if family.settings:
            # Fails if a key has no default, which would make every monitor.toml without the table an error.
            family.settings()


@cache
def registry() -> Registry:
    """Return the registry. It is built on first use, so that a plug-in can import any part of the package."""
    found = Registry()
    package = import_module("monitor.families")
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
            found.refuse(entry.name, error)
    return found
