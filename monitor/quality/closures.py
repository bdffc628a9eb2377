"""Days on which the whole market is shut, which count towards no gap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.inputs.entities import SYSTEM
from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding, Found
from monitor.quality.status import CARRY_DAYS

# From one trading day to the next. Less is a long weekend, and more is taken for missing data.
CLOSURE_DAYS = (6, 90)
# A firm that is listed abroad may trade on.
_MOST_STILL_TRADING = 0.1
_FEWEST_IN_A_MARKET = 2


@dataclass(frozen=True)
class Closures:
    """Each closure's last trading day before it, and its day of reopening."""

    spans: tuple[tuple[pd.Timestamp, pd.Timestamp], ...] = ()

    def clock(self, dates: pd.Index) -> np.ndarray:
        """Return the dates as numbers of calendar days, in which each closure passes in one."""
        numbers = dates.to_numpy().astype("datetime64[D]").astype(float)
        for before, reopened in self.spans:
            numbers -= np.clip(np.asarray((dates - before).days), 0, (reopened - before).days - 1)
        return numbers

    def findings(self) -> list[Finding]:
        """Describe the closures that would otherwise be gaps. A feed that was down looks just the same."""
        found = []
        for before, reopened in self.spans:
            if (reopened - before).days > CARRY_DAYS:
                detail = (
                    f"This is the first trading day since {before:%Y-%m-%d}. The market is taken to have been shut, "
                    "so the day's returns span that time. If only the feed was down, load the missing days."
                )
                found.append(Finding(Kind.PRICES, SYSTEM, reopened.date(), Found.CLOSURE, detail))
        return found


NO_CLOSURES = Closures()


def find_closures(prices: pd.DataFrame, spreads: pd.DataFrame, days: pd.DatetimeIndex) -> Closures:
    """Find the long pauses between trading `days` in which hardly any member's price moved, and after which some did.

    As for the trading days, the spreads serve until there are prices.
    """
    pauses = np.asarray((days[1:] - days[:-1]).days)
    spans = []
    for at in np.flatnonzero((pauses >= CLOSURE_DAYS[0]) & (pauses <= CLOSURE_DAYS[1])):
        before, reopened = days[at], days[at + 1]
        quotes = prices if prices.loc[before:reopened].notna().any(axis=None) else spreads
        within = quotes.loc[before : reopened - pd.Timedelta(days=1)]
        is_still = _moving(within) <= _MOST_STILL_TRADING * within.notna().any().sum()
        if is_still and _moving(quotes.loc[before:reopened]) >= _FEWEST_IN_A_MARKET:
            spans.append((before, reopened))
    return Closures(tuple(spans))


def _moving(quotes: pd.DataFrame) -> int:
    return int((quotes.max() > quotes.min()).sum())
