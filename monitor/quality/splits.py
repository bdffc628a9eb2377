"""Telling a split from a crash. It takes a fresh market cap that stayed put to overrule a price."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.findings import LARGE_MOVE, Finding, Found
from monitor.quality.money import Caps

# A price jump that is looked at, and one that is a split even in a ratio that no firm would choose.
JUMP, LARGE_JUMP = 1.2, LARGE_MOVE[Kind.PRICES]
_SMALL_RATIOS = (5 / 4, 4 / 3, 5 / 3)
_RATIO_TOLERANCE = 0.015
# Over these days the cap must have followed the price. One that comes a day late would otherwise hide every crash.
_TRACKING_DAYS, _FEWEST_TRACKED, _TRACKING_ERROR = 15, 3, 0.6
# A bad tick is two jumps, and the second is treated as the first was.
_UNDONE_WITHIN = 20


def find_splits(prices: pd.DataFrame, caps: Caps, rulings: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the new shares for each old one on the days of splits, NaN on the others, and a finding for each jump."""
    splits = np.full(prices.shape, np.nan)
    findings = []
    moves = prices / prices.ffill().shift()
    jumps = np.abs(np.log(moves.to_numpy(dtype=float))) >= np.log(JUMP)
    declared = _declared(prices, rulings)
    for column, code in enumerate(prices.columns):
        if rows := sorted({*np.flatnonzero(jumps[:, column]).tolist(), *declared[code]}):
            for row, ratio, kind, detail in _judge(prices[code], moves[code], caps, rows, declared[code]):
                splits[row, column] = ratio
                findings.append(Finding(Kind.PRICES, code, prices.index[row].date(), kind, detail))
    return pd.DataFrame(splits, prices.index, prices.columns), findings


def find_large_moves(prices: pd.DataFrame) -> list[Finding]:
    """Find the jumps in prices that have no caps to check them against and no splits, such as an index's."""
    moves = (prices / prices.ffill().shift()).to_numpy(dtype=float)
    findings = []
    for row, column in np.argwhere(np.abs(np.log(moves)) >= np.log(LARGE_JUMP)):
        detail = f"The price moved by {moves[row, column] - 1:+.0%}. It counts as a return."
        findings.append(
            Finding(Kind.PRICES, prices.columns[column], prices.index[row].date(), Found.LARGE_MOVE, detail)
        )
    return findings


def _declared(prices: pd.DataFrame, rulings: pd.DataFrame) -> dict[str, dict[int, float]]:
    """Return each firm's declared ratios by row. A split counts from the first price on or after its date."""
    declared: dict[str, dict[int, float]] = defaultdict(dict)
    for ruling in rulings[(rulings["input"] == Kind.PRICES) & rulings["entity"].isin(prices.columns)].itertuples():
        quoted = np.flatnonzero(prices[ruling.entity].notna())
        at = int(prices.index[quoted].searchsorted(ruling.date))
        if 0 < at < len(quoted):
            declared[ruling.entity][quoted[at]] = declared[ruling.entity].get(quoted[at], 1.0) * ruling.ratio
    return declared


def _judge(
    prices: pd.Series, moves: pd.Series, caps: Caps, rows: list[int], declared: dict[int, float]
) -> Iterator[tuple[int, float, Found, str]]:
    code, price_moves = str(moves.name), moves.to_numpy()
    cap_moves, exchange = caps.moves(code, np.flatnonzero(prices.notna()))
    disputes: list[tuple[int, float, bool]] = []
    for row in rows:
        price, cap = price_moves[row], cap_moves[row]
        moved = f"The price moved by {price - 1:+.0%}"
        if row in declared:
            yield row, *_as_declared(moved, price, declared[row])
            continue
        ratio = cap / price
        if np.isnan(cap) or cap == 1:
            if _size(price) >= np.log(LARGE_JUMP):
                detail = f"{moved}, and no fresh market cap confirms it. It counts as a return, but could be a split."
                yield row, np.nan, Found.UNCONFIRMED_MOVE, detail
            continue
        moved += f" and the market cap by {cap - 1:+.0%}"
        if _size(ratio) < np.log(JUMP) or np.log(cap) / np.log(price) > 1:
            if _size(price) >= np.log(LARGE_JUMP):
                yield row, np.nan, Found.LARGE_MOVE, f"{moved}. It counts as a return."
            continue
        usual = _usual_ratio(ratio, exchange[row])
        is_split = bool(usual) or price >= LARGE_JUMP
        for earlier, factor, was_split in disputes:
            if row - earlier <= _UNDONE_WITHIN and _size(factor * ratio) < _RATIO_TOLERANCE:
                is_split = was_split
        is_split &= _size(cap) < _size(price) / 2 and _has_followed(price_moves, cap_moves, row)
        disputes.append((row, ratio, is_split))
        if is_split:
            ratio = usual or ratio
            what = "a change of currency" if ratio == exchange[row] else f"a split of {in_words(ratio)}"
            yield row, ratio, Found.SPLIT, f"{moved}. That is treated as {what}, and not as a gain or loss."
        else:
            yield row, np.nan, Found.UNCONFIRMED_MOVE, f"{moved}. The price's move counts as a return."


def _as_declared(moved: str, price: float, ratio: float) -> tuple[float, Found, str]:
    if ratio == 1:
        return np.nan, Found.DECLARED_SPLIT, f"{moved}, which was declared to be a real move and not a split."
    declared = f"{moved} on the day of a declared split of {in_words(ratio)}"
    if _size(price * ratio) < _size(price):
        return ratio, Found.DECLARED_SPLIT, f"{declared}."
    return np.nan, Found.DECLARED_SPLIT, f"{declared}. The prices are taken to be adjusted for it already."


def in_words(ratio: float) -> str:
    return f"{ratio:.4g} for 1" if ratio >= 1 else f"1 for {1 / ratio:.4g}"


def _size(ratio: float) -> float:
    return float(abs(np.log(ratio)))


def _usual_ratio(ratio: float, exchange: float) -> float | None:
    """Return the usual ratio of a split, or the rate of a currency just replaced, that this one is close to."""
    size = max(ratio, 1 / ratio)
    usual = [each if ratio > 1 else 1 / each for each in (round(2 * size) / 2, *_SMALL_RATIOS)]
    return next((each for each in (exchange, *usual) if _size(ratio / each) < _RATIO_TOLERANCE), None)


def _has_followed(price_moves: np.ndarray, cap_moves: np.ndarray, row: int) -> bool:
    price, cap = (np.log(moves[max(0, row - _TRACKING_DAYS) : row]) for moves in (price_moves, cap_moves))
    both = ~np.isnan(price + cap)
    if both.sum() < _FEWEST_TRACKED:
        return True
    return bool(np.median(np.abs(cap - price)[both]) <= _TRACKING_ERROR * np.median(np.abs(price[both])))
