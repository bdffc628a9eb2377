import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from monitor.models.normal import normal_cdf, normal_quantile

RANDOM = np.random.default_rng(0).random(20_001)


@pytest.mark.parametrize(("lowest", "error"), [(-8, 1e-13), (-37, 1e-9)])
def test_the_cdf_is_scipys(lowest, error):
    points = lowest + (12 - lowest) * RANDOM
    np.testing.assert_allclose(normal_cdf(points), ndtr(points), rtol=error)


@pytest.mark.parametrize(
    ("probabilities", "error"),
    [(RANDOM, 1e-12), (1e-15**RANDOM, 1e-12), (1 - 1e-15**RANDOM, 1e-12), (1e-299**RANDOM, 1e-8)],
    ids=["even", "low", "high", "lowest"],
)
def test_the_quantile_is_scipys(probabilities, error):
    np.testing.assert_allclose(normal_quantile(probabilities), ndtri(probabilities), rtol=0, atol=error)


def test_nan_stays_nan_and_infinities_meet_the_ends():
    np.testing.assert_array_equal(normal_cdf(np.array([np.nan, np.inf, -np.inf])), [np.nan, 1, ndtr(-37)])
    assert np.isnan(normal_quantile(np.array([np.nan, 0.3]))).tolist() == [True, False]


@pytest.mark.parametrize("function", [normal_cdf, normal_quantile])
def test_a_value_does_not_depend_on_the_others(function):
    for length in range(20):
        np.testing.assert_array_equal(function(RANDOM[:length]), function(RANDOM)[:length])
