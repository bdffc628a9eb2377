"""The compiled loops over the scenarios of `premium.distress_premium`.

They take a block of scenarios at a time, and each innermost loop runs along the block, so that the compiler can
vectorise it. Every sum keeps the order of one scenario after another: the size of the block moves no bit.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from monitor.models.compiled import compiled
from monitor.models.dip.draws import BLOCK, Array

# Φ is read from a table, several times faster than erfc.
TABLE_START, TABLE_END, TABLE_STEPS_PER_UNIT = -37.0, 9.0, 256
NORMAL_CDF = ndtr(TABLE_START + np.arange((TABLE_END - TABLE_START) * TABLE_STEPS_PER_UNIT + 2) / TABLE_STEPS_PER_UNIT)
LAST_POSITION = float(len(NORMAL_CDF) - 2)
# In place of a firm's position: the scenario forces nobody into default.
UNFORCED = -1


@compiled()
def first_arrivals(arrivals: Array, delays: Array) -> Array:
    """Return the firm that wins each pair's race of `arrivals` (firm, pair). A new firm changes only those it wins."""
    firms, pairs = arrivals.shape
    first, earliest = np.zeros(pairs), np.full(pairs, np.inf)
    for firm in range(firms):
        delay = delays[firm]
        for pair in range(pairs):
            arrival = arrivals[firm, pair] * delay
            first[pair] = _greater(first[pair], firm if arrival < earliest[pair] else 0.0)
            earliest[pair] = _lesser(earliest[pair], arrival)
    return first


@compiled(error_model="numpy")
def run_scenarios(
    assets: Array,
    factors: Array,
    severities: Array,
    forced: NDArray[np.int64],
    forced_assets: Array,
    correlation: Array,
    loadings: Array,
    default_points: Array,
    shares: Array,
    unforced_count: float,
    oversampling: Array,
    lgd: float,
    threshold: float,
    normal_cdf: Array,
    by_pair: Array,
    totals: Array,
) -> None:
    """Add up the weighted losses of all scenarios. `assets` are shaped (pair, firm), and `severities` (firm, pair).

    `by_pair` gets two rows: each mirrored pair's loss in distress, and overall. `totals` sums each firm's loss in
    distress, and in its last place the chance of a second default. Both start at zero.
    """
    pairs, firms = assets.shape
    half_width = lgd if lgd < 0.5 else 1.0 - lgd
    positions, chances, losses = np.empty((firms, BLOCK)), np.empty((firms, BLOCK)), np.empty((firms, BLOCK))
    parts = np.empty((2, firms + 1, BLOCK))
    moved_factors, moved_assets = np.empty(BLOCK), np.empty((firms, BLOCK))
    for start in range(0, pairs, BLOCK):
        block = slice(start, start + BLOCK)
        in_distress, overall = by_pair[0, block], by_pair[1, block]
        for mirror in range(2):
            sign = 1.0 - 2.0 * mirror
            for each in range(BLOCK):
                pair = start + each
                target = max(forced[pair], 0)
                push = 0.0 if forced[pair] == UNFORCED else forced_assets[pair] - sign * assets[pair, target]
                moved_factors[each] = sign * factors[pair] + loadings[target] * push
                for firm in range(firms):
                    moved_assets[firm, each] = sign * assets[pair, firm] + correlation[firm, target] * push
            for firm in range(firms):
                default_point, loading, share = default_points[firm], loadings[firm], shares[firm]
                own_severities = severities[firm, block]
                for each in range(BLOCK):
                    # The value of the factor below which this firm defaults, as a position in the table.
                    point = moved_factors[each] + (default_point - moved_assets[firm, each]) / loading
                    position = (point - TABLE_START) * TABLE_STEPS_PER_UNIT
                    positions[firm, each] = _lesser(_greater(0.0, position), LAST_POSITION)
                for each in range(BLOCK):
                    losses[firm, each] = share * (lgd + sign * half_width * own_severities[each])
                for each in range(BLOCK):
                    chances[firm, each] = _read_table(normal_cdf, positions[firm, each])
            distress = _distress_chances(positions, losses, threshold, normal_cdf)
            _weigh(chances, losses, distress, unforced_count, oversampling, parts[mirror], in_distress, overall)
        for each in range(BLOCK):
            for firm in range(firms + 1):
                totals[firm] = totals[firm] + parts[0, firm, each] + parts[1, firm, each]


