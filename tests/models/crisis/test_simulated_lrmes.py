from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from monitor.models.crisis import CrisisPaths, CrisisSampler, Start, align_orthogonal, market, simulate_loss
from monitor.models.dcc import Dcc
from monitor.models.margins import Margin
from tests.support.equity import correlation_of, plain_step, simulate_margin

GJR = Margin("gjr", mu=3e-4, omega=3e-6, alpha=0.02, gamma=0.14, beta=0.89, nu=7.0, backcast=1e-4)
APARCH = Margin("aparch", 3e-4, 8e-5, 0.08, 0.4, 0.9, delta=1.4, ar=(0.3, -0.1), ma=(0.2, 0.1), backcast=1e-4)
DCC = Dcc(0.05, 0.9, 6.0, ((1.0, 0.6), (0.6, 1.1)))
MOMENTS = np.array([[1.2, 0.9], [0.9, 1.0]])


def steady(volatility):
    return Start(Margin("gjr", 0.0, volatility**2, 0.0, 0.0, 0.0), volatility, 0.0, 0.0)


def normal_pairs():
    """Every pair of 200 normal quantiles, so that the two are exactly independent."""
    quantiles = norm.ppf((np.arange(200) + 0.5) / 200)
    return np.repeat(quantiles / quantiles.std(), 200), np.tile(quantiles / quantiles.std(), 200)


def steady_sampler(volatility, horizon):
    shocks = normal_pairs()[0]
    return CrisisSampler(steady(volatility).margin, shocks, np.full(len(shocks), volatility), horizon)


@pytest.mark.parametrize(("volatility", "horizon", "decline"), [(0.01, 126, 0.4), (0.02, 126, 0.4), (0.01, 22, 0.1)])
def test_constant_volatility_and_normal_shocks_give_the_closed_form(volatility, horizon, decline):
    rho, firm_volatility = 0.7, 0.02
    crises = steady_sampler(volatility, horizon).paths(steady(volatility), decline, 10_000)
    target = ((1.0, rho), (rho, 1.0))
    dcc, orthogonal = Dcc(0.0, 0.0, 50.0, target), align_orthogonal(*normal_pairs())
    loss = simulate_loss(crises, steady(firm_volatility), dcc, np.array(target), orthogonal)

    spread = volatility * np.sqrt(horizon)
    cut = (np.log(1 - decline) + spread**2 / 2) / spread
    expected = 1 - norm.cdf(cut - rho * firm_volatility * np.sqrt(horizon)) / norm.cdf(cut)
    # The closed form compounds continuously; daily compounding differs from it by about 0.002.
    assert loss.value == pytest.approx(expected, abs=0.002 + 3 * loss.standard_error)
    assert loss.standard_error < 0.002
    assert crises.probability == pytest.approx(norm.cdf(cut), rel=0.25)


@pytest.fixture(scope="module")
def window():
    returns = simulate_margin(GJR, 1000, seed=5)
    filtered = GJR.filter(returns)
    sampler = CrisisSampler(GJR, filtered.residuals, filtered.volatility, 22)
    return sampler, Start(GJR, 0.012, GJR.mu, GJR.mu), np.random.default_rng(6).standard_normal(1000)


def test_the_guided_paths_agree_with_plain_resampling(window):
    sampler, start, orthogonal = window
    draws = np.random.default_rng(7).integers(1000, size=(22, 400_000), dtype=np.uint16)
    variance, price = start.volatility**2, 1.0
    for day in draws:
        returns, variance = plain_step(GJR, variance, [], [], sampler.shocks[day])
        price = price * (1 + returns)
    fell = price < 0.88
    plain = CrisisPaths(sampler.shocks, draws.compress(fell, axis=1), np.full(fell.sum(), 1 / fell.sum()), fell.mean())
    guided = sampler.paths(start, 0.12, 10_000)

    assert guided.probability == pytest.approx(plain.probability, rel=0.04)
    assert guided.effective > 5_000
    first, second = (simulate_loss(paths, start, DCC, MOMENTS, orthogonal) for paths in (plain, guided))
    assert abs(first.value - second.value) < 3 * np.hypot(first.standard_error, second.standard_error)


def test_the_standard_error_is_the_spread_over_seeds(window, monkeypatch):
    sampler, start, orthogonal = window
    losses = []
    for seed in range(60):
        monkeypatch.setattr(market, "SEED", seed)
        losses.append(simulate_loss(sampler.paths(start, 0.2, 500), start, DCC, MOMENTS, orthogonal))
    reported = np.mean([loss.standard_error for loss in losses])
    assert np.std([loss.value for loss in losses]) == pytest.approx(reported, rel=0.25)


@pytest.mark.parametrize("margin", [GJR, replace(GJR, ar=(0.2,)), APARCH])
def test_a_path_continues_the_filters_as_a_plain_loop_does(window, margin):
    sampler, _, orthogonal = window
    history, draws = simulate_margin(margin, 50, seed=8), np.arange(5, 900, 40, dtype=np.uint16)
    filtered = margin.filter(history)
    errors = list(history[1:] - filtered.mean[:-1])
    deviations, power, moments, price = list(history - margin.mu), filtered.volatility[-1] ** margin.delta, MOMENTS, 1
    for draw in draws:
        rho, driver = correlation_of(moments)[0, 1], sampler.shocks[draw]
        pair = np.array([driver, rho * driver + np.sqrt(1 - rho**2) * orthogonal[draw]])
        moments = (1 - DCC.a - DCC.b) * np.array(DCC.target) + DCC.a * np.outer(pair, pair) + DCC.b * moments
        day_return, power = plain_step(margin, power, deviations, errors, pair[1])
        price *= 1 + day_return
    path = CrisisPaths(sampler.shocks, draws[:, None], np.ones(1), 1.0)
    assert simulate_loss(path, Start.after(margin, history), DCC, MOMENTS, orthogonal).value == pytest.approx(1 - price)


def test_a_price_stops_at_zero(window):
    sampler, _, orthogonal = window
    path = CrisisPaths(sampler.shocks, np.zeros((2, 1), dtype=np.uint16), np.ones(1), 1.0)
    assert simulate_loss(path, steady(5.0), DCC, MOMENTS, orthogonal).value == 1.0


def test_a_runaway_rise_counts_as_tenfold(window):
    sampler, _, orthogonal = window
    path = CrisisPaths(sampler.shocks, np.full((22, 1), 999, dtype=np.uint16), np.ones(1), 1.0)
    assert simulate_loss(path, steady(0.5), DCC, MOMENTS, orthogonal).value == -9.0


def test_an_impossible_fall_gives_no_paths():
    crises = steady_sampler(0.01, 3).paths(steady(0.01), 0.4, 200)
    assert (crises.enough, crises.probability) == (False, 0.0)


def test_a_missing_day_borrows_from_the_day_with_the_nearest_market_shock():
    market_shocks = np.array([1.0, np.nan, -3.0, -2.0, 0.2])
    assert align_orthogonal(market_shocks, np.array([10, np.nan, np.nan, 20, np.nan])).tolist() == [20, 20, 10, 10]
