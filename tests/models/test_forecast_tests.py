import numpy as np
import pytest
from scipy.stats import chi2, ttest_1samp

from monitor.models.forecast_tests import breach_p_values, independence_statistic, kupiec_statistic, zero_mean_p_value
from monitor.models.margins import Shocks
from tests.support.real_data import needs_real_data, reference_kernels


def judge(breached, quantile):
    return breach_p_values(breached, quantile, 0, len(breached))


@needs_real_data
def test_p_values_match_the_published_ones_to_four_decimals():
    kernels = reference_kernels()
    for case in kernels["kupiec"]:
        assert round(judge(np.arange(case["observations"]) < case["breaches"], case["q"])[0], 4) == case["p_value"]
    for case in kernels["independence"]:
        assert round(chi2.sf(independence_statistic(*case["n00_n01_n10_n11"]), 1), 4) == case["p_value"]


def test_coverage_is_the_sum_on_two_degrees_of_freedom():
    both = kupiec_statistic(3, 40, 0.05) + independence_statistic(34, 2, 2, 1)
    assert judge([0] * 20 + [1, 1, 0, 1] + [0] * 16, 0.05)[2] == pytest.approx(chi2.sf(both, 2))


def test_no_breaches_or_only_breaches_can_be_judged():
    assert judge([0] * 100, 0.05)[0] == pytest.approx(chi2.sf(-200 * np.log(0.95), 1))
    assert judge([1] * 100, 0.05)[1] == 1


def test_too_few_days_give_no_p_values():
    assert np.isnan(judge([1] + [0] * 18, 0.05)).all()
    assert judge([1] + [0] * 19, 0.05)[0] == pytest.approx(1)
    assert np.isnan(zero_mean_p_value(np.arange(19.0), 0, 19))


def test_a_stretch_is_judged_as_it_would_be_alone():
    random = np.random.default_rng(1)
    breached, errors = random.random(400) < 0.2, random.exponential(size=400) - 1
    first, end = np.sort(random.integers(0, 401, (2, 50)), axis=0)
    for at, (start, stop) in enumerate(zip(first, end, strict=True)):
        alone = zero_mean_p_value(errors[start:stop], 0, stop - start)
        assert zero_mean_p_value(errors, first, end)[at] == pytest.approx(alone, nan_ok=True)
        if stop > start:
            together = breach_p_values(breached, 0.1, first, end)[:, at]
            assert together == pytest.approx(judge(breached[start:stop], 0.1), nan_ok=True)


def test_without_skewness_it_is_the_t_test():
    half = np.random.default_rng(2).normal(size=30)
    errors = 0.3 + np.append(half, -half)
    assert zero_mean_p_value(errors, 0, 60) == pytest.approx(ttest_1samp(errors, 0).pvalue)


@pytest.mark.parametrize("count", [50, 200])
def test_errors_in_a_fat_tail_are_rejected_about_as_often_as_they_should_be(count):
    shocks, samples = Shocks(5.0), 1000
    losses = -shocks.quantile(0.05 * np.random.default_rng(3).random(samples * count))
    first = count * np.arange(samples)

    def rejected(forecast):
        return np.mean(zero_mean_p_value(losses - forecast, first, first + count) < 0.05)

    assert 0.03 <= rejected(-shocks.tail_mean(0.05)) <= 0.075
    assert rejected(-0.7 * shocks.tail_mean(0.05)) > 0.95