@compiled(inline="always")
def _read_table(table: Array, position: float) -> float:
    """Return Φ on a straight line between the table's points. The relative error at z is about 2e-6·z²."""
    cell = np.uint32(position)
    return table[cell] + (position - cell) * (table[cell + 1] - table[cell])


@compiled()
def _distress_chances(positions: Array, losses: Array, threshold: float, normal_cdf: Array) -> Array:
    """Return the chance of the default that takes each scenario's loss to the threshold, or 0 if none does.

    Firms default from the highest position down. The ends of the bisection move on to the nearest firm, so that it
    takes about log₂(firms) rounds.
    """
    low, high, total_loss = np.full(BLOCK, LAST_POSITION), np.zeros(BLOCK), np.zeros(BLOCK)
    for firm in range(len(positions)):
        for each in range(BLOCK):
            position = positions[firm, each]
            low[each] = _lesser(low[each], position)
            high[each] = _greater(high[each], position)
            total_loss[each] += losses[firm, each]
    middle, loss, above, below = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    undecided = True
    while undecided:
        for each in range(BLOCK):
            halfway = (low[each] + high[each]) * 0.5
            middle[each] = halfway if low[each] < halfway else high[each]
            loss[each], above[each], below[each] = 0.0, high[each], low[each]
        for firm in range(len(positions)):
            for each in range(BLOCK):
                position, own_loss = positions[firm, each], losses[firm, each]
                defaults = position >= middle[each]
                loss[each] += own_loss if defaults else 0.0
                above[each] = _lesser(above[each], position if defaults else LAST_POSITION)
                below[each] = _greater(below[each], 0.0 if defaults else position)
        undecided = False
        for each in range(BLOCK):
            reached = loss[each] >= threshold
            low[each] = _greater(low[each], above[each] if reached else 0.0)
            high[each] = _lesser(high[each], LAST_POSITION if reached else below[each])
            undecided |= low[each] < high[each]
    distress = np.empty(BLOCK)
    for each in range(BLOCK):
        distress[each] = _read_table(normal_cdf, low[each]) if total_loss[each] >= threshold else 0.0
    return distress


@compiled(error_model="numpy")
def _weigh(
    chances: Array,
    losses: Array,
    distress: Array,
    unforced_count: float,
    oversampling: Array,
    parts: Array,
    in_distress: Array,
    overall: Array,
) -> None:
    """Weigh each scenario by its likelihood ratio: write its `parts`, and add it to its pair's two sums."""
    ratio, expected_loss = np.full(BLOCK, unforced_count), np.zeros(BLOCK)
    first, second = np.zeros(BLOCK), np.zeros(BLOCK)
    for firm in range(len(chances)):
        oversampled = oversampling[firm]
        for each in range(BLOCK):
            chance = chances[firm, each]
            ratio[each] += oversampled * chance
            expected_loss[each] += losses[firm, each] * chance
            second[each] = _greater(second[each], _lesser(first[each], chance))
            first[each] = _greater(first[each], chance)
    weights = np.empty(BLOCK)
    for each in range(BLOCK):
        weights[each] = 1.0 / ratio[each]
        overall[each] += weights[each] * expected_loss[each]
        parts[-1, each] = weights[each] * second[each]
    for firm in range(len(chances)):
        for each in range(BLOCK):
            part = weights[each] * losses[firm, each] * _lesser(chances[firm, each], distress[each])
            parts[firm, each] = part
            in_distress[each] += part


@compiled()
def _lesser(kept: float, other: float) -> float:
    """Return `min(kept, other)`. Adding 0 keeps LLVM from a masked store, with which DIP is a third slower."""
    return (other if other < kept else kept) + 0.0


@compiled()
def _greater(kept: float, other: float) -> float:
    """Return `max(kept, other)`, in the manner of `_lesser`. An `other` that is NaN loses."""
    return (other if other > kept else kept) + 0.0
