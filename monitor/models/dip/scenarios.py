"""The compiled loop over the scenarios of `premium.distress_premium`, eight mirrored pairs at a time.

Matrices are shaped (firm, pair).
"""

import numpy as np

from monitor.models.compiled import compiled
from monitor.models.dip.draws import Array
from monitor.models.lanes import LANES, Lanes, anywhere, load, maximum, minimum, spread, store, take, truncate, where
from monitor.models.normal import LAST_POSITION, TABLE_START, TABLE_STEPS_PER_UNIT

# In place of a firm's position: the scenario forces nobody into default.
UNFORCED = -1


@compiled()
def force_defaults(arrivals: Array, delays: Array, forced: Array) -> None:
    """Pick the firm that arrives first in each pair. A new firm changes only the pairs that it wins."""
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
    by_firm: Array,
) -> None:
    """Add up the weighted losses in distress `by_firm` (firm, lane).

    `by_pair` gets three rows: each mirrored pair's weighted loss in distress and overall, and its weighted chance of a
    second default. `work` (3, firm, lane) is scratch.
    """
    firms, pairs = assets.shape
    half_width = lgd if lgd < 0.5 else 1.0 - lgd
    positions, chances, losses = work[0], work[1], work[2]
    for pair in range(0, pairs, LANES):
        is_forced = load(forced, pair) >= 0
        target = maximum(load(forced, pair), 0)
        target_asset = spread(0.0)
        for firm in range(firms):
            target_asset = where(target >= firm, load(assets, firm * pairs + pair), target_asset)
        in_distress = overall = joint = spread(0.0)
        for mirror in range(2):
            sign = 1.0 - 2.0 * mirror
            push = where(is_forced, load(forced_assets, pair) - sign * target_asset, 0.0)
            factor = sign * load(factors, pair) + take(loadings, target) * push
            likelihood_ratio, lowest = spread(unforced_count), spread(LAST_POSITION)
            expected_loss = total_loss = highest = first = second = spread(0.0)
            for firm in range(firms):
                # The value of the factor below which this firm defaults, as a position in the table.
                asset = sign * load(assets, firm * pairs + pair) + take(correlation[firm], target) * push
                point = factor + (default_points[firm] - asset) * (1 / loadings[firm])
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
                store(by_firm, firm * LANES, load(by_firm, firm * LANES) + part)
                in_distress += part
            overall += weight * expected_loss
            joint += weight * second
        store(by_pair, pair, in_distress)
        store(by_pair, pairs + pair, overall)
        store(by_pair, 2 * pairs + pair, joint)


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
