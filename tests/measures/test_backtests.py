import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from monitor.catalog import BACKTESTS
from monitor.measures.backtests import Verdict, independence_statistic, judge, kupiec_statistic, mark_days
from monitor.measures.rankings import consensus
from tests.support.real_data import needs_real_data, reference_kernels

DAYS = pd.bdate_range("2024-01-01", periods=5)


@needs_real_data
def test_p_values_match_the_published_ones_to_four_decimals():
    kernels = reference_kernels()
    for case in kernels["kupiec"]:
        verdict = judge(np.arange(case["observations"]) < case["breaches"], case["q"])
        assert round(verdict.kupiec_p, 4) == case["p_value"]
    for case in kernels["independence"]:
        assert round(chi2.sf(independence_statistic(*case["n00_n01_n10_n11"]), 1), 4) == case["p_value"]


def test_coverage_is_the_sum_on_two_degrees_of_freedom():
    verdict = judge([0] * 20 + [1, 1, 0, 1] + [0] * 16, 0.05)
    assert verdict.coverage_p == pytest.approx(
        chi2.sf(kupiec_statistic(3, 40, 0.05) + independence_statistic(34, 2, 2, 1), 2)
    )


def test_no_breaches_or_only_breaches_can_be_judged():
    assert judge([0] * 100, 0.05).kupiec_p == pytest.approx(chi2.sf(-200 * np.log(0.95), 1))
    assert judge([1] * 100, 0.05).independence_p == 1


def test_too_few_days_give_no_p_values():
    assert judge([1] + [0] * 18, 0.05) == Verdict(19, 1)
    assert judge([1] + [0] * 19, 0.05).kupiec_p == pytest.approx(1)


def test_a_forecast_meets_the_next_days_return_and_covar_only_on_days_of_distress():
    figures = {
        "var": pd.DataFrame({"A": [0.02, 0.10, 0.02, 0.02, 0.02]}, DAYS),
        "covar": pd.DataFrame({"A": 0.03}, DAYS),
        "return": pd.DataFrame(
            {"A": [-0.5, -0.05, -0.05, np.nan, -0.05], "SYSTEM": [-0.5, -0.04, -0.5, -0.5, 0]}, DAYS
        ),
    }
    assert list(mark_days(BACKTESTS["var"], figures, DAYS)["A"]) == [0, 2, 1, 0, 2]
    assert list(mark_days(BACKTESTS["covar"], figures, DAYS)["A"]) == [0, 2, 0, 0, 1]


def test_consensus_averages_the_shares_that_a_member_has():
    parts = {
        "mes": pd.DataFrame({"A": 3, "B": 2, "C": 1, "SYSTEM": 9}, DAYS),
        "srisk": pd.DataFrame({"A": 0, "B": 0, "C": 5}, DAYS),
        "dip": pd.DataFrame({"A": 1, "B": 2}, DAYS),
    }
    entities, cube = consensus(parts, DAYS).cube()
    assert dict(zip(entities, cube[0, :, 0], strict=True)) == pytest.approx({"A": 1 / 3, "B": 0.5, "C": 0.5})
