import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gammaincinv, ndtr, stdtr, stdtrit
from scipy.stats import qmc

from monitor.families.groups.figures import MAX_MEMBERS
from monitor.models import shapley
from monitor.models.covar import conditional_losses
from monitor.models.joint_covar import JointModel, joint_level
from monitor.models.margins import Shocks
from monitor.models.shapley import shapley_values
from monitor.models.sobol import sobol_cells
from tests.support.equity import one_factor
from tests.support.real_data import needs_real_data, reference_kernels


@needs_real_data
def test_joint_covar_and_its_shapley_values_are_the_reference_ones():
    (case,) = reference_kernels()["group_covar"]
    shocks, size = Shocks(case["nu"]), len(case["shapley"])
    model = JointModel(one_factor(case["loadings"]), case["nu"], shocks, 0.0, 1.0, (shocks,) * size)
    covar, delta_covar = model.losses(case["q"])
    shares = shapley_values(lambda coalition: model.losses(case["q"], coalition)[1], size).shares
    assert (covar, delta_covar) == pytest.approx((case["covar"], case["delta_covar"]), rel=0.02)
    assert shares == pytest.approx(case["shapley"], rel=0.02)
    assert shares.sum() == pytest.approx(delta_covar, rel=1e-12)


@pytest.mark.parametrize(("rho", "nu", "level"), [(0.8, 5.0, 0.05), (0.3, 30.0, 0.05), (0.6, 2.5, 0.01)])
def test_one_member_gives_its_own_covar(rho, nu, level):
    system, member = Shocks(7.0, -0.1), Shocks(3.5, 0.2)
    joint = JointModel(one_factor([1.0, rho]), nu, system, 0.001, 0.02, (member,)).losses(level)
    own = conditional_losses(
        rho, nu, given=member, shocks=system, mean=0.001, volatility=0.02, distress=level, tail=level
    )
    assert joint == pytest.approx((own.covar, own.delta_covar), rel=2e-3)


@pytest.mark.parametrize(("members", "loading", "nu", "level"), [(12, 0.45, 12.0, 0.01), (12, 0.75, 5.0, 0.05)])
def test_a_large_group_matches_quadrature_over_its_one_factor(members, loading, nu, level):
    logits, factor = np.linspace(-45, 12, 500)[:, None], np.linspace(-12, 6, 500)
    uniforms = 1 / (1 + np.exp(-logits))
    scale = np.sqrt(2 * gammaincinv(nu / 2, uniforms) / nu)
    distress = ndtr((stdtrit(nu, level) * scale - loading * factor) / np.sqrt(1 - loading**2))
    weights = uniforms * (1 - uniforms) * np.exp(-(factor**2) / 2) * distress**members

    def excess(point):
        return np.average(ndtr((point * scale - 0.9 * factor) / np.sqrt(1 - 0.9**2)), weights=weights) - level

    found = joint_level(one_factor([0.9] + [loading] * members), nu, [(0.0, level)] * members, level)
    assert Shocks(nu).quantile(found) == pytest.approx(Shocks(nu).quantile(stdtr(nu, brentq(excess, -99, 0))), rel=0.01)


def test_sampled_shapley_values_add_up_and_are_near_the_exact_ones(monkeypatch):
    sizes = np.arange(1.0, 10.0)

    def worth(coalition):
        return np.sqrt(sizes[list(coalition)].sum())

    sampled = shapley_values(worth, 9)
    monkeypatch.setattr(shapley, "MAX_EXACT_PLAYERS", 9)
    exact = shapley_values(worth, 9)
    assert exact.standard_errors is None
    assert (sampled.shares.sum(), exact.shares.sum()) == pytest.approx((np.sqrt(45), np.sqrt(45)))
    assert (np.abs(sampled.shares - exact.shares) < 4 * sampled.standard_errors).all()
    assert sampled.shares == pytest.approx(exact.shares, rel=0.03)


@pytest.mark.parametrize("dimensions", [1, 2, MAX_MEMBERS + 1])
def test_sobols_points_are_scipys(dimensions):
    theirs = qmc.Sobol(dimensions, scramble=False).random(4096).T
    np.testing.assert_array_equal(sobol_cells(dimensions, 12), 4096 * theirs)
