"""Telling a split from a crash. It takes a change in the share count to overrule a price."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.findings import LARGE_MOVE, Finding, Found
from monitor.quality.late_counts import ShareCounts
from monitor.quality.money import Caps
from monitor.quality.quotes import day_numbers
from monitor.quality.ratios import JUMP, RATIO_TOLERANCE, hinted_ratio, in_words, size, usual_ratio

# A price jump that is a split even in a ratio that no firm would choose.
LARGE_JUMP = LARGE_MOVE[Kind.PRICES]
# Over these days the cap must have followed the price. One that comes a day late would otherwise hide every crash.
_TRACKING_DAYS, _FEWEST_TRACKED, _TRACKING_ERROR = 15, 3, 0.6
# A bad tick is two jumps, and the second is treated as the first was.
_UNDONE_WITHIN = 20


@dataclass(frozen=True)
class _Verdict:
    """What a jump in a price is. `ratio` is that of a split, and None for a return."""

    kind: Found
    detail: str
    ratio: float | None = None


def find_splits(prices: pd.DataFrame, caps: Caps, rulings: pd.DataFrame) -> tuple[pd.DataFrame, Caps, list[Finding]]:
    """Tell the splits among the jumps in the members' prices.

    Returns:
        The new shares for each old one on the days of splits, and NaN on the others; the caps, with the right count on
        the days between a split and its count's change; and a finding for each jump.
    """
    splits = np.full(prices.shape, np.nan)
    restated = caps.loaded.to_numpy(dtype=float, copy=True)
    findings = []
    days, quotes = day_numbers(prices.index), prices.to_numpy(dtype=float)
    moves = (prices / prices.ffill().shift()).to_numpy(dtype=float)
    jumps = np.abs(np.log(moves)) >= np.log(JUMP)
    declared = _declared(prices, rulings)
    columns = np.flatnonzero(jumps.any(axis=0) | prices.columns.isin(list(declared)))
    for column, own_caps in zip(columns, caps.by_column(columns), strict=True):
        code, price_moves = prices.columns[column], moves[:, column]
        rows = sorted({*np.flatnonzero(jumps[:, column]).tolist(), *declared[code]})
        cap_moves, exchange = own_caps.moves(np.flatnonzero(~np.isnan(quotes[:, column])))
        verdicts = dict(_judge_on_the_day(price_moves, cap_moves, exchange, rows, declared[code]))
        known = {row: verdict.ratio for row, verdict in verdicts.items() if verdict.ratio}
        unexplained = [row for row in rows if row not in known and row not in declared[code]]
        counts = ShareCounts(days, quotes[:, column], own_caps, rows)
        matched = counts.match(
            {row: price_moves[row] for row in unexplained if _has_followed(price_moves, cap_moves, row)},
            {row: ratio for row, ratio in known.items() if row in declared[code]},
            [row for row in known if row not in declared[code]],
        )
        steps = {row: step for row, (_, step) in matched.items()}
        for row in matched.keys() - known.keys():
            count = f"the number of shares by {steps[row].factor - 1:+.0%} on {prices.index[steps[row].row]:%Y-%m-%d}"
            verdicts[row] = _split(f"The price moved by {price_moves[row] - 1:+.0%}, and {count}", matched[row][0])
        for row, verdict in sorted(verdicts.items()):
            findings.append(Finding(Kind.PRICES, code, prices.index[row].date(), verdict.kind, verdict.detail))
            if verdict.ratio:
                splits[row, column] = verdict.ratio
                wrong, factor = counts.wrong_caps(row, verdict.ratio, steps.get(row))
                restated[wrong, column] *= factor
    caps = replace(caps, loaded=pd.DataFrame(restated, caps.loaded.index, caps.loaded.columns))
    return pd.DataFrame(splits, prices.index, prices.columns), caps, findings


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


def _judge_on_the_day(
    price_moves: np.ndarray, cap_moves: np.ndarray, exchange: np.ndarray, rows: list[int], declared: dict[int, float]
) -> Iterator[tuple[int, _Verdict]]:
    """Judge the jumps in `rows` by the same day's cap. A small one that nothing contradicts gets no verdict."""
    disputes: list[tuple[int, float, bool]] = []
    for row in rows:
        price, cap = price_moves[row], cap_moves[row]
        moved = f"The price moved by {price - 1:+.0%}"
        if row in declared:
            yield row, _as_declared(moved, price, declared[row])
            continue
        ratio = cap / price
        if np.isnan(cap) or cap == 1:
            if size(price) >= size(LARGE_JUMP):
                detail = f"{moved}, and no fresh market cap confirms it. It counts as a return, but could be a split."
                yield row, _Verdict(Found.UNCONFIRMED_MOVE, detail)
            continue
        moved += f" and the market cap by {cap - 1:+.0%}"
        if size(ratio) < size(JUMP) or np.log(cap) / np.log(price) > 1:
            if size(price) >= size(LARGE_JUMP):
                yield row, _confirmed(moved, price)
            continue
        is_changeover = abs(np.log(ratio / exchange[row])) < RATIO_TOLERANCE
        usual = exchange[row] if is_changeover else usual_ratio(ratio)
        is_split = bool(usual) or price >= LARGE_JUMP
        for earlier, factor, was_split in disputes:
            if row - earlier <= _UNDONE_WITHIN and size(factor * ratio) < RATIO_TOLERANCE:
                is_split = was_split
        is_split &= size(cap) < size(price) / 2 and _has_followed(price_moves, cap_moves, row)
        disputes.append((row, ratio, is_split))
        if is_split:
            yield row, _split(moved, usual or ratio, is_changeover)
        else:
            yield row, _Verdict(Found.UNCONFIRMED_MOVE, f"{moved}. The price's move counts as a return.")


def _split(moved: str, ratio: float, is_changeover: bool = False) -> _Verdict:
    what = "a change of currency" if is_changeover else f"a split of {in_words(ratio)}"
    return _Verdict(Found.SPLIT, f"{moved}. That is treated as {what}, and not as a gain or loss.", ratio)


def _confirmed(moved: str, price: float) -> _Verdict:
    """Judge a jump that the cap followed, as it also does at a split until the vendor has the new count."""
    if ratio := hinted_ratio(price):
        doubt = f"unless the number of shares follows and shows a split of {in_words(ratio)}"
        return _Verdict(Found.POSSIBLE_SPLIT, f"{moved}. It counts as a return, {doubt}.")
    return _Verdict(Found.LARGE_MOVE, f"{moved}. It counts as a return.")


def _as_declared(moved: str, price: float, ratio: float) -> _Verdict:
    if ratio == 1:
        return _Verdict(Found.DECLARED_SPLIT, f"{moved}, which was declared to be a real move and not a split.")
    declared = f"{moved} on the day of a declared split of {in_words(ratio)}"
    if size(price * ratio) < size(price):
        return _Verdict(Found.DECLARED_SPLIT, f"{declared}.", ratio)
    return _Verdict(Found.DECLARED_SPLIT, f"{declared}. The prices are taken to be adjusted for it already.")


def _has_followed(price_moves: np.ndarray, cap_moves: np.ndarray, row: int) -> bool:
    price, cap = (np.log(moves[max(0, row - _TRACKING_DAYS) : row]) for moves in (price_moves, cap_moves))
    both = ~np.isnan(price + cap)
    if both.sum() < _FEWEST_TRACKED:
        return True
    return bool(np.median(np.abs(cap - price)[both]) <= _TRACKING_ERROR * np.median(np.abs(price[both])))
