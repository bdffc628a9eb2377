"""Splits whose share count changes on another day than the price, as vendors' counts often do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from monitor.quality.money import OwnCaps
from monitor.quality.ratios import RATIO_TOLERANCE, size, usual_ratio
from monitor.quality.status import COUNT_WITHIN_DAYS

_SMALLEST_STEP = 1.15
# A count that comes weeks later includes buybacks and new shares too. A large ratio can bear more of that.
_DRIFT, _MOST_DRIFT = 0.05, 0.05
# What is left of the price's move, net of the split: a share of the split, and for a fall never more than the second.
_LEFT_OVER, _MOST_LEFT_OF_A_FALL = 1 / 3, 0.15
_SMALLEST_REVERSE_SPLIT = 1.9


@dataclass(frozen=True)
class CountStep:
    """A change in the share count by a `factor`, first seen in a `row`. `seen_before` is the last row without it."""

    row: int
    seen_before: int
    factor: float


class ShareCounts:
    """One firm's caps over its prices, by the rows of the trading days."""

    def __init__(self, days: np.ndarray, prices: np.ndarray, caps: OwnCaps, jumps: list[int]) -> None:
        """Take the days as numbers, and the rows of the `jumps`, on which a cap a day late would feign a new count."""
        quoted = ~np.isnan(prices)
        latest_quote = np.maximum.accumulate(np.where(quoted, np.arange(len(prices)), 0))
        self._counts = caps.loaded / prices[latest_quote]
        self._currencies = caps.currencies
        self._days = days
        self._seen = caps.fresh & quoted & np.append(True, caps.loaded[1:] != caps.loaded[:-1])
        self._seen[jumps] = False

    def match(
        self, moves: Mapping[int, float], declared: Mapping[int, float], settled: list[int]
    ) -> dict[int, tuple[float, CountStep]]:
        """Give each step in the count to at most one jump in the price, and return those jumps' ratios and steps.

        `moves` are the jumps that may be splits and `declared` the ratios that are known, both by row. The splits in
        the rows `settled` had their count on the day.
        """
        found: dict[int, tuple[float, CountStep]] = {}
        for step in self._steps():
            if any(step.seen_before < row < step.row for row in settled):
                continue
            ratios = {row: ratio for row, ratio in declared.items() if size(step.factor / ratio) < size(ratio) / 2}
            ratios |= {row: shown for row, move in moves.items() if (shown := _ratio_shown(step.factor, move))}
            rows = [row for row in sorted(ratios) if row not in found and self._is_near(step, row)]
            rows = [row for row in rows if not self._taken_back(step, row)]
            if earlier := [row for row in rows if row < step.row]:
                # A declared split comes first, and then the jump that it explains best.
                rows = sorted(earlier, key=lambda row: size(moves[row] * ratios[row]) if row in moves else -1.0)
            if rows:
                found[rows[0]] = ratios[rows[0]], step
        # Last, so that a slip which shows only weeks later changes no other jump's verdict.
        return {
            row: each for row, each in found.items() if not self._taken_back(each[1], self._last_word(row, each[1]))
        }

    def wrong_caps(self, row: int, ratio: float, step: CountStep | None) -> tuple[slice, float]:
        """Return the rows around a split whose caps multiply a price by the other side's count, and the remedy."""
        if step and step.row < row:
            return slice(step.row, row), 1 / ratio
        end = row
        while end < self._end_of_wait(row) and self._currencies[end] == self._currencies[row - 1]:
            if not abs(np.log(self._counts[end] / self._counts[row - 1])) < size(ratio) / 2:
                break
            end += 1
        return slice(row, end), ratio

    def _steps(self) -> Iterator[CountStep]:
        rows = np.flatnonzero(self._seen)
        factors = self._counts[rows[1:]] / self._counts[rows[:-1]]
        comparable = self._currencies[rows[1:]] == self._currencies[rows[:-1]]
        for at in np.flatnonzero(comparable & (np.abs(np.log(factors)) > size(_SMALLEST_STEP))):
            yield CountStep(int(rows[at + 1]), int(rows[at]), float(factors[at]))

    def _is_near(self, step: CountStep, row: int) -> bool:
        return bool(abs(self._days[step.row] - self._days[row]) <= COUNT_WITHIN_DAYS)

    def _taken_back(self, step: CountStep, end: int) -> bool:
        """Say whether the count returns to what it was, before the row `end`: the step was the vendor's slip."""
        counts = self._counts[step.row : end][self._seen[step.row : end]]
        return bool((np.abs(np.log(counts / self._counts[step.seen_before])) < 2 * RATIO_TOLERANCE).any())

    def _last_word(self, row: int, step: CountStep) -> int:
        """Return the row before which a jump is settled. A count that came first settles it on its day."""
        return row if step.row < row else self._end_of_wait(row)

    def _end_of_wait(self, row: int) -> int:
        return int(self._days.searchsorted(self._days[row] + COUNT_WITHIN_DAYS, side="right"))


def _ratio_shown(count_move: float, price_move: float) -> float | None:
    """Return the ratio of the split that moves of the count and the price show together, if they do."""
    tolerance = float(np.clip(_DRIFT * size(count_move), RATIO_TOLERANCE, _MOST_DRIFT))
    usual = usual_ratio(count_move, tolerance)
    if count_move > 1:
        # A rescue also brings a fall and then new shares, so both must fit closely.
        fits = usual and size(price_move * usual) <= min(_LEFT_OVER * size(usual), _MOST_LEFT_OF_A_FALL)
        return usual if fits else None
    if price_move < _SMALLEST_REVERSE_SPLIT or size(price_move * count_move) > _LEFT_OVER * size(price_move):
        return None
    # With shares issued at the same time, only the price shows the ratio.
    return usual or 1 / round(price_move)
