"""An offer that only goes on from the stored values is not looked at value by value, and must fare as if it were."""

import numpy as np
import pytest

from monitor.ingest.storing import merge_dated
from monitor.ingest.storing.incoming import Offer
from monitor.inputs.history import History
from monitor.inputs.kinds import Kind

FIRST_DAY, TODAY = np.datetime64("2024-01-01"), np.datetime64("2024-01-12")


def history(random, first, level, currencies):
    count = random.integers(1, 4)
    odd = random.choice([1, 0, -1, 3, 100, 1e-3, 1e9], count, p=[0.82, *[0.03] * 6])
    values = level * random.uniform(0.9, 1.1, count) * odd
    return History(first + np.arange(count), values, random.choice(np.array(currencies, dtype=object), count))


def outcome(merge):
    values = [[part.tolist() for part in vars(own).values()] for own in (merge.new, merge.changed)]
    return values, merge.released, merge.superseded, merge.held, merge.raised, merge.counts


@pytest.mark.parametrize("kind", [Kind.PRICES, Kind.MARKET_CAPS, Kind.CDS, Kind.SERIES])
def test_the_short_way_gives_what_the_long_one_does(kind):
    random, went_short = np.random.default_rng(0), 0
    currencies = [None, "EUR", "USD"] if kind is Kind.MARKET_CAPS else [None]
    for _ in range(500):
        level = random.choice([50, 1e4, merge_dated.LARGEST_CAP])
        stored = history(random, FIRST_DAY, level, currencies)
        offered = history(random, FIRST_DAY + random.integers(0, 12), level, currencies)
        offer = Offer(offered.date(0), offered)
        known = merge_dated.KnownValues(kind, "ALDER", stored, [], None, "EUR", TODAY)
        assert outcome(merge_dated.merge(offer, known)) == outcome(merge_dated._value_by_value(offer, known))
        went_short += merge_dated._only_goes_on(offer, known)
    assert went_short == 0 if kind is Kind.SERIES else 100 < went_short < 400
