import json
from dataclasses import replace

import numpy as np
import pytest
from arch import arch_model
from scipy.optimize import approx_fprime
from scipy.signal import lfilter

from monitor.models import search
from monitor.models.margins import FitError, Margin, MarginSpec, fit_margin
from monitor.models.margins.gjr_t import GjrTLikelihood
from monitor.models.margins.likelihood import MarginLikelihood
from monitor.models.margins.recursion import recurse
from tests.support.equity import simulate_margin

GJR = Margin("gjr", mu=4e-4, omega=4e-6, alpha=0.03, gamma=0.12, beta=0.89, nu=6.0)
APARCH = Margin("aparch", mu=4e-4, omega=8e-5, alpha=0.08, gamma=0.4, beta=0.9, delta=1.4, nu=6.0)


@pytest.fixture(scope="module")
def returns():
    return simulate_margin(GJR, 1260, seed=1)


@pytest.mark.parametrize("volatility", ["gjr", "aparch"])
@pytest.mark.parametrize("distribution", ["t", "skewt", "normal"])
def test_the_fit_is_that_of_arch(returns, volatility, distribution):
    margin = fit_margin(returns, MarginSpec(volatility=volatility, distribution=distribution))
    model = arch_model(100 * returns, vol="APARCH" if volatility == "aparch" else "GARCH", o=1, dist=distribution)
    twin = model.fit(disp="off", tol=1e-9)
    assert margin.fallback is None
    assert margin.log_likelihood - len(returns) * np.log(100) == pytest.approx(twin.loglikelihood, abs=1e-4)
    np.testing.assert_allclose(100 * margin.filter(returns).volatility[:-1], twin.conditional_volatility[1:], rtol=1e-3)


@pytest.mark.parametrize(
    ("truth", "spec"),
    [
        (GJR, MarginSpec()),
        (APARCH, MarginSpec(volatility="aparch")),
        (replace(GJR, skew=-0.25), MarginSpec(distribution="skewt")),
        (replace(GJR, nu=None), MarginSpec(distribution="normal")),
        (replace(GJR, ar=(0.2,), skew=0.2), MarginSpec("ar1", distribution="skewt")),
        (GJR, MarginSpec("arma")),
        (replace(GJR, ar=(0.6,), ma=(-0.3,)), MarginSpec("arma")),
        (replace(GJR, ma=(0.3, 0.25)), MarginSpec("arma")),
        (replace(GJR, ar=(0.5, -0.4), ma=(0.3, 0.4)), MarginSpec("arma")),
    ],
)
def test_each_option_recovers_known_parameters(truth, spec):
    margin = fit_margin(simulate_margin(truth, 20_000, seed=2), spec)
    assert (margin.model, margin.fallback) == (truth.model, None)
    # About three standard errors at this length.
    tolerances = {"mu": 3e-4, "alpha": 0.015, "beta": 0.015, "delta": 0.25, "skew": 0.03, "nu": 0.8, "ar": 0.05}
    tolerances |= {"ma": 0.05, "gamma": 0.1 if truth is APARCH else 0.025}
    for name, tolerance in tolerances.items():
        assert getattr(margin, name) == pytest.approx(getattr(truth, name), abs=tolerance), name


@pytest.mark.parametrize("model", ["gjr", "garch", "aparch", "ewma"])
@pytest.mark.parametrize(("order", "distribution"), [((0, 0), "t"), ((2, 2), "skewt"), ((1, 0), "normal")])
def test_the_gradient_is_the_slope_of_the_likelihood(returns, model, order, distribution):
    likelihood = MarginLikelihood(returns, order, model, distribution)
    start = likelihood.starts()[0]
    point = start + np.random.default_rng(3).uniform(0.001, 0.01, len(start))
    slopes = sum(approx_fprime(point, lambda at: likelihood(at)[0], step) for step in (1e-6, -1e-6)) / 2
    np.testing.assert_allclose(likelihood(point)[1], slopes, rtol=1e-5, atol=1e-4)


