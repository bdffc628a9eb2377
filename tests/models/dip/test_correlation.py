import numpy as np
import pytest

from monitor.models.dip.correlation import CorrelationFilter, PortfolioDcc, fit_portfolio_dcc
from monitor.models.search import FitError
from tests.support.equity import correlation_of, one_factor, simulate_dcc

MODEL = PortfolioDcc(0.04, 0.93, 0.42)


def residuals(days=300):
    return simulate_dcc(0.04, 0.93, 7.0, one_factor(np.linspace(0.5, 0.85, 8)), days, seed=0)


def plain_filter(shocks, window):
    moments = target = shocks[:window].T @ shocks[:window] / window
    for row in shocks:
        moments = (1 - MODEL.a - MODEL.b) * target + MODEL.a * np.outer(row, row) + MODEL.b * moments
    return correlation_of(moments)


def test_the_weights_are_recovered_from_a_number_of_pairs_linear_in_firms():
    shocks = residuals(3000)
    shocks[:1500, 2] = shocks[::7, 5] = np.nan
    model, pairs = fit_portfolio_dcc(shocks)
    assert (model.a, model.b) == pytest.approx((0.04, 0.93), abs=0.012)
    assert pairs == 16


def test_firms_that_never_meet_cannot_be_fitted():
    shocks = residuals()[:, :2]
    shocks[:150, 0] = shocks[150:, 1] = np.nan
    with pytest.raises(FitError, match="returns in common"):
        fit_portfolio_dcc(shocks)
    assert CorrelationFilter(MODEL, shocks, 280).after(299)[0, 1] == pytest.approx(MODEL.typical_correlation)


def test_with_complete_data_the_filter_is_the_usual_recursion():
    shocks = residuals()
    assert CorrelationFilter(MODEL, shocks, 250).after(270) == pytest.approx(plain_filter(shocks[:271], 250))


def test_a_pair_steps_on_its_common_days_whatever_else_is_asked_for():
    shocks = residuals()
    shocks[:100, 1] = shocks[260:265, 4] = np.nan
    stepwise = CorrelationFilter(MODEL, shocks, 250)
    last = [stepwise.after(row) for row in range(250, 300)][-1]
    pair = shocks[:, [1, 4]]
    assert last[1, 4] == CorrelationFilter(MODEL, pair, 250).after(299)[0, 1]
    assert last[1, 4] == pytest.approx(plain_filter(pair[~np.isnan(pair).any(axis=1)], 150)[0, 1])
    assert np.array_equal(last, last.T)
