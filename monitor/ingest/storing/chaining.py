"""Turns returns into prices that join the stored ones. Nothing here touches the database."""

import numpy as np

from monitor.errors import MonitorError
from monitor.ingest.storing.change import SAME_VALUE_TOLERANCE
from monitor.ingest.storing.incoming import Offer
from monitor.inputs.history import History

FIRST_PRICE = 100.0


def chain_returns(source: str, name: str, offer: Offer, stored: History) -> Offer:
    """Turn an offer of returns into one of prices, which join the stored ones or start at 100.

    `stored` starts with the last price before the offer, if there is one. A stored day that the offer lacks keeps its
    return, so a corrected return moves every later price by one factor.
    """
    returns = offer.history
    stored = stored.take(stored.values > 0)
    if offer.conflicts:
        at, given = next(iter(offer.conflicts.items()))
        raise MonitorError(f"{source}: {name} has more than one return on {returns.date(at)}: {given}.")
    days = np.union1d(returns.days, stored.days)
    offered, old = returns.on(days).values, stored.on(days).values
    is_offered = ~np.isnan(offered)
    growth = np.where(is_offered, 1 + offered, old / np.append(np.nan, old[:-1]))
    if (unknown := np.isnan(growth[1:])).any():
        raise MonitorError(
            f"{source}: the returns of {name} stop before its stored price of {days[1:][unknown][0]}, so the move "
            "to that price is not known. Add that day's return to the file."
        )
    anchor = int(np.argmax(~np.isnan(old)))
    start = old[anchor] if len(stored) else FIRST_PRICE
    if not growth[1 : anchor + 1].all():
        raise MonitorError(f"{source}: {name} loses all its value before its stored price of {days[anchor]}.")
    # Multiplied one day after another, so that daily files and one long file give the same digits.
    later = np.cumprod(np.append(start, growth[anchor + 1 :]))
    prices = np.append(start / np.cumprod(growth[anchor:0:-1])[::-1], later)
    moved = ~np.isclose(prices, old, rtol=SAME_VALUE_TOLERANCE, atol=0)
    return Offer(offer.since, History(days, prices, np.full(len(days), None)).take(is_offered | moved))
