"""Telling a firm that changed its code from one that left, by the firms that appeared just then."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

from monitor.quality.ratios import size

# How long before or after a firm's last price its new code can have its first.
STARTS_WITHIN = (dt.timedelta(days=-3), dt.timedelta(days=15))
# The price goes on from where it was. With nothing else to go by, it must do so closely.
_PRICE_MOVE, _PRICE_MOVE_ALONE = 1.15, 1.03
_SAME_COUNT = 1.02
# Words that too many names start with to tell anything.
_COMMON_WORDS = {"the", "first", "bank", "banco", "banca", "banque", "national", "united", "american", "new"}


@dataclass(frozen=True)
class Listing:
    """A code at the end or the start of its prices, with its name and its count of shares if they are known."""

    code: str
    name: str | None
    price: float
    shares: float | None


def likely_new_code(gone: Listing, newcomers: Iterable[Listing]) -> str | None:
    """Return the newcomer that goes on at about the same price, with the same count of shares or a like name."""
    fitting = [new for new in newcomers if _goes_on(gone, new)]
    return min(fitting, key=lambda new: size(new.price / gone.price)).code if fitting else None


def _goes_on(gone: Listing, new: Listing) -> bool:
    move = size(new.price / gone.price)
    if move > size(_PRICE_MOVE):
        return False
    if gone.name and new.name and _key_word(gone.name) == _key_word(new.name):
        return True
    if gone.shares and new.shares:
        return size(new.shares / gone.shares) <= size(_SAME_COUNT)
    return move <= size(_PRICE_MOVE_ALONE)


def _key_word(name: str) -> str:
    return next((word for word in name.casefold().split() if word not in _COMMON_WORDS), name)
