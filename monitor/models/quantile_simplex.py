"""The simplex pivots behind the exact quantile regression (Barrodale and Roberts; Koenker and d'Orey).

A vertex is a basis: one row for each coefficient, fitted with no residual. A pivot lets one of them go, follows that
edge for as long as the loss falls, and takes in the row at which it stops. Everything is a plain loop, which fixes the
order of the sums and compiles quickly.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.models.compiled import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# In a basis, a place that no row has taken yet.
VACANT = -1
# A slope of the loss above minus this is rounding, not descent.
SLOPE_TOLERANCE = 1e-10
# A row that moves less than this along an edge would make the basis singular.
PIVOT_TOLERANCE = 1e-10
# A residual this small, of a response scaled to 1, is a tie: its row stays on the side it was on.
TIE_TOLERANCE = 1e-13
# A pivot seldom goes further than this many times the one before, so the rows beyond need not be sorted.
REACH = 3.0


@compiled()
def _stop_on_edge(rows: Integers, count: int, steps: Floats, moves: Floats, descent: float) -> int:
    """Find by quickselect where the loss stops falling; the rows crossed on the way end up before that place."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        pivot = rows[middle]
        rows[middle] = rows[high]
        step = steps[pivot]
        place = low
        crossed = 0.0
        for index in range(low, high):
            row = rows[index]
            before = (steps[row] < step) | ((steps[row] == step) & (row < pivot))
            # Every row is swapped, so that the processor has no branch to guess.
            rows[index] = rows[place]
            rows[place] = row
            crossed += abs(moves[row]) * before
            place += before
        rows[high] = rows[place]
        rows[place] = pivot
        if crossed >= descent and place > low:
            high = place - 1
        elif crossed + abs(moves[pivot]) >= descent or place == high:
            return place
        else:
            descent -= crossed + abs(moves[pivot])
            low = place + 1
    return low


@compiled()
def _rows_within_reach(
    rows: Integers, scores: Floats, moves: Floats, steps: Floats, reach: float, descent: float
) -> int:
    """List the rows that the edge runs into within `reach`, or all of them if those don't end the descent."""
    while True:
        count, crossed = 0, 0.0
        for row in range(len(rows)):
            rows[count] = row
            count += (scores[row] * moves[row] > 0.0) & (abs(moves[row]) > PIVOT_TOLERANCE) & (steps[row] <= reach)
        for index in range(count):
            crossed += abs(moves[rows[index]])
        if crossed > descent or reach == np.inf:
            return count
        reach = np.inf


@compiled(error_model="numpy")
def pivot_to_optimum(
    columns: Floats,
    residuals: Floats,
    quantile: float,
    basis: Integers,
    inverse: Floats,
    scores: Floats,
    work: Floats,
    rows: Integers,
    max_pivots: int,
) -> bool:
    """Pivot from the given vertex until no edge descends, updating the arguments in place.

    `columns` is the orthonormal design, (p, n), and `inverse` the inverse of its basis rows. `scores` holds the slope
    of each row's loss: q above the fit, q − 1 below it, 0 in the basis. `work` (3, n) and `rows` (n) are scratch.
    Returns whether the optimum was reached.
    """
    width, length = columns.shape
    moves, steps, gradient = work[0], work[1], work[2]
    for row in range(length):
        if scores[row] != 0.0 and abs(residuals[row]) > TIE_TOLERANCE:
            scores[row] = quantile if residuals[row] > 0.0 else quantile - 1.0
    for column in range(width):
        total = 0.0
        for row in range(length):
            total += scores[row] * columns[column, row]
        gradient[column] = total

    reach = np.inf
    for _ in range(max_pivots):
        # The steepest edge leaves, but vacant places are filled first.
        leaving = -1
        sign = 1.0
        descent = steepest = 0.0
        for place in range(width):
            pull, norm = 0.0, 0.0
            for column in range(width):
                pull += gradient[column] * inverse[column, place]
                norm += inverse[column, place] * inverse[column, place]
            direction = 1.0 if pull > 0.0 else -1.0
            if basis[place] == VACANT:
                leaving, sign, descent = place, direction, abs(pull)
                break
            fall = pull - (1.0 - quantile) if pull > 0.0 else -pull - quantile
            if fall > SLOPE_TOLERANCE and fall * fall / norm > steepest:
                leaving, sign, descent = place, direction, fall
                steepest = fall * fall / norm
        if leaving < 0:
            return True

        for row in range(length):
            moves[row] = 0.0
        for column in range(width):
            weight = sign * inverse[column, leaving]
            for row in range(length):
                moves[row] += weight * columns[column, row]
        for row in range(length):
            steps[row] = residuals[row] / moves[row]
        count = _rows_within_reach(rows, scores, moves, steps, reach, descent)
        if count == 0:
            return False
        stop = _stop_on_edge(rows, count, steps, moves, descent)
        entering = rows[stop]

        step = steps[entering]
        reach = REACH * step if step > 0.0 else np.inf
        for row in range(length):
            residuals[row] -= step * moves[row]
        for index in range(stop + 1):
            row = rows[index]
            other_side = quantile - 1.0 if scores[row] > 0.0 else quantile
            score = 0.0 if row == entering else other_side
            for column in range(width):
                gradient[column] += (score - scores[row]) * columns[column, row]
            scores[row] = score
        released = basis[leaving]
        if released != VACANT:
            scores[released] = quantile - 1.0 if sign > 0.0 else quantile
            for column in range(width):
                gradient[column] += scores[released] * columns[column, released]
        basis[leaving] = entering

        for column in range(width):
            inverse[column, leaving] /= sign * moves[entering]
        for place in range(width):
            if place != leaving:
                overlap = 0.0
                for column in range(width):
                    overlap += columns[column, entering] * inverse[column, place]
                for column in range(width):
                    inverse[column, place] -= overlap * inverse[column, leaving]
    return False
