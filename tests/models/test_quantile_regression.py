import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from monitor.models.quantile_regression import (
    QuantileRegressionError,
    fit_quantile,
    hall_sheather_bandwidth,
    powell_standard_errors,
)


def highs(design, response, quantile):
    """The minimal loss and the coefficients, from the dual linear programme."""
    solution = linprog(-response, A_eq=design.T, b_eq=np.zeros(design.shape[1]), bounds=(quantile - 1, quantile))
    return -solution.fun, -solution.eqlin.marginals


def heavy_tailed_sample(rows=1260, regressors=10):
    random = np.random.default_rng(0)
    design = np.c_[np.ones(rows), random.normal(size=(rows, regressors))]
    return design, design @ random.normal(size=regressors + 1) + random.standard_t(4, rows)


@pytest.mark.parametrize("quantile", [0.01, 0.05, 0.5, 0.95])
def test_coefficients_equal_those_of_highs(quantile):
    design, response = heavy_tailed_sample()
    np.testing.assert_allclose(
        fit_quantile(design, response, quantile).coefficients, highs(design, response, quantile)[1], atol=1e-9
    )


@pytest.mark.parametrize("quantile", [0.01, 0.05, 0.5])
def test_statsmodels_comes_close_but_never_lower(quantile):
    design, response = heavy_tailed_sample()
    fit = fit_quantile(design, response, quantile)
    theirs = sm.QuantReg(response, design).fit(quantile, max_iter=5000)
    assert fit.loss <= np.sum(theirs.resid * (quantile - (theirs.resid < 0)))
    np.testing.assert_allclose(fit.coefficients, theirs.params, atol=2e-3)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    seed=st.integers(0, 2**32),
    rows=st.integers(8, 300),
    regressors=st.integers(0, 6),
    levels=st.integers(2, 4),
    exact_share=st.sampled_from([0.0, 0.7, 1.0]),
    quantile=st.sampled_from([0.01, 0.05, 0.25, 0.5, 0.9]),
)
def test_data_full_of_ties_reach_the_optimum(seed, rows, regressors, levels, exact_share, quantile):
    random = np.random.default_rng(seed)
    design = np.c_[np.ones(rows), random.integers(0, levels, (rows, regressors))]
    noise = random.integers(-2, 3, rows) * (random.random(rows) >= exact_share)
    response = design @ random.integers(-2, 3, regressors + 1) + noise
    fit = fit_quantile(design, response, quantile)
    assert fit.loss == pytest.approx(highs(design, response, quantile)[0], abs=1e-9)
    assert np.linalg.matrix_rank(design) == fit.kept.sum()


def test_constant_and_collinear_columns_are_dropped_in_order():
    design, response = heavy_tailed_sample(400, 2)
    one, first, second = design.T
    padded = np.c_[one, 0 * one, first, 7 * one, second, first - 2 * second + 3]
    fit = fit_quantile(padded, response, 0.05)
    assert fit.kept.tolist() == [True, False, True, False, True, False]
    np.testing.assert_allclose(fit.coefficients[fit.kept], highs(design, response, 0.05)[1], atol=1e-10)
    assert not fit.coefficients[~fit.kept].any()
    assert np.isnan(powell_standard_errors(padded, fit)).tolist() == (~fit.kept).tolist()


def test_units_do_not_matter():
    design, response = heavy_tailed_sample(500, 3)
    units = np.array([1, 1e-6, 1e7, 1])
    rescaled = fit_quantile(design * units, response * 1e-5, 0.05)
    np.testing.assert_allclose(
        rescaled.coefficients * units * 1e5, fit_quantile(design, response, 0.05).coefficients, rtol=1e-9
    )


@pytest.mark.parametrize("quantile", [0.01, 0.05, 0.5])
def test_a_range_of_optima_gives_its_lower_end_in_any_row_order(quantile):
    values = np.random.default_rng(1).normal(size=1200)
    expected = np.sort(values)[round(quantile * 1200) - 1]
    for ordered in (values, values[::-1], np.sort(values)):
        assert fit_quantile(np.ones((1200, 1)), ordered, quantile).coefficients[0] == expected


def test_memory_layout_does_not_change_a_bit():
    design, response = heavy_tailed_sample()
    expected = fit_quantile(design, response, 0.05).coefficients
    assert np.array_equal(fit_quantile(np.asfortranarray(design), response.copy(), 0.05).coefficients, expected)


@pytest.mark.parametrize(
    ("quantile", "expected"),
    [
        (0.01, [0.125455394, 0.120307816, 0.104859770]),
        (0.05, [0.1048299242, 0.0847490628, 0.0945487722]),
        (0.5, [0.0411300373, 0.0432728447, 0.0429187885]),
    ],
)
def test_standard_errors_equal_those_of_r(quantile, expected):
    # From quantreg: summary(rq(y ~ X - 1, tau = q), se = "ker")$coef[1:3, 2]
    design, response = heavy_tailed_sample()
    errors = powell_standard_errors(design, fit_quantile(design, response, quantile))
    np.testing.assert_allclose(errors[:3], expected, rtol=1e-7)


def test_a_perfect_fit_has_no_standard_errors():
    design, _ = heavy_tailed_sample(100, 2)
    assert np.isnan(powell_standard_errors(design, fit_quantile(design, design @ [1.0, 2.0, 3.0], 0.05))).all()


def test_the_bandwidth_fits_inside_a_far_tail():
    assert 0 < hall_sheather_bandwidth(0.01, 104) < 0.01


@pytest.mark.parametrize(
    ("design", "response", "quantile", "message"),
    [
        (np.ones((3, 1)), [1, 2, 3], 1.0, "between 0 and 1"),
        (np.ones((3, 1)), [1, 2], 0.5, "doesn't fit"),
        (np.ones((3, 1)), [1, np.nan, 3], 0.5, "missing"),
        (np.ones((2, 3)), [1, 2], 0.5, "too few"),
    ],
)
def test_bad_input_is_named(design, response, quantile, message):
    with pytest.raises(QuantileRegressionError, match=message):
        fit_quantile(design, response, quantile)
