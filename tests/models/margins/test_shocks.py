import numpy as np
import pytest
from arch.univariate import Normal, SkewStudent, StudentsT
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from monitor.models.margins import Shocks

LEVELS = np.array([1e-6, 0.01, 0.05, 0.4, 0.7, 0.999])
TWINS = [
    (Shocks(), Normal(), None),
    (Shocks(4.5), StudentsT(), [4.5]),
    (Shocks(3.2, -0.3), SkewStudent(), [3.2, -0.3]),
    (Shocks(9.0, 0.6), SkewStudent(), [9.0, 0.6]),
]


@pytest.mark.parametrize(("shocks", "twin", "parameters"), TWINS)
def test_quantiles_and_cdf_are_those_of_arch(shocks, twin, parameters):
    points = np.linspace(-6, 6, 25)
    np.testing.assert_allclose(shocks.quantile(LEVELS), twin.ppf(LEVELS, parameters), rtol=1e-8)
    np.testing.assert_allclose(shocks.cdf(points), twin.cdf(points, parameters), rtol=1e-8)


@pytest.mark.parametrize("shocks", [shocks for shocks, _, _ in TWINS])
@pytest.mark.parametrize("level", [0.01, 0.05, 0.45, 0.8])
def test_the_tail_mean_is_the_mean_of_the_quantiles_below(shocks, level):
    assert shocks.tail_mean(level) == pytest.approx(quad(shocks.quantile, 0, level)[0] / level, rel=1e-6)


@settings(derandomize=True, deadline=None)
@given(st.floats(2.05, 500), st.floats(-0.99, 0.99), st.floats(1e-9, 1 - 1e-9))
def test_the_cdf_inverts_the_quantile(nu, skew, level):
    shocks = Shocks(nu, skew)
    assert shocks.cdf(shocks.quantile(level)) == pytest.approx(level, rel=1e-6)
    assert shocks.tail_mean(level) < shocks.quantile(level)
