import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import stdtr, stdtrit

from monitor.models.covar import conditional_losses, conditional_tail
from monitor.models.margins import Shocks
from tests.support.real_data import needs_real_data, reference_kernels


@needs_real_data
def test_the_levels_are_the_reference_ones():
    for case in reference_kernels()["t_copula"]:
        for band, key in (((0.0, case["q"]), "u_distress"), (case["calm_band"], "u_calm")):
            tail = conditional_tail(case["rho"], case["nu"], band, case["q"], Shocks())
            assert tail.level == pytest.approx(case[key], rel=1e-4)


@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.6, 0.984, 0.999])
@pytest.mark.parametrize(("nu", "shocks"), [(2.5, Shocks(2.3, -0.2)), (8.0, Shocks()), (50.0, Shocks(5.0))])
@pytest.mark.parametrize(("band", "probability"), [((0.0, 0.05), 0.05), ((0.0, 0.01), 0.001), ((0.12, 0.86), 0.05)])
def test_the_quantile_and_the_mean_beyond_it_match_adaptive_quadrature(rho, nu, shocks, band, probability):
    tail = conditional_tail(rho, nu, band, probability, shocks)

    def density(log_level):
        point = stdtrit(nu, np.exp(log_level))
        spread = np.sqrt((1 - rho**2) * (nu + point**2) / (nu + 1))
        lower, upper = (stdtr(nu + 1, (stdtrit(nu, edge) - rho * point) / spread) if edge else 0 for edge in band)
        return np.exp(log_level) * (upper - lower) / (band[1] - band[0]) / probability

    end = np.log(tail.level)
    hints = {"points": end - np.array([0.1, 1.0, 5.0]), "limit": 200}
    assert quad(density, -60, end, **hints)[0] == pytest.approx(1.0, rel=5e-4)
    mean = quad(lambda log_level: density(log_level) * shocks.quantile(np.exp(log_level)), -60, end, **hints)[0]
    assert tail.mean == pytest.approx(mean, rel=5e-4)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(0.2, 0.9999), st.floats(2.5, 50), st.floats(2.05, 100), st.floats(0.001, 0.1))
def test_distress_of_a_correlated_firm_raises_the_systems_losses(rho, nu, margin_nu, level):
    shocks = Shocks(margin_nu)
    losses = conditional_losses(
        rho, nu, given=Shocks(5.0), shocks=shocks, mean=0.0, volatility=1.0, distress=level, tail=level
    )
    assert -shocks.quantile(level) < losses.covar <= -shocks.quantile(level**2) * (1 + 1e-4)
    assert losses.coes > losses.covar
    assert losses.delta_covar > 0


def test_a_day_does_not_depend_on_the_others_and_nan_stays_nan():
    rho = np.array([0.3, np.nan, 0.995, 0.7])
    together = conditional_tail(rho, 5.0, (0.0, 0.05), 0.05, Shocks(4.0))
    alone = [conditional_tail(each, 5.0, (0.0, 0.05), 0.05, Shocks(4.0)).mean for each in rho]
    np.testing.assert_array_equal(together.mean, alone)
    assert np.isnan(together.quantile).tolist() == [False, True, False, False]
