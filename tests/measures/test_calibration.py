"""`models.calibrate` and `quantile.scale_by_volatility`, and the new backtests on forecasts known to be right."""

import numpy as np
import pandas as pd
import pytest

from monitor.catalog import BACKTESTS
from monitor.measures.backtests import find_outcomes
from monitor.models.calibration import calibration_factors
from monitor.models.forecast_tests import breach_p_values, zero_mean_p_value
from monitor.models.margins import Shocks
from monitor.settings import Settings
from tests.support.equity import DAYS, FIRMS, figures_and_reasons, small_prices, small_system

MARCH = DAYS[DAYS >= "2021-03-01"]


def march(calibrate=False, prices=None, **quantile):
    models = {"window": 250, "min_history": 120, "calibrate": calibrate}
    system = {"families": ["dcc", "quantile", "groups"]}
    settings = Settings.model_validate({"system": system, "models": models, "quantile": quantile})
    return figures_and_reasons(small_system(prices), settings, MARCH)[0]


def test_the_factor_follows_its_definition_and_keeps_within_bounds():
    outcomes = np.array([0.0, -2.0, np.nan, -1.02, -1.1])
    steps = np.array([-0.05, 0.95, 0, -0.05, 0.95])
    assert calibration_factors(outcomes, -1.0, 0.05) == pytest.approx(np.exp(0.04 * steps.cumsum()))
    assert calibration_factors(np.full(500, -9.0), -1.0, 0.05)[-1] == 3
    assert calibration_factors(np.zeros(500), -1.0, 0.05)[-1] == 0.5


def test_it_brings_a_var_that_is_too_low_to_the_right_rate():
    outcomes = np.random.default_rng(0).normal(size=5000)
    factors = calibration_factors(outcomes, -0.7 * 1.645, 0.05)
    assert np.mean(outcomes[1:] < factors[:-1] * -0.7 * 1.645) == pytest.approx(0.05, abs=0.003)


def test_it_scales_the_tail_forecasts_and_leaves_beta_and_the_fits():
    plain, tuned = march(), march(calibrate=True)
    assert "calibration" not in plain
    for key in ("volatility", "correlation", "beta", "lrmes", "srisk"):
        pd.testing.assert_series_equal(tuned[key], plain[key])
    factors = tuned["calibration"].unstack()
    assert (factors[FIRMS] != 1).all(axis=None)

    def ratio(measure):
        return (measure(tuned) / measure(plain)).unstack().dropna(axis=1, how="all")

    assert np.allclose(ratio(lambda table: table["es"] - table["var"]), factors[FIRMS])
    assert np.allclose(ratio(lambda table: table["delta_covar"])[FIRMS], factors[["SYSTEM"]])
    joint = ratio(lambda table: table["group_delta_covar"]).dropna()
    assert len(joint) and np.allclose(joint, factors.loc[joint.index, ["SYSTEM"]])
    assert ((ratio(lambda table: table["mes"])[FIRMS] > 1) == (factors[FIRMS] > 1)).all(axis=None)
    assert (ratio(lambda table: table["var_qr"]).std() > 0).all()


def test_scaled_regressions_follow_the_days_volatility():
    plain, scaled = march(), march(scale_by_volatility=True)
    assert (plain["var_qr"].unstack()[FIRMS].nunique() == 1).all()
    system = scaled["volatility"].unstack()["SYSTEM"]
    for code in FIRMS:
        own = scaled.xs(code, level="entity")
        for ratio in (own["var_qr"] / own["volatility"], own["delta_covar_qr"] / system):
            assert np.allclose(ratio, ratio.iloc[0]) and 0.5 < ratio.iloc[0] < 2.5


@pytest.mark.parametrize("frequency", ["daily", "weekly"])
def test_scaling_and_calibration_know_nothing_of_later_days(frequency):
    options = {"scale_by_volatility": True, "frequency": frequency, "window_weeks": 50, "min_weeks": 40}
    crashed = small_prices()
    crashed.loc["2021-03-18":] *= 0.5
    calm, stormy = (march(True, prices, **options)["var_qr"].dropna() for prices in (None, crashed))
    pd.testing.assert_series_equal(calm[:"2021-03-17"], stormy[:"2021-03-17"])
    assert stormy["2021-03-19"].mean() > calm["2021-03-19"].mean()


@pytest.mark.parametrize("measure", ["es", "mes", "covar_qr"])
def test_a_right_forecast_is_seldom_rejected_and_one_30_percent_too_low_mostly_is(measure):
    """400 samples of 2,500 days, end to end, of a firm whose correlation with the system is 0.6."""
    random, count, normal = np.random.default_rng(4), 400 * 2500, Shocks()
    days, columns = pd.DatetimeIndex(np.arange(count).astype("M8[D]")), ["A", "SYSTEM"]
    volatility = 0.02 * np.exp(0.4 * np.sin(np.arange(count + 1) / 90))[:, None]
    system = random.normal(size=count)
    returns = volatility[:-1] * np.column_stack([0.6 * system + 0.8 * random.normal(size=count), system])
    var, es = -normal.quantile(0.05), -normal.tail_mean(0.05)
    sizes = {"var": var, "var_qr": var, "system_var": var, "volatility": 1, "es": es, "mes": 0.6 * es}
    sizes["covar_qr"] = (0.6 + 0.8) * var
    figures = {key: pd.DataFrame(size * volatility[1:] * [1, 1], days, columns) for key, size in sizes.items()}
    figures |= dict.fromkeys(["return", "return_qr"], pd.DataFrame(returns, days, columns))
    figures["slope_qr"] = pd.DataFrame(0.6, days, columns)

    def rejected(share):
        ((_, own),) = find_outcomes(BACKTESTS[measure], figures | {measure: share * figures[measure]}, days, 0.05)
        edges = np.searchsorted(own.dates.astype(int), np.arange(0, count + 1, 2500))
        if BACKTESTS[measure].scale:
            return np.mean(zero_mean_p_value(own.scores.astype(float), edges[:-1], edges[1:]) < 0.05)
        return np.mean(breach_p_values(own.breached, 0.05, edges[:-1], edges[1:])[0] < 0.05)

    assert 0.025 <= rejected(1.0) <= 0.08
    assert rejected(0.7) > 0.9