def test_the_compiled_likelihood_is_the_general_one_to_the_last_bit(returns):
    general, compiled = MarginLikelihood(returns, (0, 0), "gjr", "t"), GjrTLikelihood(returns)
    for start in general.starts():
        point = start * np.random.default_rng(3).uniform(0.5, 1, len(start))
        np.testing.assert_array_equal(np.append(*compiled(point)), np.append(*general(point)))


def test_the_recursion_is_a_linear_filter(returns):
    np.testing.assert_allclose(recurse(returns, 0.5, -0.2, False), lfilter([1], [1, -0.5, 0.2], returns))
    np.testing.assert_allclose(recurse(returns, 0.5, -0.2, True), lfilter([1], [1, -0.5, 0.2], returns[::-1])[::-1])


def test_units_make_no_difference(returns):
    small, large = fit_margin(returns), fit_margin(1e4 * returns)
    np.testing.assert_allclose(
        large.filter(1e4 * returns).volatility, 1e4 * small.filter(returns).volatility, rtol=1e-4
    )


@pytest.mark.parametrize("margin", [replace(GJR, ar=(0.3, 0.1), ma=(-0.2, 0.1)), APARCH])
def test_the_filter_forecasts_the_next_day_from_the_past_alone(margin, returns):
    whole = margin.filter(returns)
    np.testing.assert_allclose(whole.mean[:-1] + whole.volatility[:-1] * whole.residuals[1:], returns[1:], atol=1e-15)
    for length in (1, 2, 701):
        for name, part in vars(margin.filter(returns[:length])).items():
            np.testing.assert_array_equal(part, getattr(whole, name)[:length])


def test_a_missing_return_takes_no_step(returns):
    gapped = GJR.filter(np.insert(returns, [500, 500], np.nan))
    assert np.isnan(gapped.residuals[500:502]).all()
    assert gapped.volatility[499] == gapped.volatility[500] == gapped.volatility[501]
    np.testing.assert_array_equal(gapped.volatility[502:], GJR.filter(returns).volatility[500:])


def test_a_margin_survives_json(returns):
    margin = fit_margin(returns, MarginSpec("ar1", distribution="skewt"))
    assert Margin.from_json(json.loads(json.dumps(margin.to_json()))) == margin


def test_a_mean_beyond_the_spread_falls_back_to_ewma(returns):
    margin = fit_margin(returns + 0.1)
    assert (margin.model, margin.beta) == ("ewma", 0.94)
    assert margin.fallback.startswith("the GJR-GARCH fit gave an implausibly large mean return and the plain GARCH")


def test_a_search_that_does_not_converge_falls_back(returns, monkeypatch):
    monkeypatch.setattr(search, "MAX_ITERATIONS", 1)
    assert fit_margin(returns).fallback == (
        "the GJR-GARCH fit did not converge and the plain GARCH fit did not converge, "
        "so a moving average (EWMA) is used"
    )


@pytest.mark.parametrize("share_of_zeros", [0.5, 0.75, 0.9])
def test_an_illiquid_share_keeps_a_believable_var(returns, share_of_zeros):
    illiquid = np.where(np.random.default_rng(4).random(len(returns)) < share_of_zeros, 0.0, returns)
    margin = fit_margin(illiquid)
    forecast = margin.filter(illiquid)
    var = forecast.mean + forecast.volatility * margin.shocks.quantile(0.01)
    assert np.mean(illiquid[1:] < var[:-1]) < 0.04


@pytest.mark.parametrize(
    ("window", "cause"),
    [(np.ones(5), "too few"), (np.full(300, 0.01), "do not vary"), (np.append(np.arange(99.0), np.inf), "infinite")],
)
def test_returns_that_no_model_can_fit_are_refused(window, cause):
    with pytest.raises(FitError, match=cause):
        fit_margin(window)
