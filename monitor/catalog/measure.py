"""How a measure and its backtest are declared."""

from dataclasses import dataclass
from enum import StrEnum


class Unit(StrEnum):
    LOSS = "loss, as a fraction"
    FRACTION = "fraction"
    MONEY = "millions of the system's currency"
    RATIO = "ratio"
    COUNT = "count"
    FLAG = "1 or 0"


class Scope(StrEnum):
    """Who has a measure. Totals of a member measure, for SYSTEM or a group, don't change its scope."""

    MEMBER = "member"
    SOVEREIGN = "sovereign"
    AGGREGATE = "aggregate"


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    unit: Unit
    description: str
    scope: Scope = Scope.MEMBER
    ranked: bool = True
    rank_zero: bool = True
    # Absent under the default settings, so that finding its last date takes an index.
    optional: bool = False
    family: str = ""


@dataclass(frozen=True)
class Backtest:
    """A forecast loss, and the stored return of the next trading day that it meets.

    A breach is a return below minus the forecast. With `given`, a pair of (forecast, return) measures of
    the same entity, only the days on which that pair is itself a breach are tested.
    """

    measure: str
    outcome: str
    outcome_of_system: bool = False
    given: tuple[str, str] | None = None
    note: str = ""
