"""What one name's own dated values show. These checks flag, and keep nothing out.

Each is a function of the values near a date, so the findings don't depend on how the data was cut into files.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from monitor.inputs.fixed_rates import FIXED_RATES
from monitor.inputs.history import History
from monitor.inputs.kinds import Kind
from monitor.quality.findings import FLAGS, LARGE_MOVE, NOUNS, Finding, Found
from monitor.quality.status import CARRY_DAYS, FROZEN_REPEATS
from monitor.text.formats import exact

# The checks look this many values back, enough to tell whether the last of them is frozen.
LOOKBACK = FROZEN_REPEATS + 1
# Below, a spread is probably in per cent or a fraction. Above, protection costs more each year than it covers.
PLAUSIBLE_SPREADS = (1.0, 10_000.0)
# A series with steps this short is daily, and can have gaps. Others are weekly or monthly by design.
DAILY_STEP_DAYS = 4


def flag_quotes(kind: Kind, name: str, history: History) -> Iterator[Finding]:
    """Find the gaps, freezes and odd values in a history."""
    if Found.GAP in FLAGS[kind]:
        yield from _gaps(kind, name, history)
    if Found.LARGE_MOVE in FLAGS[kind]:
        yield from _large_moves(kind, name, history)
    if Found.FROZEN in FLAGS[kind]:
        yield from _freezes(kind, name, history)
    if kind is Kind.PRICES:
        yield from _zero_prices(name, history)
    if kind is Kind.CDS:
        yield from _implausible_spreads(name, history)


def flag_currencies(name: str, caps: History, rates: Mapping[str, History], system: str) -> Iterator[Finding]:
    """Find the caps that change currency, or that no rate converts. Their currencies must be filled in."""
    kind = Kind.MARKET_CAPS
    for at in np.flatnonzero(caps.currencies[1:] != caps.currencies[:-1]).tolist():
        detail = f"The market cap is in {caps.currencies[at + 1]}, and the one before is in {caps.currencies[at]}."
        yield Finding(kind, name, caps.date(at + 1), Found.CURRENCY_CHANGE, detail)
    foreign = (caps.values > 0) & (caps.currencies != system)
    if not foreign.any():
        return
    for currency in sorted({*caps.currencies[foreign], system} - {"EUR"}):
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
            yield Finding(kind, name, caps.date(first), Found.MISSING_FX, detail, caps.date(last))


def _gaps(kind: Kind, name: str, history: History) -> Iterator[Finding]:
    steps = np.diff(history.days).astype(int)
    is_gap = steps > CARRY_DAYS
    if kind is Kind.SERIES:
        is_gap &= np.append(False, steps[:-1] <= DAILY_STEP_DAYS)[: len(steps)]
    for at in np.flatnonzero(is_gap).tolist():
        detail = f"The first {NOUNS[kind]} after a gap of {steps[at]} days, since {history.date(at)}."
        yield Finding(kind, name, history.date(at + 1), Found.GAP, detail)


def _large_moves(kind: Kind, name: str, history: History) -> Iterator[Finding]:
    values = np.where(history.values > 0, history.values, np.nan)
    with np.errstate(over="ignore"):
        moves = np.append(np.nan, values[1:] / values[:-1])
    for at in np.flatnonzero((moves > LARGE_MOVE[kind]) | (moves < 1 / LARGE_MOVE[kind])).tolist():
        before, after = (exact(value) for value in history.values[at - 1 : at + 1])
        detail = f"The {NOUNS[kind]} moved by {moves[at] - 1:+.0%}, from {before} to {after}. It was loaded."
        yield Finding(kind, name, history.date(at), Found.LARGE_MOVE, detail)


def _freezes(kind: Kind, name: str, history: History) -> Iterator[Finding]:
    repeats = np.append(False, (history.values[1:] == history.values[:-1]) & (history.values[1:] > 0))
    for first, last in _spells(repeats, at_least=FROZEN_REPEATS):
        detail = (
            f"The {NOUNS[kind]} is frozen at {exact(history.values[first])}, having repeated {FROZEN_REPEATS} times. "
            "It counts as missing until it moves, and there is no return across the freeze."
        )
        yield Finding(kind, name, history.date(first + FROZEN_REPEATS - 1), Found.FROZEN, detail, history.date(last))


def _zero_prices(name: str, history: History) -> Iterator[Finding]:
    is_zero = history.values == 0
    for at in np.flatnonzero(np.diff(is_zero.astype(int), prepend=0)).tolist():
        if is_zero[at]:
            detail = "The price is zero, which is taken as the firm's exit. Exclude it if the firm lives on."
        else:
            detail = "There are prices again after a zero, which is taken as an exit. Exclude the zero if it is wrong."
        kind = Found.ZERO_PRICE if is_zero[at] else Found.PRICE_AFTER_ZERO
        yield Finding(Kind.PRICES, name, history.date(at), kind, detail)


def _implausible_spreads(name: str, history: History) -> Iterator[Finding]:
    lowest, highest = PLAUSIBLE_SPREADS
    for outside, words in (
        ((history.values > 0) & (history.values < lowest), f"below {exact(lowest)} basis point. Is it in per cent?"),
        (history.values > highest, f"above {exact(highest)} basis points."),
    ):
        for first, last in _spells(outside):
            detail = f"The spread is {words}"
            yield Finding(Kind.CDS, name, history.date(first), Found.IMPLAUSIBLE_SPREAD, detail, history.date(last))


def _spells(flags: np.ndarray, at_least: int = 1) -> list[tuple[int, int]]:
    """Return the first and last position of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0)).reshape(-1, 2)
    return [(first, end - 1) for first, end in edges[edges[:, 1] - edges[:, 0] >= at_least].tolist()]
