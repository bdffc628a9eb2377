from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import expit

from monitor.families.sovereign.settings import CopulaName
from monitor.models.copulas import COPULAS
from monitor.models.copulas.covar import ConditionalTail
from monitor.models.copulas.dynamics import MAX_KENDALL_TAU
from monitor.models.margins import Shocks
from tests.support.copula_samples import TYPICAL
from tests.support.real_data import needs_real_data, reference_kernels

FAR = np.array([1e-15, 1e-10, 1e-4, 0.3, 0.5, 1 - 1e-4, 1 - 1e-10, 1 - 1e-15])
NEARLY_INDEPENDENT = {
    "clayton": (1e-12,),
    "gumbel": (1 + 1e-12,),
    "rotated_gumbel": (1 + 1e-12,),
    "frank": (0.0,),
    "bb1": (1e-12, 1.0),
    "bb7": (1.0, 1e-12),
}


def at_arguments(copula, arguments, shape=None):
    moving = [link.at(argument)[0] for link, argument in zip(copula.links, arguments, strict=True)]
    return copula.parameters(moving, shape or [low for low, _ in copula.shape_bounds])


def corners(copula):
    """The parameters at every corner of the range that estimation can reach."""
    arguments = product(*[(link.lowest, link.highest) for link in copula.links])
    return [at_arguments(copula, each, shape) for each, shape in product(arguments, product(*copula.shape_bounds))]


def kendall_tau(copula, parameters):
    """1 − 4∬ ∂C/∂u·∂C/∂v, by differences on a grid."""
    edges = np.linspace(1e-9, 1 - 1e-9, 401)
    cdf = copula.cdf(edges[:, None], edges, *parameters)
    by_u, by_v = np.diff(cdf, axis=0), np.diff(cdf, axis=1)
    return 1 - ((by_u[:, 1:] + by_u[:, :-1]) * (by_v[1:] + by_v[:-1])).sum()


def test_the_settings_name_the_same_families():
    assert CopulaName.__args__ == tuple(COPULAS)


@needs_real_data
def test_densities_and_quantiles_agree_with_the_reference():
    cases = reference_kernels()["copulas"]
    assert {case["family"] for case in cases} == set(COPULAS)
    for case in cases:
        copula, (u, v), parameters = COPULAS[case["family"]], np.array(case["points"]).T, case["parameters"]
        assert np.exp(copula.log_density(u, v, *parameters)) == pytest.approx(case["density"], rel=1e-10)
        quantiles = copula.quantile_given_below(case["q"], np.array([case["q"], 0.5]), *parameters)
        assert quantiles == pytest.approx([case["u_given_v_below_q"], case["u_given_v_below_half"]], rel=1e-7)


