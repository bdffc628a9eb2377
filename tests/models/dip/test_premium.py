import numpy as np
import pytest
from scipy.special import ndtri

from monitor.models.dip import premium as premium_module
from monitor.models.dip.draws import draws_for
from monitor.models.dip.premium import correlation_root, distress_premium
from monitor.models.dip.scenarios import TABLE_START, TABLE_STEPS_PER_UNIT, run_scenarios
from tests.support.equity import one_factor
from tests.support.real_data import needs_real_data, reference_kernels

DEBTS = np.array([50.0, 30.0, 20.0, 12.0, 8.0, 5.0])
PROBABILITIES = np.array([0.02, 0.05, 0.01, 0.1, 0.03, 0.2])
CORRELATION = one_factor([0.8, 0.6, 0.7, 0.5, 0.9, 0.3])
CODES = list("ABCDEF")


def names(count):
    return [f"F{number}" for number in range(count)]


def plain_simulation(correlation, threshold, lgd, size=1_000_000):
    """Each scenario's losses by firm, zero outside distress."""
    random, width = np.random.default_rng(0), min(lgd, 1 - lgd)
    assets = random.multivariate_normal(np.zeros(len(DEBTS)), correlation, size)
    losses = (assets < ndtri(PROBABILITIES)) * DEBTS * random.triangular(lgd - width, lgd, lgd + width, assets.shape)
    return losses * (losses.sum(axis=1, keepdims=True) >= threshold * DEBTS.sum())


@needs_real_data
@pytest.mark.parametrize("number", [0, 1])
def test_both_reference_cases(number):
    case = reference_kernels()["dip"][number]
    shares = np.array(case["liabilities"]) / sum(case["liabilities"])
    premium = distress_premium(
        np.array(case["pd"]), shares, one_factor(case["loadings"]), draws_for(names(12)), threshold=case["threshold"]
    )
    assert abs(premium.total - case["dip_rate"]) < 3 * np.hypot(premium.standard_error, case["standard_error"])
    assert premium.standard_error < 0.02 * premium.total
    assert premium.contributions == pytest.approx(case["contributions"], abs=0.01 * case["dip_rate"])
    assert premium.contributions.sum() == pytest.approx(premium.total, rel=1e-14)
    assert premium.joint_pd == pytest.approx((0.005108, 0.189359)[number], rel=0.02)


@pytest.mark.parametrize("correlation", [CORRELATION, np.eye(6), one_factor([0.8, -0.7, 0.7, -0.5, 0.9, 0.0])])
def test_the_chance_of_two_defaults_is_that_of_plain_simulation(correlation):
    assets = np.random.default_rng(0).multivariate_normal(np.zeros(6), correlation, 1_000_000)
    expected = ((assets < ndtri(PROBABILITIES)).sum(axis=1) >= 2).mean()
    found = distress_premium(PROBABILITIES, DEBTS, correlation, draws_for(CODES)).joint_pd
    assert found == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("correlation", "threshold", "lgd"),
    [
        (CORRELATION, 0.1, 0.55),
        (CORRELATION, 0.2, 0.3),
        (np.eye(6), 0.25, 0.8),
        (one_factor([0.8, -0.7, 0.7, -0.5, 0.9, 0.0]), 0.15, 0.55),
        (np.ones((6, 6)), 0.3, 0.55),
    ],
)
def test_it_agrees_with_plain_simulation(correlation, threshold, lgd):
    plain = plain_simulation(correlation, threshold, lgd)
    totals = plain.sum(axis=1)
    premium = distress_premium(PROBABILITIES, DEBTS, correlation, draws_for(CODES), threshold=threshold, lgd=lgd)
    error = np.hypot(premium.standard_error, totals.std() / np.sqrt(len(totals)))
    assert premium.total == pytest.approx(totals.mean(), abs=3 * error)
    assert premium.contributions == pytest.approx(plain.mean(axis=0), abs=3 * error)


def sorted_scenarios(assets, factors, severities, forced, forced_assets, correlation, loadings, points, shares, *terms):
    """What `run_scenarios` adds up for each firm, by sorting every scenario's defaults."""
    unforced_count, oversampling, lgd, threshold, table = terms[:5]
    target, pairs, by_firm = np.maximum(forced, 0), np.arange(len(forced)), 0
    for sign in (1, -1):
        push = np.where(forced >= 0, forced_assets - sign * assets[pairs, target], 0)
        gaps = (points[:, None] - sign * assets.T - correlation[:, target] * push) / loadings[:, None]
        positions = (sign * factors + loadings[target] * push + gaps - TABLE_START) * TABLE_STEPS_PER_UNIT
        chances = np.interp(positions, np.arange(len(table)), table)
        losses = shares[:, None] * (lgd + sign * min(lgd, 1 - lgd) * severities)
        order = np.argsort(-chances, axis=0)
        reached = np.take_along_axis(losses, order, 0).cumsum(axis=0) >= threshold
        distress = np.where(reached, np.take_along_axis(chances, order, 0), 0).max(axis=0)
        by_firm += (losses * np.minimum(chances, distress) / (unforced_count + oversampling @ chances)).sum(axis=1)
    return by_firm


