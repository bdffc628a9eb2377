"""Splits, slips and crashes, as the panel sees them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from monitor.measures.panel import build_panel
from monitor.quality.findings import MEMORY_DAYS
from tests.support.equity import DAYS, small_prices, small_settings, small_system

DAY, EVE = DAYS[200], DAYS[199]
CLEAN = build_panel(small_system(), small_settings())


def long(wide, value):
    return wide.reset_index().melt("date", var_name="entity", value_name=value).dropna()


def panel_of(prices=None, caps=None, **more):
    caps = long(100 * small_prices() if caps is None else caps, "market_cap")
    return build_panel(small_system(prices, market_caps=caps, **more), small_settings())


def scaled(frame, factor, first=DAY, last=None):
    frame.loc[first:last, "A"] *= factor
    return frame


def found(panel):
    return [(pd.Timestamp(each.date), each.kind) for each in panel.findings]


def ruling(kind, day=DAY, ratio=None):
    return pd.DataFrame({"date": [day], "entity": "A", "input": kind, "ratio": ratio})


def test_clean_data_has_no_findings():
    assert CLEAN.findings == []


@pytest.mark.parametrize("factor", [10, 7.3, 1 / 2, 2 / 3, 4 / 5, 1 / 20])
def test_a_price_that_jumps_while_a_fresh_cap_does_not_is_a_split(factor):
    panel = panel_of(scaled(small_prices(), factor))
    assert found(panel) == [(DAY, "split")]
    pd.testing.assert_frame_equal(panel.returns, CLEAN.returns, atol=1e-12)
    pd.testing.assert_frame_equal(panel.market_caps, CLEAN.market_caps)


def test_a_crash_on_the_day_of_a_reverse_split_is_kept():
    panel = panel_of(scaled(small_prices(), 6), scaled(100 * small_prices(), 0.6))
    assert 1 + panel.returns.at[DAY, "A"] == pytest.approx(0.6 * (1 + CLEAN.returns.at[DAY, "A"]))


@pytest.mark.parametrize("factor", [3.7, 1 / 3.7, 1 / 10])
def test_a_bad_tick_leaves_no_lasting_move(factor):
    panel = panel_of(scaled(small_prices(), factor, last=DAY))
    assert (1 + panel.returns["A"]).prod() == pytest.approx((1 + CLEAN.returns["A"]).prod())
    assert found(panel)


@pytest.mark.parametrize("fall", [0.5, 0.4, 0.1])
@pytest.mark.parametrize("cap", ["fresh", "repeated", "absent", "a day late", "weekly"])
def test_a_crash_is_in_that_days_return_and_cap_whatever_the_cap_does(fall, cap):
    prices = scaled(small_prices(), fall)
    caps = 100 * prices
    if cap in ("repeated", "absent"):
        caps.loc[DAY : DAYS[203], "A"] = caps.at[EVE, "A"] if cap == "repeated" else np.nan
    elif cap != "fresh":
        caps = caps.shift() if cap == "a day late" else caps.shift()[::5].reindex(DAYS.rename("date")).ffill()
    panel = panel_of(prices, caps)
    assert panel.returns.at[DAY, "A"] == pytest.approx(prices.at[DAY, "A"] / prices.at[EVE, "A"] - 1)
    assert panel.market_caps.at[DAY, "A"] == pytest.approx(100 * prices.at[DAY, "A"], rel=0.05)
    confirmed = "large_move" if fall == 0.4 else "possible_split"
    assert [kind for day, kind in found(panel) if day == DAY] == [confirmed if cap == "fresh" else "unconfirmed_move"]


@pytest.mark.parametrize(("factor", "days"), [(8, 7), (1 / 40, 4), (1.4, 10), (100, 1)])
def test_a_slip_in_a_cap_passes_unused(factor, days):
    panel = panel_of(caps=scaled(100 * small_prices(), factor, last=DAYS[199 + days]))
    assert found(panel) == [(DAY, "cap_set_aside")]
    pd.testing.assert_frame_equal(panel.market_caps, CLEAN.market_caps, rtol=1e-12)


@pytest.mark.parametrize(("factor", "counts"), [(1.3, True), (8, False), (0.7, False)])
def test_only_a_rise_that_is_small_beside_the_system_is_weighted_at_once(factor, counts):
    caps = 100 * small_prices()
    caps["A"] = caps["A"] / caps.at[DAY, "A"] * 0.1 * caps.loc[DAY].drop("A").sum()
    usual = caps.at[DAY, "A"]
    panel = panel_of(caps=scaled(caps, factor))
    assert panel.market_caps.at[DAY, "A"] == pytest.approx(usual)
    assert panel.weights.at[DAY, "A"] == pytest.approx(usual * (factor if counts else 1))


def test_a_share_issue_comes_in_by_itself_or_at_once_if_accepted():
    caps = scaled(100 * small_prices(), 100)
    panel, accepted = panel_of(caps=caps), panel_of(caps=caps, rulings=ruling("market_caps"))
    assert found(panel) == [(DAY, "cap_set_aside"), (DAYS[210], "new_share_count")]
    assert list((panel.market_caps / CLEAN.market_caps)["A"][209:211]) == pytest.approx([1, 100])
    assert accepted.market_caps["A"].tolist() == caps["A"].tolist() and not found(accepted)


def test_a_split_can_be_declared_or_denied():
    halved, stale = scaled(small_prices(), 0.5), 100 * small_prices()
    stale.loc[DAY, "A"] = np.nan
    for prices in (halved, small_prices()):
        declared = panel_of(prices, stale, rulings=ruling("prices", DAY, 2.0))
        pd.testing.assert_frame_equal(declared.returns, CLEAN.returns, atol=1e-12)
    assert panel_of(halved, rulings=ruling("prices", DAY, 1.0)).returns.at[DAY, "A"] < -0.45


def test_joining_the_euro_is_no_return_and_the_old_currency_keeps_its_rate():
    prices, caps = small_prices(), long(100 * small_prices(), "market_cap")
    prices.loc[:EVE, "A"] *= 1.95583
    old = (caps["entity"] == "A") & (caps["date"] < DAY)
    caps = caps.assign(market_cap=caps["market_cap"] * np.where(old, 1.95583, 1), currency=np.where(old, "BGN", "EUR"))
    panel = build_panel(small_system(prices, market_caps=caps), small_settings())
    pd.testing.assert_frame_equal(panel.returns, CLEAN.returns, atol=1e-12)
    pd.testing.assert_frame_equal(panel.market_caps, CLEAN.market_caps, rtol=1e-12)
    assert "a change of currency" in panel.findings[0].detail


def with_sheets(*later, **more):
    first = {"total_assets": 2e5, "book_equity": 1e4}
    ends = ["2019-12-31", "2020-03-31", "2020-06-30"]
    rows = [{"entity": "A", "period_end": end, **items} for end, items in zip(ends, [first, *later], strict=False)]
    return panel_of(balance_sheets=pd.DataFrame(rows), **more)


@pytest.mark.parametrize(
    "sheet",
    [
        {"total_assets": 2e6},
        {"total_assets": 2e5, "book_equity": 2e5},
        {"total_assets": 1e4, "book_equity": 9e3},
        {"total_assets": 2e6, "book_equity": 1e4},
        {"total_assets": 2e5, "book_equity": 1e4, "total_liabilities": 190},
        {"total_assets": 2e5, "book_equity": 1e4, "separate_accounts": 9e5},
    ],
)
def test_the_last_good_sheet_outlasts_one_that_makes_no_sense(sheet):
    panel = with_sheets(sheet)
    assert found(panel) == [(pd.Timestamp("2020-05-30"), "sheet_set_aside")]
    assert panel.books.debt["A"].iloc[-1] == 1.9e5


@pytest.mark.parametrize(
    ("sheet", "kind", "debt"),
    [
        ({"total_assets": 2e5}, "incomplete_balance_sheet", 1.9e5),
        ({"book_equity": 1e4}, "incomplete_balance_sheet", 1.9e5),
        ({"total_assets": 4e5, "book_equity": 1e3}, "large_move", 3.99e5),
        ({"total_assets": 2e5, "book_equity": 1e4, "total_liabilities": 1.1e5}, "large_move", 1.1e5),
        ({"total_assets": 2e5, "book_equity": 1e3}, "implausible_leverage", 1.99e5),
    ],
)
def test_a_sheet_that_is_only_odd_has_one_finding(sheet, kind, debt):
    panel = with_sheets(sheet)
    assert found(panel) == [(pd.Timestamp("2020-05-30"), kind)]
    assert panel.books.debt["A"].iloc[-1] == debt


def test_minority_interests_are_no_fault():
    assert found(with_sheets({"total_assets": 2e5, "book_equity": 1e4, "total_liabilities": 1.5e5})) == []


def test_a_firm_that_really_shrinks_is_believed_on_its_second_sheet_or_when_accepted():
    small = {"total_assets": 2e4, "book_equity": 1e4}
    assert list(with_sheets(small, small).books.debt["A"].dropna().unique()) == [1.9e5, 1e4]
    accepted = with_sheets(small, rulings=ruling("balance_sheets", pd.Timestamp("2020-05-30")))
    assert accepted.books.debt.at["2020-06-01", "A"] == 1e4


def test_a_copied_column_is_noticed_once_for_each_firm():
    prices = small_prices()
    prices.loc[EVE:, "B"] = prices["A"] * prices.at[EVE, "B"] / prices.at[EVE, "A"]
    findings = panel_of(prices, 100 * prices).findings
    assert [(each.entity, each.kind) for each in findings] == [("A", "same_series"), ("B", "same_series")]


@pytest.mark.parametrize("seed", range(10))
def test_a_day_depends_on_no_later_day_and_on_no_distant_one(seed):
    random, prices, caps = np.random.default_rng(seed), small_prices(), 100 * small_prices()
    for _ in range(12):
        first, code, frame = (
            random.integers(len(DAYS)),
            random.choice(list("ABCDE")),
            (prices, caps)[random.integers(2)],
        )
        frame.loc[DAYS[first : first + random.choice([1, 5, 999])], code] *= random.choice(
            [0.1, 0.37, 0.5, 3, 10, np.nan]
        )
    inputs = small_system(prices, market_caps=long(caps, "market_cap"))
    recent = {kind: getattr(inputs, kind).query("date >= @DAYS[100]") for kind in ("prices", "market_caps")}
    whole, part = (
        build_panel(each, small_settings()) for each in (inputs, replace(inputs, **recent).through(DAYS[260]))
    )
    days = part.days[MEMORY_DAYS:]
    for name in ("returns", "market_caps"):
        pd.testing.assert_frame_equal(
            getattr(part, name).loc[days], getattr(whole, name).loc[days][part.members], check_exact=True
        )
    assert [each for each in found(part) if each[0] in days] == [each for each in found(whole) if each[0] in days]


@pytest.mark.parametrize("seed", range(20))
def test_no_share_count_changes_a_day_that_is_more_than_38_days_old(seed):
    random, prices = np.random.default_rng(seed), small_prices()
    counts = 100 + 0 * prices
    for frame in (prices, counts):
        for first in random.integers(150, 230, 25):
            frame.loc[DAYS[first] :, random.choice(list("ABC"))] *= random.choice([0.5, 0.49, 2, 2.02])
    inputs = small_system(prices, market_caps=long(prices * counts, "market_cap"))
    whole = build_panel(inputs, small_settings())
    assert any("number of shares by" in each.detail for each in whole.findings)
    for last in random.choice(DAYS[190:250], 3):
        settled = last - np.timedelta64(38, "D")
        early = build_panel(inputs.through(last), small_settings())
        for name in ("returns", "market_caps"):
            pd.testing.assert_frame_equal(getattr(early, name)[:settled], getattr(whole, name)[:settled])
