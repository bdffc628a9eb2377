"""Changes in SRISK and ΔCoVaR, split into causes that add up to them.

Where a figure is a product of two factors, each factor's change is valued at the mean of the other's two values.
That is its Shapley value: it leaves no remainder, and depends on no order of the causes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from math import fsum

from monitor.models.srisk import capital_shortfall


class Cause(StrEnum):
    DEBT = "Debt"
    MARKET_VALUE = "Market value"
    LRMES = "LRMES"
    VOLATILITY = "System volatility"
    CORRELATION = "Correlation"
    REFIT = "Refitting"
    COVERAGE = "Firms in or out"


Parts = dict[Cause, float]


@dataclass(frozen=True)
class SriskInputs:
    debt: float
    market_cap: float
    lrmes: float

    def shortfall(self, capital_ratio: float) -> float:
        return capital_shortfall(self.debt, self.market_cap, self.lrmes, capital_ratio)

    def implied_capital_ratio(self, shortfall: float) -> float:
        """The ratio that a stored shortfall was made with, whatever the settings say now."""
        kept = (1 - self.lrmes) * self.market_cap
        return (shortfall + kept) / (self.debt + kept) if self.debt + kept else 0.0


@dataclass(frozen=True)
class CovarReading:
    """A member's ΔCoVaR with the system's volatility. Under one fit, their ratio depends on the correlation alone."""

    delta_covar: float
    volatility: float


def split_shortfall(before: SriskInputs, after: SriskInputs, capital_ratio: float) -> Parts:
    """The change in the capital shortfall, which may be negative."""
    kept, market_cap = 1 - (before.lrmes + after.lrmes) / 2, (before.market_cap + after.market_cap) / 2
    return {
        Cause.DEBT: capital_ratio * (after.debt - before.debt),
        Cause.MARKET_VALUE: (1 - capital_ratio) * kept * (before.market_cap - after.market_cap),
        Cause.LRMES: (1 - capital_ratio) * market_cap * (after.lrmes - before.lrmes),
    }


def split_srisk(before: SriskInputs, after: SriskInputs, capital_ratio: float) -> Parts:
    """The change in SRISK: that of the shortfall, as far as it lies above zero."""
    parts = split_shortfall(before, after, capital_ratio)
    return _above_zero(parts, before.shortfall(capital_ratio), after.shortfall(capital_ratio))


def split_srisk_to_market_cap(before: SriskInputs, after: SriskInputs, capital_ratio: float) -> Parts:
    """The change in SRISK over market value, which is k·D/E − (1 − k)(1 − LRMES) where that is positive."""
    first, last = 1 / before.market_cap, 1 / after.market_cap
    parts = {
        Cause.DEBT: capital_ratio * (after.debt - before.debt) * (first + last) / 2,
        Cause.MARKET_VALUE: capital_ratio * (before.debt + after.debt) / 2 * (last - first),
        Cause.LRMES: (1 - capital_ratio) * (after.lrmes - before.lrmes),
    }
    return _above_zero(parts, before.shortfall(capital_ratio) * first, after.shortfall(capital_ratio) * last)


def _above_zero(parts: Parts, before: float, after: float) -> Parts:
    if min(before, after) >= 0:
        return parts
    share = max(before, after) / abs(after - before) if max(before, after) > 0 else 0.0
    return {cause: share * part for cause, part in parts.items()}


def split_delta_covar(spells: Sequence[tuple[CovarReading, CovarReading]]) -> Parts:
    """The change in ΔCoVaR over successive spells, each the first and last readings under one fit.

    A spell opens on the day that the one before it closes, so the step between them is the refit's doing alone.
    """
    volatility = correlation = 0.0
    for first, last in spells:
        opening, closing = first.delta_covar / first.volatility, last.delta_covar / last.volatility
        volatility += (last.volatility - first.volatility) * (opening + closing) / 2
        correlation += (closing - opening) * (first.volatility + last.volatility) / 2
    refit = fsum(new[0].delta_covar - old[1].delta_covar for old, new in pairwise(spells))
    return {Cause.VOLATILITY: volatility, Cause.CORRELATION: correlation, Cause.REFIT: refit}


def split_total(change: float, members: Sequence[Mapping[Cause, float]], *, mean: bool, same_members: bool) -> Parts:
    """The change in a sum or a mean, from the parts of the `members` that it covers throughout."""
    divisor = len(members) if mean else 1
    parts = {cause: fsum(each[cause] for each in members) / divisor for cause in (members[0] if members else ())}
    if not same_members:
        parts[Cause.COVERAGE] = change - fsum(parts.values())
    return parts
