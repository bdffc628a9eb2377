"""Puts offered prices on the basis of the stored ones. Nothing here touches the database.

A dividend or a split makes a vendor rescale a whole adjusted history. That changes no return, so the stored prices
stay as they are, and what the vendor sends from then on is divided by the factor between the two.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from monitor.ingest.storing.incoming import Offer
from monitor.ingest.storing.withheld import Withheld
from monitor.inputs.history import History
from monitor.inputs.kinds import Kind
from monitor.quality.findings import LARGE_MOVE, READJUSTED, Finding
from monitor.quality.unit_changes import UNIT_FACTORS, UNIT_TOLERANCE

# Prices are rounded to cents or finer. The finest come as 32-bit floats, which are good to about this fraction.
DECIMALS = range(2, 7)
FLOAT_ERROR = 1e-6
# Where other days disagree, this many in a row must share a factor before it is believed.
SHORTEST_RUN = 3


@dataclass(frozen=True)
class Adjustment:
    """A change of basis: the prices that arrive for `since` and later days are `factor` times the stored ones."""

    entity: str
    since: dt.date
    factor: float

    def issue(self) -> Finding:
        detail = (
            f"The prices came readjusted, as after a dividend or a split, at {self.factor:.6g} times the stored ones. "
            "The stored prices were kept, and later ones are divided by that factor, so no return changes."
        )
        return Finding(Kind.PRICES, self.entity, self.since, READJUSTED, detail)


@dataclass(frozen=True)
class Readjusted:
    """The offer on the stored basis, an adjustment to remember, and what the load should say."""

    offer: Offer
    adjustment: Adjustment | None = None
    note: str | None = None


def readjust(name: str, offer: Offer, stored: History, withheld: list[Withheld], known: list[Adjustment]) -> Readjusted:
    """Put an offer on the stored basis, and notice if the vendor has rescaled its history.

    `stored` starts with the offer's predecessor. `known` are the entity's adjustments, in order of date.
    """
    offered = offer.history
    stored = stored.take(stored.values > 0)
    # Without a common day or an earlier adjustment, there is nothing to compare and nothing to convert.
    if not len(offered) or not len(stored) or (not known and offered.days[0] > stored.days[-1]):
        return Readjusted(offer)
    overlap = _Overlap(offered, stored, known)
    factor = float(overlap.bases[-1])
    note, is_new = None, False
    goes_on = offered.days[-1] > stored.days[-1]
    if len(run := overlap.run()):
        found = float(overlap.ratios[run[-1]])
        # A download with no later day may be an old one, on any earlier basis.
        earlier = [] if goes_on else [*(adjustment.factor for adjustment in reversed(known)), 1.0]
        if fitting := [candidate for candidate in (factor, *earlier) if overlap.fits(candidate, run)]:
            factor = fitting[0]
        elif _is_unit(found / factor) or overlap.mends_a_jump(found / factor, run):
            pass
        elif offered.days[-1] < stored.days[-1]:
            note = (
                f"{name}: the file rescales the prices up to {offered.date(-1)} by {found / factor:.6g} and leaves "
                "out the later ones, so it was taken as a correction, which changes the next day's return."
            )
        else:
            factor, is_new = found, True

    adjustment = None
    # An old download that is loaded again says nothing about the basis of the next one.
    if (is_new or goes_on) and factor != (known[-1].factor if known else 1.0):
        adjustment = Adjustment(name, stored.date(-1) + dt.timedelta(days=1), factor)
    return Readjusted(replace(offer, history=overlap.converted(factor, withheld)), adjustment, note)


class _Overlap:
    """For each offered day: the stored price, the factor it came with, and how far rounding can move their ratio."""

    def __init__(self, offered: History, stored: History, known: list[Adjustment]) -> None:
        self._offered, self._stored = offered, stored
        starts = np.array([adjustment.since for adjustment in known], dtype="datetime64[D]")
        factors = np.array([1.0, *(adjustment.factor for adjustment in known)])
        numbers = np.searchsorted(starts, offered.days, side="right")
        self.bases = factors[numbers]
        # Each adjustment in between joined two rounded prices, and such errors add up as in a random walk.
        self._drift = 1 + np.sqrt(numbers[-1] - numbers)
        self._old = stored.on(offered.days).values
        self._new = np.where(offered.values > 0, offered.values, np.nan)
        self.ratios = self._new / self._old
        self._half_step = max(_half_step(self._new), _half_step(self._old * self.bases))
        self._errors = self._error(self._old)

    def _error(self, old: np.ndarray) -> np.ndarray:
        return self._drift * (self._half_step * (1 / self._new + 1 / (old * self.bases)) + FLOAT_ERROR)

    def run(self) -> np.ndarray:
        """Return the positions of the earliest days in a row that share a factor.

        They join on to the past; later ones may be corrections.
        """
        shared = np.flatnonzero(~np.isnan(self.ratios))
        replaces_all = self._stored.days[0] >= self._offered.days[0]
        needed = max(SHORTEST_RUN, len(shared) // 2 if replaces_all else 0)
        # The first day may be a correction too, unless it is as it was.
        starts = [shared] if self.fits(self.bases[-1], shared[:1]) else [shared, shared[1:]]
        for days in starts:
            logs, errors = np.log(self.ratios[days]), self._errors[days]
            run = days[np.maximum.accumulate(logs - errors) <= np.minimum.accumulate(logs + errors)]
            if len(run) >= needed or len(run) == len(shared) > 1:
                return run
        return shared[:0]

    def fits(self, factor: float, run: np.ndarray) -> bool:
        """Say whether most of the run has this factor. The rest may have been corrected by a cent or two."""
        # Across two bases, the factor itself was taken from rounded prices.
        errors = self._errors * np.where(self.bases == factor, 1, 2)
        return 2 * int((np.abs(np.log(self.ratios / factor)) <= errors)[run].sum()) >= len(run)

    def mends_a_jump(self, change: float, run: np.ndarray) -> bool:
        """Say whether the stored prices make a large move into the run, which the offered ones take away."""
        before = self._stored.values[self._stored.days < self._offered.days[run[0]]][-1:]
        move = np.log(self._old[run[0]] / before)
        large = np.log(LARGE_MOVE[Kind.PRICES])
        return bool(((np.abs(move) > large) & (np.abs(move + np.log(change)) < large / 2)).any())

    def converted(self, factor: float, withheld: list[Withheld]) -> History:
        """Divide the offer by `factor`. A value within rounding of one in force, or one kept out, becomes that one."""
        values = self._offered.values / factor
        kept_out = {np.datetime64(row.date): row.value for row in withheld if row.value and row.value > 0}
        ruled = [kept_out.get(day, np.nan) for day in self._offered.days] if kept_out else np.nan
        for old in (np.full(len(values), ruled), self._old):
            near = np.abs(np.log(self._new / factor / old)) <= 2 * self._error(old)
            values = np.where(near & (self.bases != factor), old, values)
        return replace(self._offered, values=values)


def _half_step(prices: np.ndarray) -> float:
    """Return the most that rounding can have moved these prices."""
    prices = prices[~np.isnan(prices)]
    fitting = (places for places in DECIMALS if np.allclose(prices, prices.round(places), rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(fitting, np.inf)


def _is_unit(change: float) -> bool:
    """Say whether a factor is that of a unit, as pence for pounds, which is left to the check for changes of unit."""
    return any(abs(abs(np.log(change)) - np.log(unit)) <= np.log(UNIT_TOLERANCE) for unit in UNIT_FACTORS)