@pytest.mark.parametrize("firms", [1, 2, 7, 90])
@pytest.mark.parametrize(("threshold", "loading"), [(0.1, 0.7), (0.6, 0.3), (0.3, 1.0)])
def test_the_compiled_scenarios_are_those_of_a_plain_sort(monkeypatch, firms, threshold, loading):
    random, calls = np.random.default_rng(firms), []
    monkeypatch.setattr(premium_module, "run_scenarios", lambda *given: (run_scenarios(*given), calls.append(given)))
    portfolio = random.choice([1e-4, 0.3], firms), random.lognormal(size=firms), one_factor(np.full(firms, loading))
    distress_premium(*portfolio, draws_for(names(firms), pairs=256), threshold=threshold)
    (arguments,) = calls
    np.testing.assert_allclose(arguments[-1][:-1], sorted_scenarios(*arguments), rtol=1e-9)


@pytest.mark.parametrize("firms", [6, 150])
def test_the_standard_error_is_the_spread_over_independent_draws(firms):
    random = np.random.default_rng(1)
    portfolio = random.uniform(0.001, 0.01, firms), random.lognormal(size=firms), one_factor(np.full(firms, 0.7))
    runs = [distress_premium(*portfolio, draws_for(names(firms), pairs=512, seed=seed)) for seed in range(100)]
    reported = np.mean([run.standard_error for run in runs])
    assert np.std([run.total for run in runs], ddof=1) == pytest.approx(reported, rel=0.2)


def test_one_firm_has_a_closed_form():
    # Above 0.55 the triangular loss has probability 1/2 and mean 0.55 + 0.45/3.
    premium = distress_premium(np.array([0.01]), np.array([100.0]), np.eye(1), draws_for(["A"]), threshold=0.55)
    assert premium.total == pytest.approx(100 * 0.01 * 0.5 * 0.7, abs=3 * premium.standard_error)


def test_a_threshold_that_any_default_reaches_gives_the_expected_loss():
    premium = distress_premium(PROBABILITIES, DEBTS, CORRELATION, draws_for(CODES), threshold=1e-6)
    assert premium.total == pytest.approx(0.55 * DEBTS @ PROBABILITIES)


def test_many_small_firms_with_spreads_of_five_basis_points_are_still_measured_well():
    premium = distress_premium(np.full(40, 1e-3), np.ones(40), one_factor(np.full(40, 0.6)), draws_for(names(40)))
    assert 0 < premium.standard_error < 0.02 * premium.total


def test_a_firm_keeps_its_draws_whoever_else_is_there():
    few, many = draws_for(["B", "D"]), draws_for(["A", "B", *names(70), "D"])
    rows = len(many.depths)
    for name in ("shocks", "severities", "arrivals"):
        assert np.array_equal(getattr(few, name)[:rows], getattr(many, name)[:, [1, -1]])
    assert np.array_equal(few.depths[:rows], many.depths)


def test_the_order_of_firms_and_a_tiny_entrant_barely_move_the_premium():
    premium = distress_premium(PROBABILITIES, DEBTS, CORRELATION, draws_for(CODES))
    backwards = distress_premium(PROBABILITIES[::-1], DEBTS[::-1], CORRELATION[::-1, ::-1], draws_for(CODES[::-1]))
    assert backwards.contributions[::-1] == pytest.approx(premium.contributions, rel=1e-9)

    wider = one_factor([0.0, 0.8, 0.6, 0.7, 0.5, 0.9, 0.3])
    entered = distress_premium(np.append(0.01, PROBABILITIES), np.append(1e-6, DEBTS), wider, draws_for(["0", *CODES]))
    assert entered.total == pytest.approx(premium.total, abs=0.01 * premium.standard_error)


def test_steps_far_smaller_than_the_standard_error_keep_their_sign():
    draws = draws_for(CODES)
    totals = [distress_premium(PROBABILITIES * 1.0005**step, DEBTS, CORRELATION, draws).total for step in range(10)]
    assert (np.diff(totals) > 0).all()


def test_an_impossible_correlation_matrix_is_mended():
    root = correlation_root(np.array([[1, 0.9, -0.5], [0.9, 1, 0.9], [-0.5, 0.9, 1]]))
    assert np.diag(root.T @ root) == pytest.approx(1)
    assert np.linalg.eigvalsh(root.T @ root).min() > 0
    sound = correlation_root(CORRELATION)
    assert sound.T @ sound == pytest.approx(CORRELATION)
