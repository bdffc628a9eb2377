"""The point-in-time rules."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from monitor.catalog.section import SeriesSpec
from monitor.errors import MonitorError
from monitor.inputs.frames import Inputs
from monitor.measures.panel import build_panel
from monitor.quality.status import Status
from monitor.settings import parse_settings

DAYS = pd.bdate_range("2020-01-06", periods=600)
MOVING = [100.0 + number for number in range(len(DAYS))]


def long(value, label="entity", **columns):
    wide = pd.DataFrame({code: pd.Series(values, DAYS[: len(values)], dtype=float) for code, values in columns.items()})
    return wide.rename_axis("date").reset_index().melt("date", var_name=label, value_name=value).dropna()


def panel(toml="", days=40, **inputs):
    """Two other members keep the calendar going."""
    prices = pd.concat([inputs.pop("prices", None), long("price", Y=MOVING[:days], Z=MOVING[:days])])
    return build_panel(Inputs(prices=prices, **inputs), parse_settings(toml))


def test_a_day_trades_when_half_of_the_quoted_members_move():
    prices = long("price", A=[1, 2, 2, 3, 4], B=[1, 2, 2, 2, 3], C=[1, 2, 2, None, 2], D=[1, 2, 2, None, None])
    found = build_panel(Inputs(prices=prices), parse_settings(""))
    assert list(found.days) == list(DAYS[[0, 1, 4]])
    assert found.returns["A"].iloc[-1] == 1.0


def test_firms_padded_for_ever_do_not_stop_the_calendar():
    prices = long("price", A=MOVING[:40], B=[5] * 40, C=[5] * 40)
    assert build_panel(Inputs(prices=prices), parse_settings("")).days[-1] == DAYS[39]


def test_spreads_set_the_calendar_until_there_are_prices():
    inputs = Inputs(prices=long("price", A=[None, None, 1, 1, 2]), cds=long("spread", S=MOVING[:6]))
    assert list(build_panel(inputs, parse_settings("")).days) == list(DAYS[[0, 1, 2, 4]])


def test_the_system_return_uses_the_previous_days_caps_of_those_with_a_return():
    found = panel(
        prices=long("price", A=[10, 11], B=[10, 8], C=[10]),
        market_caps=long("market_cap", A=[3, 99], B=[1, 99], C=[50]),
    )
    assert found.system_return.iloc[1] == pytest.approx((3 * 0.1 - 0.2) / 4)
    assert found.system_count.iloc[1] == 2


def test_a_gap_is_bridged_for_ten_days_and_no_more():
    found = panel(prices=long("price", A=[10] + [None] * 7 + [11], B=[10] + [None] * 9 + [11]))
    assert found.returns["A"].iloc[8] == pytest.approx(0.1)
    assert found.returns["B"].isna().all()
    assert list(found.price_status["B"].iloc[8:11]) == [Status.PRESENT, Status.GAP, Status.PRESENT]


def test_a_quote_freezes_at_its_twentieth_repeat_and_gives_no_return_across():
    found = panel(prices=long("price", A=[5] * 22 + [6, 9]))
    assert list(found.price_status["A"].iloc[19:23]) == [Status.PRESENT, Status.FROZEN, Status.FROZEN, Status.PRESENT]
    np.testing.assert_array_equal(found.returns["A"].iloc[19:24], [0, np.nan, np.nan, np.nan, 0.5])


def test_exits_by_zero_and_by_date_are_final_but_leading_zeros_are_padding():
    entities = pd.DataFrame({"code": ["B"], "exit_date": [DAYS[1]]})
    found = panel(entities=entities, prices=long("price", A=[1, 2, 0, 3], B=[1, 2, 3, 4], C=[0, 0, 1, 2]))
    for code in "AB":
        np.testing.assert_array_equal(found.price_status[code].iloc[:4], [0, 0, Status.EXITED, np.nan])
        assert found.returns[code].count() == 1
    assert found.returns["C"].iloc[3] == 1


def sheets(*rows):
    return pd.DataFrame(rows, columns=["period_end", "published_on", "total_assets", "book_equity"]).assign(entity="Y")


def test_a_balance_sheet_counts_from_publication_until_it_is_too_old():
    books = panel(days=600, balance_sheets=sheets(("2019-12-31", None, 100, -10))).books
    known = books.debt["Y"].dropna()
    assert set(known) == {110}
    assert (known.index[0], known.index[-1]) == (pd.Timestamp("2020-03-02"), pd.Timestamp("2021-09-01"))
    assert books.status["Y"].iloc[-1] == Status.EXPIRED


def test_a_restatement_counts_from_its_date_and_does_not_displace_a_newer_period():
    filed = sheets(
        ("2019-09-30", "2020-01-07", 100, 0),
        ("2019-09-30", "2020-01-08", 110, 0),
        ("2019-12-31", "2020-01-09", 200, 0),
        ("2019-09-30", "2020-01-10", 120, 0),
    )
    np.testing.assert_array_equal(panel(balance_sheets=filed).books.debt["Y"].iloc[:5], [np.nan, 100, 110, 200, 200])


def test_debt_prefers_liabilities_and_leaves_out_part_of_separate_accounts():
    filed = sheets(("2019-09-30", None, 100, 10)).assign(total_liabilities=85, separate_accounts=50)
    assert panel(balance_sheets=filed).books.debt["Y"].iloc[0] == 55


def test_money_is_crossed_at_each_days_rate_and_never_left_unconverted():
    caps = long("market_cap", Y=[100], Z=[100]).assign(currency=["SEK", "NOK"])
    found = panel('[system]\ncurrency = "USD"', market_caps=caps, fx=long("rate", "currency", SEK=[10, 20], USD=[2, 2]))
    assert list(found.market_caps["Y"].iloc[:2]) == [20, 10]
    assert found.market_caps["Z"].isna().all()
    assert found.cap_status["Z"].iloc[0] == Status.NO_FX_RATE


def test_a_difference_of_series_is_taken_on_their_own_dates_then_carried():
    found = panel(series=long("value", "series", L=[5, 7, 9], S=[1, None, 2]))
    values = found.series(SeriesSpec(series="l", minus="S", transform="change", scale=2))
    np.testing.assert_array_equal(values.iloc[:4], [np.nan, 0, 6, 0])
    assert np.isnan(values.iloc[12])


def test_an_index_can_stand_for_the_system_and_must_exist():
    found = panel('[system]\nindex = "i"', prices=long("price", I=[10, 12]))
    assert (list(found.members), found.system_return.iloc[1]) == (["Y", "Z"], pytest.approx(0.2))
    with pytest.raises(MonitorError, match=r"system\.market.*'NONE'"):
        panel('[system]\nmarket = "NONE"')


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 2**32), st.integers(5, 79))
def test_later_rows_change_nothing_earlier(seed, cut):
    random = np.random.default_rng(seed)

    def messy():
        spells = random.choice([np.nan, 0, 1, 2, 3, 4], 80, p=[0.2, 0.01, 0.2, 0.2, 0.2, 0.19])
        return np.repeat(spells, random.choice([1, 2, 25], 80, p=[0.75, 0.2, 0.05]))[:80]

    frames = {"prices": "price", "market_caps": "market_cap", "cds": "spread"}
    inputs = Inputs(**{kind: long(value, **{code: messy() for code in "ABC"}) for kind, value in frames.items()})
    whole, early = (build_panel(known, parse_settings("")) for known in (inputs, inputs.through(DAYS[cut])))
    assert list(early.days) == list(whole.days[whole.days <= DAYS[cut]])
    # A split whose count comes on another day is a correction.
    findings = whole.findings + early.findings
    assume(not any(each.kind == "split" and "number of shares" in each.detail for each in findings))
    for part in (lambda p: p.returns, lambda p: p.price_status, lambda p: p.market_caps, lambda p: p.spreads.carried):
        np.testing.assert_array_equal(part(early), part(whole).loc[early.days, part(early).columns])
    np.testing.assert_array_equal(early.system_return, whole.system_return[early.days])
