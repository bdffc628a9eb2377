"""The compiled loop over the scenarios of `premium.distress_premium`."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from monitor.models.compiled import compiled
from monitor.models.dip.draws import Array

# Φ is read from a table, several times faster than erfc. The relative error at z is about 2e-6·z².
TABLE_START, TABLE_END, TABLE_STEPS_PER_UNIT = -37.0, 9.0, 256
NORMAL_CDF = ndtr(TABLE_START + np.arange((TABLE_END - TABLE_START) * TABLE_STEPS_PER_UNIT + 2) / TABLE_STEPS_PER_UNIT)
LAST_POSITION = float(len(NORMAL_CDF) - 2)
# In place of a firm's position: the scenario forces nobody into default.
UNFORCED = -1


@compiled()
def force_defaults(arrivals: Array, delays: Array, forced: NDArray[np.int64]) -> None:
    """Pick the firm that arrives first in each row. A new firm changes only the rows that it wins."""
    for row in range(len(forced)):
        first, earliest = 0, np.inf
        for firm in range(len(delays)):
            arrival = arrivals[row, firm] * delays[firm]
            first = firm if arrival < earliest else first
            earliest = arrival if arrival < earliest else earliest
        forced[row] = first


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
    scratch: Array,
    in_distress: Array,
    overall: Array,
    by_firm: Array,
) -> float:
    """Fill in each mirrored pair's weighted loss `in_distress` and `overall`, and sum the first `by_firm`.

    Gives the weighted sum of the chances of a second default.
    """
    firms, joint = len(shares), 0.0
    half_width = lgd if lgd < 0.5 else 1.0 - lgd
    chances, losses, spare_chances, spare_losses = scratch[0], scratch[1], scratch[2], scratch[3]
    for row in range(len(forced)):
        is_forced = forced[row] != UNFORCED
        target = forced[row] if is_forced else 0
        pair_in_distress = pair_overall = 0.0
        for mirror in range(2):
            sign = 1.0 - 2.0 * mirror
            push = forced_assets[row] - sign * assets[row, target] if is_forced else 0.0
            factor = sign * factors[row] + loadings[target] * push
            for firm in range(firms):
                # The value of the factor below which this firm defaults, as a position in the table.
                asset = sign * assets[row, firm] + correlation[target, firm] * push
                point = factor + (default_points[firm] - asset) / loadings[firm]
                position = (point - TABLE_START) * TABLE_STEPS_PER_UNIT
                position = position if position > 0.0 else 0.0
                chances[firm] = position if position < LAST_POSITION else LAST_POSITION
            for firm in range(firms):
                losses[firm] = shares[firm] * (lgd + sign * half_width * severities[row, firm])

            likelihood_ratio, expected_loss = unforced_count, 0.0
            first = second = 0.0
            for firm in range(firms):
                cell = np.uint32(chances[firm])
                below = normal_cdf[cell]
                chance = below + (chances[firm] - cell) * (normal_cdf[cell + np.uint32(1)] - below)
                chances[firm] = spare_chances[firm] = chance
                spare_losses[firm] = losses[firm]
                likelihood_ratio += oversampling[firm] * chance
                expected_loss += losses[firm] * chance
                lesser = chance if chance < first else first
                second = lesser if lesser > second else second
                first = chance if chance > first else first

            distress = _distress_chance(spare_chances, spare_losses, threshold)
            weight = 1.0 / likelihood_ratio
            for firm in range(firms):
                part = weight * losses[firm] * (chances[firm] if chances[firm] < distress else distress)
                by_firm[firm] += part
                pair_in_distress += part
            pair_overall += weight * expected_loss
            joint += weight * second
        in_distress[row], overall[row] = pair_in_distress, pair_overall
    return joint


@compiled(inline="always")
def _distress_chance(chances: Array, losses: Array, threshold: float) -> float:
    """The chance of the default that takes the loss to the threshold, when firms default in order of their chances.

    A weighted quickselect, linear in the number of firms, that overwrites both arrays. 0 if all losses fall short.
    """
    count, answer = len(chances), 0.0
    while count > 0:
        pivot = chances[0]
        loss = 0.0
        for firm in range(count):
            loss += losses[firm] * (chances[firm] >= pivot)
        if loss >= threshold:
            answer, side = pivot, 1.0
        else:
            threshold, side = threshold - loss, -1.0
        kept = np.uint64(0)
        for firm in range(count):
            chance = chances[firm]
            chances[kept], losses[kept] = chance, losses[firm]
            kept += np.uint64(side * (chance - pivot) > 0.0)
        count = int(kept)
    return answer
