"""Checks on one name's dated values."""

from collections.abc import Iterator, Mapping

import numpy as np

from monitor.ingest.issues import NOUNS, Issue
from monitor.inputs.fixed_rates import FIXED_RATES
from monitor.inputs.history import History
from monitor.inputs.kinds import Kind
from monitor.quality.share_counts import CAP_PRICE_TOLERANCE
from monitor.quality.status import CARRY_DAYS, FROZEN_REPEATS
from monitor.text.formats import exact

# The checks look this many values back, enough to tell whether the last of them is frozen.
LOOKBACK = FROZEN_REPEATS + 1
# A value this many times its predecessor, or that fraction of it, is flagged.
LARGE_MOVE = {Kind.PRICES: 1.4, Kind.MARKET_CAPS: 1.4, Kind.CDS: 2.0, Kind.FX: 1.2}
# Below, a spread is probably in per cent or a fraction. Above, protection costs more each year than it covers.
PLAUSIBLE_SPREADS = (1.0, 10_000.0)
# A series with steps this short is daily, and can have gaps. Others are weekly or monthly by design.
DAILY_STEP_DAYS = 4


def check_quotes(kind: Kind, name: str, history: History) -> Iterator[Issue]:
    """For caps, the history's currencies must be filled in."""
    yield from _gaps(kind, name, history)
    if kind in LARGE_MOVE:
        yield from _large_moves(kind, name, history)
    if kind in (Kind.PRICES, Kind.CDS):
        yield from _freezes(kind, name, history)
    if kind is Kind.PRICES:
        yield from _zero_prices(name, history)
    if kind is Kind.CDS:
        yield from _implausible_spreads(name, history)


def check_caps(name: str, caps: History, prices: History, rates: Mapping[str, History], system: str) -> Iterator[Issue]:
    """Sets caps against the share price and the exchange rates. Their currencies must be filled in."""
    kind = Kind.MARKET_CAPS
    cap_moves, price_moves = _moves(caps), _moves(prices.on(caps.days))
    for at in _beyond(cap_moves / price_moves, CAP_PRICE_TOLERANCE):
        detail = (
            f"The market cap moved by {cap_moves[at] - 1:+.0%} and the price by {price_moves[at] - 1:+.0%}: "
            "a share issue, a split or an error."
        )
        yield Issue(kind, name, caps.date(at), "cap_price_mismatch", detail)
    for at in np.flatnonzero(caps.currencies[1:] != caps.currencies[:-1]).tolist():
        detail = f"The market cap is in {caps.currencies[at + 1]}, and the one before is in {caps.currencies[at]}."
        yield Issue(kind, name, caps.date(at + 1), "currency_change", detail)
    foreign = (caps.values > 0) & (caps.currencies != system)
    for currency in sorted({*caps.currencies[foreign], system} - {"EUR"}) if foreign.any() else ():
        needed = foreign if currency == system else foreign & (caps.currencies == currency)
        if currency in FIXED_RATES:
            needed = needed & (caps.days < np.datetime64(FIXED_RATES[currency][1]))
        # The sentinel is older than any date, and stands in where there is no earlier rate.
        rate_days = np.append(np.datetime64("0001-01-01"), rates[currency].days)
        age = caps.days - rate_days[np.searchsorted(rate_days, caps.days, side="right") - 1]
        for first, last in _spells(needed & (age.astype(int) > CARRY_DAYS)):
            detail = (
                f"There is no FX rate for {currency} in the last {CARRY_DAYS} days, to convert the cap to {system}."
            )
            yield Issue(kind, name, caps.date(first), "missing_fx", detail, caps.date(last))


def _gaps(kind: Kind, name: str, history: History) -> Iterator[Issue]:
    steps = np.diff(history.days).astype(int)
    is_gap = steps > CARRY_DAYS
    if kind is Kind.SERIES:
        is_gap &= np.append(False, steps[:-1] <= DAILY_STEP_DAYS)[: len(steps)]
    else:
        is_gap &= history.values[1:] > 0
    for at in np.flatnonzero(is_gap).tolist():
        detail = f"The first {NOUNS[kind]} after a gap of {steps[at]} days, since {history.date(at)}."
        yield Issue(kind, name, history.date(at + 1), "gap", detail)


def _large_moves(kind: Kind, name: str, history: History) -> Iterator[Issue]:
    moves = _moves(history)
    for at in _beyond(moves, LARGE_MOVE[kind]):
        before, after = (exact(value) for value in history.values[at - 1 : at + 1])
        detail = f"The {NOUNS[kind]} moved by {moves[at] - 1:+.0%}, from {before} to {after}. It was loaded."
        yield Issue(kind, name, history.date(at), "large_move", detail)


def _freezes(kind: Kind, name: str, history: History) -> Iterator[Issue]:
    repeats = np.append(False, (history.values[1:] == history.values[:-1]) & (history.values[1:] > 0))
    for first, last in _spells(repeats, at_least=FROZEN_REPEATS):
        detail = (
            f"The {NOUNS[kind]} is frozen at {exact(history.values[first])}, having repeated {FROZEN_REPEATS} times. "
            "It counts as missing until it moves, and there is no return across the freeze."
        )
        yield Issue(kind, name, history.date(first + FROZEN_REPEATS - 1), "frozen", detail, history.date(last))


def _zero_prices(name: str, history: History) -> Iterator[Issue]:
    is_zero = history.values == 0
    for at in np.flatnonzero(np.diff(is_zero.astype(int), prepend=0)).tolist():
        if is_zero[at]:
            detail = "The price is zero, which is taken as the firm's exit. Exclude it if the firm lives on."
        else:
            detail = "There are prices again after a zero, which is taken as an exit. Exclude the zero if it is wrong."
        yield Issue(Kind.PRICES, name, history.date(at), "zero_price" if is_zero[at] else "price_after_zero", detail)


def _implausible_spreads(name: str, history: History) -> Iterator[Issue]:
    lowest, highest = PLAUSIBLE_SPREADS
    for outside, words in (
        ((history.values > 0) & (history.values < lowest), f"below {exact(lowest)} basis point. Is it in per cent?"),
        (history.values > highest, f"above {exact(highest)} basis points."),
    ):
        for first, last in _spells(outside):
            detail = f"The spread is {words}"
            yield Issue(Kind.CDS, name, history.date(first), "implausible_spread", detail, history.date(last))


def _moves(history: History) -> np.ndarray:
    """Each value over its predecessor; NaN where either is absent or zero, or their currencies differ."""
    values = np.where(history.values > 0, history.values, np.nan)
    with np.errstate(over="ignore"):
        moves = np.where(history.currencies[1:] == history.currencies[:-1], values[1:] / values[:-1], np.nan)
    return np.append(np.nan, moves)[: len(history)]


def _beyond(ratios: np.ndarray, factor: float) -> list[int]:
    return np.flatnonzero((ratios > factor) | (ratios < 1 / factor)).tolist()


def _spells(flags: np.ndarray, at_least: int = 1) -> list[tuple[int, int]]:
    """The first and last position of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0)).reshape(-1, 2)
    return [(first, end - 1) for first, end in edges[edges[:, 1] - edges[:, 0] >= at_least].tolist()]
