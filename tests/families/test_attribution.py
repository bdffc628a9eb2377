from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.families.dcc import attribution
from monitor.families.dcc.attribution import CovarReading, SriskInputs
from monitor.families.dcc.measures import CORRELATION, DEBT, LRMES, MARKET_VALUE, REFIT, VOLATILITY

RATIO = 0.08
FIELDS = {DEBT: "debt", MARKET_VALUE: "market_cap", LRMES: "lrmes"}
firms = st.builds(SriskInputs, st.floats(1, 2e6), st.floats(10, 3e5), st.floats(-0.5, 1))
readings = st.builds(CovarReading, st.floats(-0.05, 0.3), st.floats(0.001, 0.2))


def shortfall(firm):
    return RATIO * firm.debt - (1 - RATIO) * (1 - firm.lrmes) * firm.market_cap


def mean_over_orders(figure, before, after):
    parts = dict.fromkeys(FIELDS, 0.0)
    for order in permutations(FIELDS):
        firm = before
        for cause in order:
            moved = replace(firm, **{FIELDS[cause]: getattr(after, FIELDS[cause])})
            parts[cause] += (figure(moved) - figure(firm)) / 6
            firm = moved
    return parts


@settings(derandomize=True)
@given(firms, firms)
def test_parts_of_srisk_add_up_on_both_sides_of_zero(before, after):
    srisk = [max(0, shortfall(firm)) for firm in (before, after)]
    assert sum(attribution.split_srisk(before, after, RATIO).values()) == pytest.approx(srisk[1] - srisk[0], abs=1e-7)
    assert sum(attribution.split_srisk_to_market_cap(before, after, RATIO).values()) == pytest.approx(
        srisk[1] / after.market_cap - srisk[0] / before.market_cap, abs=1e-9
    )


@settings(derandomize=True)
@given(firms, firms)
def test_parts_of_the_shortfall_are_shapley_values(before, after):
    expected = mean_over_orders(shortfall, before, after)
    assert attribution.split_shortfall(before, after, RATIO) == pytest.approx(expected, abs=1e-7)
    assert after.implied_capital_ratio(shortfall(after)) == pytest.approx(RATIO)


def test_parts_of_the_ratio_are_shapley_values():
    before, after = SriskInputs(600_000, 12_000, 0.6), SriskInputs(610_000, 2_500, 0.85)
    expected = mean_over_orders(lambda firm: shortfall(firm) / firm.market_cap, before, after)
    assert attribution.split_srisk_to_market_cap(before, after, RATIO) == pytest.approx(expected)


def test_a_firm_that_stays_in_surplus_has_no_parts():
    assert set(attribution.split_srisk(SriskInputs(100, 90, 0.1), SriskInputs(150, 60, 0.3), RATIO).values()) == {0}


@settings(derandomize=True)
@given(st.lists(st.tuples(readings, readings), min_size=1, max_size=13))
def test_parts_of_delta_covar_add_up_over_any_number_of_refits(spells):
    change = spells[-1][1].delta_covar - spells[0][0].delta_covar
    assert sum(attribution.split_delta_covar(spells).values()) == pytest.approx(change, abs=1e-12)


def test_each_cause_of_delta_covar_gets_its_own_effect():
    spells = [
        (CovarReading(0.02, 0.01), CovarReading(0.04, 0.02)),
        (CovarReading(0.05, 0.03), CovarReading(0.045, 0.03)),
    ]
    expected = {VOLATILITY: 0.02, CORRELATION: -0.005, REFIT: 0.01}
    assert attribution.split_delta_covar(spells) == pytest.approx(expected)
