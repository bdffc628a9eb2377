"""Finds the values that look like a change of unit. A crash can be as deep, but is hardly ever so round."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from monitor.formats import exact

# Pence for pounds, per cent for basis points, thousands for millions.
UNIT_FACTORS = (100, 1000)
# Room for the real move on the day of the change. It leaves a fall of 98.5% outside.
UNIT_TOLERANCE = 1.4
# A value within this factor of a held predecessor is in the same unit: halfway to 100, on a log scale.
SAME_UNIT_FACTOR = 10


class Amount(NamedTuple):
    value: float
    currency: str | None = None


class Step(NamedTuple):
    """A date in one entity's history: the value on offer, and the one in force. Both are positive, or None."""

    offered: Amount | None
    stored: Amount | None


def find_unit_changes(
    steps: Sequence[Step], before: Amount | None = None, held_before: Amount | None = None
) -> dict[int, str]:
    """The positions of the offers to hold, each with its reason.

    `before` is the last value in force before the first step, and `held_before` a held one since then. With these
    two, a history gives the same result in one piece and step by step.
    """
    if before is not None:
        return _walk(steps, range(len(steps)), before, held_before)
    # Older history added to newer has no predecessor, and must agree with what follows it instead.
    anchor = next((at for at, step in enumerate(steps) if step.stored and not step.offered), 0)
    earlier = _walk(steps, range(anchor, -1, -1), None, None) if anchor else {}
    return earlier | _walk(steps, range(anchor, len(steps)), None, None)


def _walk(steps: Sequence[Step], order: Iterable[int], last: Amount | None, held: Amount | None) -> dict[int, str]:
    reasons = {}
    for at in order:
        offered, stored = steps[at]
        if offered and last and offered.currency == last.currency and (reason := _suspicion(offered, last, held)):
            reasons[at] = reason
            last, held = stored or last, offered
        elif offered or stored:
            last, held = offered or stored, None
    return reasons


def _suspicion(offered: Amount, last: Amount, held: Amount | None) -> str | None:
    ratio = offered.value / last.value
    if held is None and 1 / SAME_UNIT_FACTOR < ratio < SAME_UNIT_FACTOR:
        return None
    for factor in UNIT_FACTORS:
        for target, words in ((factor, f"{factor:,} times"), (1 / factor, f"1/{factor:,} of")):
            if 1 / UNIT_TOLERANCE <= ratio / target <= UNIT_TOLERANCE:
                return f"{exact(offered.value)} is about {words} the nearest value in force, {exact(last.value)}"
    if held and abs(math.log(offered.value) - math.log(held.value)) < math.log(SAME_UNIT_FACTOR):
        return f"{exact(offered.value)} goes on from a held value, and the nearest in force is {exact(last.value)}"
    return None