@pytest.mark.parametrize("family", COPULAS)
def test_the_density_is_the_mixed_derivative_of_the_cdf(family):
    copula, step = COPULAS[family], 1e-4
    u, v = np.array([0.05, 0.3, 0.9, 0.6]), np.array([0.1, 0.8, 0.85, 0.2])
    mass = sum(a * b * copula.cdf(u + a * step, v + b * step, *TYPICAL[family]) for a, b in product((1, -1), repeat=2))
    assert np.exp(copula.log_density(u, v, *TYPICAL[family])) == pytest.approx(mass / (2 * step) ** 2, rel=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", COPULAS)
def test_the_far_tails_stay_finite_at_the_strongest_and_weakest_dependence(family):
    copula, u, v = COPULAS[family], FAR[:, None], FAR
    for parameters in corners(copula):
        densities = copula.log_density(u, v, *parameters)
        assert np.isfinite(densities).all()
        assert densities == pytest.approx(densities.T, rel=1e-6, abs=1e-6)
        cdf = copula.cdf(u, v, *parameters)
        assert (cdf > 0).all()
        assert (cdf <= np.minimum(u, v) * (1 + 1e-3)).all()


@pytest.mark.parametrize("family", NEARLY_INDEPENDENT)
def test_independence_is_reached_without_loss_of_precision(family):
    copula, u, v = COPULAS[family], FAR[2:-2, None], FAR[2:-2]
    assert copula.log_density(u, v, *NEARLY_INDEPENDENT[family]) == pytest.approx(0, abs=1e-7)
    assert copula.cdf(u, v, *NEARLY_INDEPENDENT[family]) == pytest.approx(u * v, rel=1e-7, abs=0)


@pytest.mark.parametrize("family", COPULAS)
def test_the_links_stop_at_the_limit_of_kendalls_tau(family):
    copula = COPULAS[family]
    strongest = kendall_tau(copula, at_arguments(copula, [link.highest for link in copula.links]))
    assert strongest == pytest.approx(MAX_KENDALL_TAU, abs=0.002)


@pytest.mark.parametrize("family", ["bb1", "bb7"])
def test_the_moving_coefficients_are_the_tail_coefficients(family):
    copula, small = COPULAS[family], 1e-8
    parameters = copula.parameters([0.4, 0.25], [])
    assert copula.cdf(small, small, *parameters) / small == pytest.approx(0.4, abs=1e-3)
    assert 2 - (1 - copula.cdf(1 - small, 1 - small, *parameters)) / small == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize(("rho", "nu"), [(-0.9, 3.0), (0.0, 2.1), (0.6, 50.0), (0.99, 5.0)])
@pytest.mark.parametrize(("u", "v"), [(1e-6, 0.05), (0.03, 0.5), (0.49, 0.5), (0.05, 0.05), (0.9, 0.3)])
def test_the_t_cdf_agrees_with_adaptive_quadrature(rho, nu, u, v):
    y = stats.t.ppf(v, nu)

    def conditional(probability):
        x = stats.t.ppf(probability, nu)
        return stats.t.cdf((y - rho * x) / np.sqrt((nu + x * x) * (1 - rho * rho) / (nu + 1)), nu + 1)

    expected = integrate.quad(conditional, 0, u, epsabs=0, epsrel=1e-7)[0]
    assert COPULAS["student_t"].cdf(u, v, rho, nu) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("nu", [2.1, 3.7, 12.0, 50.0])
def test_the_interpolated_t_density_follows_the_exact_one(nu):
    u, v = expit(np.linspace(-23, 23, 50)), expit(np.linspace(-9, 20, 50))
    copula = COPULAS["student_t"]
    assert copula.log_density_at(u, v)(0.6, nu) == pytest.approx(copula.log_density(u, v, 0.6, nu), abs=0.01)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    family=st.sampled_from(list(COPULAS)),
    places=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    level=st.floats(1e-9, 0.99),
    bound=st.floats(1e-4, 0.99),
)
def test_a_quantile_solves_its_equation_anywhere_in_the_range(family, places, level, bound):
    copula = COPULAS[family]
    arguments = [link.lowest + p * (link.highest - link.lowest) for link, p in zip(copula.links, places, strict=False)]
    parameters = at_arguments(copula, arguments)
    u = copula.quantile_given_below(level, bound, *parameters)
    assert copula.cdf(u, bound, *parameters) == pytest.approx(level * bound, rel=1e-6, abs=0)


@pytest.mark.parametrize("shocks", [Shocks(2.05, -0.3), Shocks(6.0, 0.2), Shocks()])
@pytest.mark.parametrize(("family", "parameters"), [("bb1", (0.6, 1.5)), ("frank", (-2.0,)), ("gumbel", (1.8,))])
def test_coes_is_the_mean_of_covar_over_the_levels_below(shocks, family, parameters):
    copula = COPULAS[family]
    tail = ConditionalTail.of(copula, [np.array([value]) for value in parameters], 0.05, 0.1)
    covar, coes = tail.losses(shocks, np.array([0.001]), np.array([0.02]))
    steps = np.linspace(0, 45, 4501)
    losses = -(0.001 + 0.02 * shocks.quantile(copula.quantile_given_below(0.05 * np.exp(-steps), 0.1, *parameters)))
    assert covar[0] == pytest.approx(losses[0])
    assert coes[0] == pytest.approx(integrate.simpson(losses * np.exp(-steps), x=steps), rel=1e-5)
