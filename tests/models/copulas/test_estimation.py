import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.optimize import minimize

from monitor.models.copulas import COPULAS, CopulaFit, compare_copulas, fit_copula
from monitor.models.copulas.dynamics import Curve, Link, forcing_after
from tests.support.copula_samples import TYPICAL, constant_sample, moving_sample

TRIALS = 5


@pytest.mark.parametrize("family", COPULAS)
def test_each_copula_is_recovered_from_its_own_data(family):
    u, v = constant_sample(family, TYPICAL[family], 5000, seed=1)
    paths = fit_copula(family, u, v).parameter_paths(u, v)
    # Degrees of freedom, and a parameter that shares the dependence with another, are harder to pin down.
    tolerance = 0.06 if len(paths) == 1 else 0.15
    assert [np.median(path) for path in paths] == pytest.approx(TYPICAL[family], rel=tolerance)


@pytest.mark.parametrize("family", COPULAS)
def test_selection_finds_the_true_family_in_most_trials(family):
    samples = [constant_sample(family, TYPICAL[family], 1260, seed) for seed in range(TRIALS)]
    chosen = [compare_copulas(u, v).best("bic").family for u, v in samples]
    assert chosen.count(family) > TRIALS / 2, chosen


@pytest.mark.parametrize(
    ("family", "curve", "weights", "start"),
    [
        ("frank", lambda x: x, (2.0, 0.8, -5.0), 5.0),
        ("clayton", np.exp, (1.2, 0.05, -4.5), 1.5),
        ("gumbel", lambda x: 1 + np.exp(x), (0.5, 0.05, -4.5), 1.8),
    ],
)
def test_a_moving_parameter_is_tracked(family, curve, weights, start):
    u, v, truth = moving_sample(family, curve, weights, start, 3000, seed=2)
    (path,) = fit_copula(family, u, v).parameter_paths(u, v)
    assert np.abs(path - truth).mean() < 0.4 * truth.std()

    link = COPULAS[family].links[0]
    known = CopulaFit(family, "distance", (start,), (weights,), ((link.lowest, link.highest),), ())
    assert known.parameter_paths(u, v)[0] == pytest.approx(truth)


@pytest.mark.parametrize("family", ["frank", "rotated_gumbel", "student_t", "bb1"])
def test_a_search_without_gradients_finds_nothing_better_nearby(family):
    u, v, _ = moving_sample("frank", lambda x: x, (2.0, 0.8, -5.0), 5.0, 600, seed=3)
    fit = fit_copula(family, u, v)

    def cost(weights):
        paths = replace(fit, weights=weights.reshape(-1, 3)).parameter_paths(u, v)
        return -fit.copula.log_density(u, v, *(path[:-1] for path in paths)).sum()

    start = np.ravel(fit.weights)
    assert cost(start) == pytest.approx(-fit.log_likelihood)
    assert minimize(cost, start, method="Nelder-Mead", options={"maxfev": 150}).fun > cost(start) - 0.01


def test_forcing_is_the_mean_of_the_last_ten_days():
    u, v = np.random.default_rng(0).random((2, 30))
    assert forcing_after(u, v, "distance")[[2, 25]] == pytest.approx([abs(u - v)[:3].mean(), abs(u - v)[16:26].mean()])
    assert forcing_after(u, v, "product")[25] == pytest.approx((u * v)[16:26].mean())


def test_later_pairs_change_no_earlier_parameter_and_a_stored_fit_is_the_same():
    u, v = constant_sample("bb7", TYPICAL["bb7"], 400, seed=4)
    fit = fit_copula("bb7", u[:300], v[:300], "product")
    assert CopulaFit.from_json(json.loads(json.dumps(asdict(fit)))) == fit
    for short, long in zip(fit.parameter_paths(u[:350], v[:350]), fit.parameter_paths(u, v), strict=True):
        assert np.array_equal(short, long[:351])


def test_a_shock_cannot_tip_the_correlation_into_a_state_that_it_never_leaves():
    link, weights = COPULAS["student_t"].links[0], np.array([0.3, 2.9, -2.0])
    forcing = np.repeat([0.2, 0.6, 0.2], 100)
    assert link.path(0.7, weights, forcing)[0][-1] < -0.7

    calm = link.path(0.7, weights, forcing[:100])[0]
    lowest, highest = link.stable_range(weights[1], 2 * np.arctanh(calm))
    guarded = Link(Curve.HALF_TANH, lowest, highest).path(0.7, weights, forcing)[0]
    assert guarded[-1] == pytest.approx(calm[-1])
    assert highest == link.highest


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("relation", ["same", "opposite", "unrelated", "outliers"])
def test_degenerate_samples_give_finite_scores(relation):
    u, other = np.random.default_rng(5).random((2, 200))
    if relation == "outliers":
        u[:4], other[:4] = [0, 1, 0, 1], [0, 1, 1, 0]
    v = {"same": u, "opposite": 1 - u}.get(relation, other)
    comparison = compare_copulas(u, v)
    assert np.isfinite([list(scores.values()) for scores in comparison.scores.values()]).all()
    if relation == "opposite":
        assert comparison.best().family in ("frank", "student_t")


def test_the_criteria_count_the_parameters_and_respect_the_candidates():
    comparison = compare_copulas(*constant_sample("frank", (5.0,), 500, seed=6))
    assert [fit.parameter_count for fit in comparison.fits] == [3, 3, 3, 3, 4, 6, 6]
    frank = comparison.scores["frank"]
    assert frank["aic"] == pytest.approx(6 - 2 * frank["log_likelihood"])
    assert frank["bic"] == pytest.approx(3 * np.log(500) - 2 * frank["log_likelihood"])
    assert comparison.best("aic").family == "frank"
    assert comparison.best("bic", ["clayton", "student_t"]).family == "student_t"
