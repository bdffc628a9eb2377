import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import monitor
from monitor.models.merton import distance_to_default
from tests.support.real_data import DATA, needs_real_data, reference_figures

pytestmark = pytest.mark.filterwarnings("ignore::monitor.DataWarning")
DAYS = pd.bdate_range("2020-01-01", periods=620)
MARKET = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.02, len(DAYS)).cumsum()), DAYS)


def drawdowns(prices, **system):
    results = monitor.compute(prices, settings={"system": {"families": ["distress"], **system}})
    return results.table("relative_drawdown").reindex(DAYS), results.absences


def in_step(codes="ABCDEF"):
    return pd.DataFrame(dict.fromkeys(codes, MARKET))


def test_a_fall_that_the_peers_share_counts_for_nothing_and_an_own_one_for_a_year():
    prices = in_step()
    prices.iloc[100:, 0] *= 0.5
    found, _ = drawdowns(prices)
    assert found["B"].iloc[59:].to_numpy() == pytest.approx(0, abs=1e-12)
    assert found["A"].iloc[[58, 99, 100, 348, 349]].tolist() == pytest.approx([np.nan, 0, 0.5, 0.5, 0], nan_ok=True)


@pytest.mark.parametrize("days", [3, 30, 300])
@pytest.mark.parametrize("padded", [False, True])
def test_a_fall_across_a_suspension_counts_on_the_day_of_reopening(days, padded):
    prices = in_step()
    prices.iloc[200 : 200 + days, 0] = prices.iloc[199, 0] if padded else np.nan
    prices.iloc[200 + days :, 0] *= 0.2
    assert drawdowns(prices)[0]["A"].iloc[200 + days] == pytest.approx(0.8, abs=0.05 if padded else 1e-9)


def test_a_small_system_is_set_against_its_market_or_has_a_reason():
    prices = in_step("ABM")
    prices.iloc[100:, :2] *= 0.7
    assert drawdowns(prices, market="M")[0]["A"].iloc[100] == pytest.approx(0.3)
    with pytest.raises(monitor.MonitorError, match=r"fewer than 5 members have a price, and system\.market is not set"):
        drawdowns(prices)


@settings(derandomize=True, deadline=None)
@given(st.floats(-3, 30), st.floats(0.002, 0.8))
def test_the_distance_is_the_one_that_priced_the_equity(distance, asset_volatility):
    assets = np.exp(asset_volatility * (distance + asset_volatility / 2))
    exposure = assets * ndtr(distance + asset_volatility)
    equity = exposure - ndtr(distance)
    found = distance_to_default(*(np.array([each]) for each in (7 * equity, 7.0, asset_volatility * exposure / equity)))
    assert found[0] == pytest.approx(distance, abs=1e-5)


def test_without_debt_or_volatility_there_is_no_distance():
    assert np.isnan(distance_to_default(np.ones(3), np.array([0, 1, np.nan]), np.array([0.2, 0, 0.2]))).all()


@needs_real_data
@pytest.mark.long
def test_both_measures_agree_with_the_reference():
    frames = {path.stem: pd.read_csv(path) for path in (DATA / "us2023").glob("*.csv")}
    chosen = {"system": {"currency": "USD", "families": ["distress"]}}
    results = monitor.compute(**frames, settings=chosen, start="2022-11-01", through="2023-03-08")
    for key, rows in reference_figures("us2023").groupby("measure"):
        table = results.table(key)
        assert [table.at[row.date, row.entity] for row in rows.itertuples()] == pytest.approx(
            list(rows["value"]), abs=1e-4
        )
    assert set(results.ranking("relative_drawdown").index[:5]) == {"SI", "SBNY", "SIVB", "FRC", "PACW"}
    assert results.ranking("distance_to_default").index[0] == "SI"


def distress(prices=None, **frames):
    return monitor.compute(prices, **frames, settings={"system": {"families": ["distress"]}})


def test_a_sudden_fall_is_seen_for_five_days_and_a_shared_one_is_the_systems():
    prices = in_step()[:60]
    prices.iloc[20:, 0] *= 0.7
    prices.iloc[40:] *= 0.5
    results = distress(prices)
    falls = results.table("sudden_fall").reindex(prices.index)
    assert falls["A"].iloc[[0, 19, 20, 24, 25, 40]].tolist() == pytest.approx([np.nan, 0, 0.3, 0.3, 0, 0], nan_ok=True)
    level = (1 + prices.pct_change().mean(axis=1).fillna(0)).cumprod()
    expected = 1 - level / level.rolling(6, min_periods=1).max()
    assert results.table("system_fall")["SYSTEM"].tolist() == pytest.approx(expected[1:].tolist())


def drifting_spreads(codes="ABCDE"):
    return pd.DataFrame(dict.fromkeys(codes, 100 - 0.01 * np.arange(80)), DAYS[:80])


@pytest.mark.parametrize(("codes", "shared"), [("ABCDE", 0), ("AB", 50)])
def test_a_spread_jump_is_net_of_the_median_of_five_or_more_and_needs_no_share_price(codes, shared):
    spreads = drifting_spreads(codes)
    spreads.iloc[20:, 0] += 150
    spreads.iloc[40:] += 50
    results = distress(cds=spreads)
    jumps = results.table("spread_jump")["A"].reindex(spreads.index)
    assert jumps.iloc[[19, 20, 24, 25, 40]].tolist() == pytest.approx([0, 150, 150, 0, shared], abs=0.1)
    assert results.table("spread")["A"].iloc[-1] == spreads["A"].iloc[-1]


@pytest.mark.parametrize("repeats", [20, 22, 40])
def test_a_thaw_is_no_jump(repeats):
    spreads = drifting_spreads()
    spreads.iloc[10 : 11 + repeats, 0] = 100
    spreads.iloc[11 + repeats :, 0] += 600
    results = distress(cds=spreads)
    assert results.table("spread_jump")["A"].max() < 1
    assert set(results.absences.query("entity == 'A'")["kind"]) == {"frozen"}


def test_a_sovereign_has_no_spread_measures():
    entities = pd.DataFrame({"code": ["A", "B"], "kind": ["bank", "sovereign"]})
    assert list(distress(cds=drifting_spreads("AB"), entities=entities).table("spread")) == ["A"]
