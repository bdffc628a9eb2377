import json

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from scipy.stats import multivariate_t

from monitor.models.dcc import MAX_CORRELATION, Dcc, fit_dcc
from monitor.models.dcc.likelihood import DccLikelihood
from monitor.models.margins import FitError
from tests.support.equity import correlation_of, one_factor, simulate_dcc

POINT = np.array([0.05, 0.9, 1 / 7])


def sample(size, days=300, seed=1):
    return simulate_dcc(0.04, 0.92, 6.0, one_factor([0.9, 0.7, 0.8, 0.5][:size]), days, seed)


def plain_moments(shocks, a, b):
    moments = [shocks.T @ shocks / len(shocks)]
    for shock in shocks:
        moments.append((1 - a - b) * moments[0] + a * np.outer(shock, shock) + b * moments[-1])
    return moments


@pytest.mark.parametrize("size", [2, 4])
def test_the_likelihood_is_scipys_multivariate_t_and_the_gradient_its_slope(size):
    shocks, likelihood = sample(size), DccLikelihood(sample(size))
    days = zip(shocks, plain_moments(shocks, 0.05, 0.9), strict=False)
    expected = sum(multivariate_t(shape=correlation_of(q) * 5 / 7, df=7).logpdf(shock) for shock, q in days)
    value, gradient = likelihood(POINT)
    assert -value == pytest.approx(expected, rel=1e-11)
    slopes = sum(approx_fprime(POINT, lambda at: likelihood(at)[0], step) for step in (1e-6, -1e-6)) / 2
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5)


@pytest.mark.parametrize("size", [2, 4])
def test_known_parameters_are_recovered(size):
    dcc = fit_dcc(sample(size, days=10_000))
    assert (dcc.a, dcc.b) == pytest.approx((0.04, 0.92), abs=0.02)
    assert dcc.nu == pytest.approx(6.0, abs=0.6)
    assert Dcc.from_json(json.loads(json.dumps(dcc.to_json()))) == dcc


@pytest.mark.parametrize("seed", range(4))
def test_no_other_start_finds_a_likelier_mode(seed):
    shocks = sample(2, days=600, seed=seed)
    likelihood, limit = DccLikelihood(shocks), {"type": "ineq", "fun": lambda at: 0.999 - at[0] - at[1]}
    bounds = [(0, 0.3), (0, 0.999), (0.02, 0.4)]
    rivals = [
        minimize(likelihood, [0.005, b, 0.2], jac=True, method="SLSQP", bounds=bounds, constraints=limit).fun
        for b in (0.1, 0.6, 0.9, 0.97, 0.99)
    ]
    assert -fit_dcc(shocks).log_likelihood <= np.nanmin(rivals) + 1e-5


def test_the_filter_steps_on_common_days_only():
    shocks = sample(2)
    dcc = fit_dcc(shocks)
    expected = np.array([correlation_of(moments)[0, 1] for moments in plain_moments(shocks, dcc.a, dcc.b)])
    path = dcc.pair_path(*np.insert(shocks, 100, [3.0, np.nan], axis=0).T)
    np.testing.assert_allclose(path.correlation, np.insert(expected[1:], 100, expected[100]))
    orthogonal = (shocks[:, 1] - expected[:-1] * shocks[:, 0]) / np.sqrt(1 - expected[:-1] ** 2)
    np.testing.assert_allclose(path.orthogonal, np.insert(orthogonal, 100, np.nan))


def test_part_of_a_model_gives_that_part_of_its_correlations():
    shocks, kept = sample(4), [0, 1, 3]
    dcc = fit_dcc(shocks)
    np.testing.assert_allclose(dcc.among(kept).correlations(shocks[:, kept]), dcc.correlations(shocks)[kept][:, kept])


def test_a_firm_that_is_the_whole_system_has_the_highest_correlation():
    shocks = sample(2)[:, [0, 0]]
    assert (fit_dcc(shocks).pair_path(*shocks.T).correlation == MAX_CORRELATION).all()


def test_a_group_with_a_repeated_series_or_no_common_days_is_refused():
    with pytest.raises(FitError, match="copy of another"):
        fit_dcc(sample(2)[:, [0, 1, 1]])
    with pytest.raises(FitError, match="too few"):
        fit_dcc(np.array([[1.0, np.nan], [np.nan, 1.0]] * 50))
