"""The compiled loop over the scenarios of `premium.distress_premium`, eight mirrored pairs at a time.

The arithmetic and the order of its sums are those of one scenario after another, so the lanes move no bit.
"""

import numpy as np
from scipy.special import ndtr

from monitor.models.compiled import compiled
from monitor.models.dip.draws import Array
from monitor.models.lanes import (
    LANES,
    Lanes,
    anywhere,
    lane_numbers,
    load,
    maximum,
    minimum,
    spread,
    store,
    take,
    truncate,
    where,
)

# Φ is read from a table, several times faster than erfc.
TABLE_START, TABLE_END, TABLE_STEPS_PER_UNIT = -37.0, 9.0, 256
NORMAL_CDF = ndtr(TABLE_START + np.arange((TABLE_END - TABLE_START) * TABLE_STEPS_PER_UNIT + 2) / TABLE_STEPS_PER_UNIT)
LAST_POSITION = float(len(NORMAL_CDF) - 2)
# In place of a firm's position: the scenario forces nobody into default.
UNFORCED = -1


@compiled()
def force_defaults(arrivals: Array, delays: Array, forced: Array) -> None:
    """Pick the first of each pair's `arrivals` (firm, pair). A new firm changes only the pairs that it wins."""
    for pair in range(0, len(forced), LANES):
        first, earliest = spread(0.0), spread(np.inf)
        for firm in range(len(delays)):
            arrival = load(arrivals, firm * len(forced) + pair) * delays[firm]
            first = where(arrival < earliest, firm, first)
            earliest = minimum(arrival, earliest)
        store(forced, pair, first)


@compiled(error_model="numpy")
def run_scenarios(
    assets: Array,
    factors: Array,
    severities: Array,
    forced: Array,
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
    work: Array,
    by_pair: Array,
    totals: Array,
) -> None:
    """`assets` are shaped (pair, firm), and `severities` (firm, pair). `work` (6, firm + 1, lane) is scratch.

    `by_pair` gets two rows: each mirrored pair's weighted loss in distress, and overall. `totals` sums each firm's
    weighted loss in distress, and in its last place the weighted chance of a second default.
    """
    pairs, firms = assets.shape
    half_width = lgd if lgd < 0.5 else 1.0 - lgd
    own_assets, positions, chances, losses = work[0], work[1, :firms], work[2], work[3]
    for pair in range(0, pairs, LANES):
        is_forced, target = load(forced, pair) >= 0, maximum(load(forced, pair), 0)
        rows = (pair + lane_numbers()) * firms
        for firm in range(firms):
            store(own_assets, firm * LANES, take(assets, rows + firm))
        target_asset = take(assets, rows + target)
        in_distress = overall = spread(0.0)
        for mirror in range(2):
            sign = 1.0 - 2.0 * mirror
            push = where(is_forced, load(forced_assets, pair) - sign * target_asset, 0.0)
            factor = sign * load(factors, pair) + take(loadings, target) * push
            likelihood_ratio, lowest = spread(unforced_count), spread(LAST_POSITION)
            expected_loss = total_loss = highest = first = second = spread(0.0)
            for firm in range(firms):
                # The value of the factor below which this firm defaults, as a position in the table.
                asset = sign * load(own_assets, firm * LANES) + take(correlation[firm], target) * push
                point = factor + (default_points[firm] - asset) / loadings[firm]
                position = minimum(maximum((point - TABLE_START) * TABLE_STEPS_PER_UNIT, 0.0), LAST_POSITION)
                store(positions, firm * LANES, position)
                lowest, highest = minimum(position, lowest), maximum(position, highest)
            for firm in range(firms):
                chance = _read_table(normal_cdf, load(positions, firm * LANES))
                loss = shares[firm] * (lgd + sign * half_width * load(severities, firm * pairs + pair))
                store(chances, firm * LANES, chance)
                store(losses, firm * LANES, loss)
                likelihood_ratio += oversampling[firm] * chance
                expected_loss += loss * chance
                total_loss += loss
                first, second = maximum(chance, first), maximum(minimum(chance, first), second)

            decisive = _decisive_position(positions, losses, lowest, highest, threshold)
            distress = where(total_loss >= threshold, _read_table(normal_cdf, decisive), 0.0)
            weight = 1.0 / likelihood_ratio
            for firm in range(firms):
                part = weight * load(losses, firm * LANES) * minimum(load(chances, firm * LANES), distress)
                store(work[4 + mirror], firm * LANES, part)
                in_distress += part
            overall += weight * expected_loss
            store(work[4 + mirror], firms * LANES, weight * second)
        store(by_pair, pair, in_distress)
        store(by_pair, pairs + pair, overall)
        for firm in range(firms + 1):
            total = totals[firm]
            for lane in range(LANES):
                total = total + work[4, firm, lane] + work[5, firm, lane]
            totals[firm] = total


@compiled(inline="always")
def _read_table(table: Array, position: Lanes) -> Lanes:
    """Φ on a straight line between the table's points. The relative error at z is about 2e-6·z²."""
    below = take(table, position)
    return below + (position - truncate(position)) * (take(table[1:], position) - below)


@compiled(inline="always")
def _decisive_position(positions: Array, losses: Array, low: Lanes, high: Lanes, threshold: float) -> Lanes:
    """That of the default which takes the loss to the threshold, when firms default from the highest position down.

    A bisection whose ends move on to the nearest firm, so that it takes about log₂(firms) rounds.
    """
    while anywhere(low < high):
        middle = (low + high) * 0.5
        middle = where(low < middle, middle, high)
        loss, above, below = spread(0.0), high, low
        for firm in range(len(positions)):
            position = load(positions, firm * LANES)
            defaults = position >= middle
            loss += where(defaults, load(losses, firm * LANES), 0.0)
            above = minimum(where(defaults, position, high), above)
            below = maximum(where(defaults, low, position), below)
        low, high = where(loss >= threshold, above, low), where(loss >= threshold, high, below)
    return low
