"""Returns in place of prices."""

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.errors import MonitorError
from monitor.ingest.storing.chaining import chain_returns
from monitor.ingest.storing.incoming import Offer
from monitor.inputs.history import History
from monitor.inputs.load_options import Returns
from tests.support.tables import daily_file, load, read, stored, values

SIMPLE = ("--returns", "simple")


@pytest.mark.parametrize("scale", [1, 100])
def test_returns_are_not_taken_for_prices(scale):
    returns = np.random.default_rng(0).normal(0, 0.02, 30) * scale
    with pytest.raises(MonitorError, match=r"for A look like returns.*--returns simple"):
        read(daily_file(INDEX=range(900, 930), OTHER=range(100, 130), A=returns))
    with pytest.raises(MonitorError, match=r"^prices, row \d+: .*look like returns"):
        monitor.compute(pd.DataFrame({"A": returns}, pd.bdate_range("2024-01-01", periods=30)))


def test_each_way_to_write_a_return():
    for cell, options in (("-2%", {}), (-2, {"scale": 0.01}), (np.log(0.98), {"returns": Returns.LOG})):
        found = values(read(daily_file(A=[cell]), **{"returns": Returns.SIMPLE, **options}))
        assert list(found.values()) == pytest.approx([-0.02])
    for cells in ([0.5, -1.2], [20, 21, 22, 21, 20]):
        with pytest.raises(MonitorError, match=r"--scale 0\.01"):
            read(daily_file(A=cells), returns=Returns.SIMPLE)


def test_returns_join_the_stored_prices_and_a_correction_keeps_the_later_returns(site):
    load(site, "prices.csv", daily_file(A=[40, 50]))
    later = daily_file("2024-01-03", A=[0.1, 0, -0.2])
    load(site, "prices.csv", later, *SIMPLE)
    assert stored(site) == pytest.approx([40, 50, 55, 55, 44])
    assert "0 new, 0 changed, 3 unchanged" in load(site, "prices.csv", later, *SIMPLE)
    load(site, "prices.csv", daily_file("2024-01-03", A=[0.2]), *SIMPLE)
    assert stored(site) == pytest.approx([40, 50, 60, 60, 48])
    assert "Add that day's return" in load(site, "prices.csv", daily_file("2023-12-29", A=[0.1]), *SIMPLE, expect=1)
    load(site, "prices.csv", daily_file("2023-12-29", A=[0.1, 0.25]), *SIMPLE)
    assert stored(site) == pytest.approx([32, 40, 50, 60, 60, 48])


@pytest.mark.parametrize("seed", range(10))
def test_returns_in_overlapping_pieces_give_the_prices_of_one_file(seed):
    random = np.random.default_rng(seed)
    days = np.datetime64("2024-01-01") + np.arange(60)
    returns = History(days, random.normal(0, 0.03, 60), np.full(60, None))

    def chained(piece, before):
        start = max(np.searchsorted(before.days, piece.days[0]) - 1, 0)
        return chain_returns("prices.csv", "A", Offer(piece.date(0), piece), before.take(slice(start, None))).history

    prices = History.empty()
    while len(prices) < len(days):
        first = max(len(prices) - random.integers(3), 0)
        new = chained(returns.take(slice(first, len(prices) + random.integers(1, 9))), prices)
        prices = History(
            days[: first + len(new)], np.append(prices.values[:first], new.values), np.full(first + len(new), None)
        )
    assert prices.values.tolist() == chained(returns, History.empty()).values.tolist()
    assert prices.values[1:] / prices.values[:-1] - 1 == pytest.approx(returns.values[1:])


def test_a_header_shows_returns_that_are_all_positive_and_a_sign_for_no_price_is_no_return():
    with pytest.raises(MonitorError, match="'Return' holds returns"):
        read(daily_file(Return=[0.004]), entity="A")
    assert list(values(read(daily_file(A=[2.5, -1, 2.6, -1]))).values()) == [2.5, -1, 2.6, -1]
