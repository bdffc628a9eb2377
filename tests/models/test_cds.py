import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from monitor.models.cds import cds_return, principal_weights
from monitor.models.dip.default_probability import default_probability


@pytest.mark.parametrize("rate", [0.05, 1e-9, 0.0, -1e-9, -0.008])
def test_the_default_probability_matches_its_integrals_at_any_rate(rate):
    a, b = (quad(lambda t, power=power: t**power * np.exp(-rate * t), 0, 5)[0] for power in (0, 1))
    assert default_probability(0.02, rate, 0.55) == pytest.approx(a * 0.02 / (a * 0.55 + b * 0.02), rel=1e-12)


@pytest.mark.parametrize(("rate", "floored"), [(0.03, 0.03), (-0.004, 0.0)])
def test_a_cds_return_is_the_change_times_the_risky_annuity(rate, floored):
    intensity = 4 * np.log(1 + 0.01 / (4 * 0.6))
    annuity = sum(np.exp(-(floored + intensity) * payment / 4) for payment in range(1, 21)) / 4
    assert cds_return(0.012, 0.01, rate, 0.6) == pytest.approx(-0.002 * annuity)


def test_a_repeated_or_missing_input_gives_no_return():
    assert np.isnan(cds_return([0.01, np.nan, 0.02, 0.02], [0.01, 0.01, np.nan, 0.01], [0, 0, 0, np.nan], 0.4)).all()


def factor_returns(loadings):
    random, loadings = np.random.default_rng(0), np.array(loadings)
    noise = random.standard_normal((2000, len(loadings))) * np.sqrt(1 - loadings**2)
    return pd.DataFrame((random.standard_normal((2000, 1)) * loadings + noise) * np.arange(1, len(loadings) + 1))


def test_weights_are_the_first_component_of_the_standardised_returns():
    returns = factor_returns([0.9, 0.8, 0.4])
    component = np.linalg.svd((returns - returns.mean()) / returns.std(), full_matrices=False)[2][0]
    assert principal_weights(returns, 30).to_numpy() == pytest.approx(component / component.sum())


def test_a_contrary_column_gets_no_weight_and_columns_that_never_meet_still_do():
    returns = factor_returns([0.9, 0.8, 0.8, -0.5])
    returns.iloc[:1000, 1] = returns.iloc[1000:, 2] = np.nan
    weights = principal_weights(returns, 30)
    assert weights[3] == 0
    assert (weights[:3] > 0.25).all()
    assert principal_weights(returns[[0]], 30).tolist() == [1.0]
