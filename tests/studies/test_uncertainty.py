import numpy as np
import pandas as pd
import pytest

from monitor.catalog import MEASURES
from monitor.families.dcc.bootstrap import BOOTSTRAPPED
from monitor.measures.panel import build_panel
from monitor.models.dcc import Dcc
from monitor.models.margins import Margin, Shocks
from monitor.models.resampling import correlated_shocks, simulate_returns
from monitor.reports.plots import draw
from monitor.settings.studies import UncertaintyOptions
from monitor.studies.result import TooLittleDataError
from monitor.studies.uncertainty import uncertainty_study
from monitor.studies.uncertainty.bands import figure_bands
from tests.support.equity import DAYS, figures_and_reasons, small_prices, small_settings, small_system
from tests.support.known_system import NU, known_system

FEW = UncertaintyOptions(draws=20)


def study(inputs, settings, day=DAYS[-1]):
    return uncertainty_study(build_panel(inputs, settings), settings, day=day, options=FEW)


@pytest.mark.parametrize(
    "margin",
    [
        Margin("gjr", 0.001, 1e-5, 0.03, 0.1, 0.88, backcast=2e-4),
        Margin("aparch", 0.001, 2e-4, 0.08, 0.4, 0.9, 1.3, ar=(0.3, -0.1), ma=(0.2,), backcast=2e-4),
    ],
)
def test_simulated_returns_filter_back_to_their_shocks(margin):
    shocks = np.random.default_rng(0).normal(size=300)
    shocks[[0, 50, 51]] = np.nan
    np.testing.assert_allclose(margin.filter(simulate_returns(margin, shocks)).residuals, shocks, atol=1e-9)


def test_correlated_shocks_filter_back_to_their_orthogonal_residuals():
    dcc = Dcc(0.05, 0.9, 6.0, ((1.1, 0.6), (0.6, 0.9)))
    driver, orthogonal = np.random.default_rng(0).normal(size=(2, 300))
    orthogonal[[0, 50]] = np.nan
    np.testing.assert_allclose(dcc.pair_path(driver, correlated_shocks(dcc, driver, orthogonal)).orthogonal, orthogonal)


@pytest.fixture(scope="module")
def twins_and_a_quiet_firm():
    known = known_system(4, loadings=(0.8, 0.8, 0.3), volatilities=(0.02, 0.02, 0.005))
    result = uncertainty_study(
        known.panel, known.settings, day=known.panel.days[-1], options=UncertaintyOptions(draws=100)
    )
    return known.truth, result.tables["bands"].set_index(["measure", "entity"]), result.tables["parameters"]


def test_the_error_of_mes_is_that_of_a_mean_of_the_few_days_in_the_tail(twins_and_a_quiet_firm):
    truth, bands, _ = twins_and_a_quiet_firm
    volatility = truth["var", "F02"] / -Shocks(NU).quantile(0.05)
    # Under this joint t, the firm's shocks have a standard deviation of 1.3 on the system's 63 worst days.
    assert bands.at[("mes", "F02"), "std_error"] == pytest.approx(volatility * 1.3 / np.sqrt(63), rel=0.3)


def test_the_parameters_are_within_three_standard_errors_of_the_truth(twins_and_a_quiet_firm):
    parameters = twins_and_a_quiet_firm[2].set_index(["model", "parameter"]).sort_index()
    for key, truth in {("margin", "beta"): 0.9, ("margin", "gamma"): 0.1, ("dcc", "a"): 0.03}.items():
        rows = parameters.loc[key]
        assert (abs(rows["estimate"] - truth) < 3 * rows["std_error"]).all() and rows["std_error"].max() < 0.05


def test_a_firm_cannot_be_told_from_one_with_the_same_figure_and_can_from_a_quiet_one(twins_and_a_quiet_firm):
    truth, bands, _ = twins_and_a_quiet_firm
    assert truth["delta_covar", "F00"] == pytest.approx(truth["delta_covar", "F01"], rel=0.02)
    first, second, quiet, _ = bands.loc["delta_covar"].itertuples()
    assert (first.rank_low, first.rank_high) == (1, 2) and first.share_above_next < 0.95
    assert (second.next, second.share_above_next, quiet.rank_low) == ("F02", 1, 3)


def test_the_chart_of_ranks_has_whole_places_and_no_place_zero():
    result = study(small_system(), small_settings())
    chart = next(each for each in result.exhibits if each.title.startswith("Ranks by"))
    (axes,) = draw(chart).axes
    low, high = axes.get_xlim()
    assert low > 0 and [tick for tick in axes.get_xticks() if low <= tick <= high] == list(range(1, int(high) + 1))


def test_bands_and_ranks_of_draws_that_can_be_counted_by_hand():
    draws = pd.DataFrame({"A": np.arange(1.0, 20), "B": [0.0, np.nan, *[5.5] * 17], "C": 0.0})
    bands = figure_bands(MEASURES["srisk"], pd.Series({"C": 0.0, "B": 5.0, "A": 10.0}), draws).set_index("entity")
    assert list(bands.index) == ["A", "B", "C", "SYSTEM"]
    assert bands.loc["A", ["low", "high", "rank", "rank_low", "rank_high"]].tolist() == [1, 19, 1, 1, 2]
    assert bands.at["A", "share_above_next"] == pytest.approx(15 / 19)
    assert bands.at["B", "draws"] == 18 and pd.isna(bands.at["C", "rank"])
    assert bands.loc["SYSTEM", ["estimate", "low", "high"]].tolist() == [15, 1, 24.5]


@pytest.mark.parametrize(
    "chosen",
    [
        {},
        {"system": {"market": "INDEX", "asynchronous": True}, "models": {"calibrate": True}, "srisk": {"lrmes": "mes"}},
    ],
)
def test_the_estimates_are_the_stored_figures_whatever_the_gaps_and_later_days(chosen):
    prices, settings, day = small_prices(), small_settings(**chosen), DAYS[-10]
    prices.loc[DAYS[100:103], "A"] = np.nan
    prices.loc[: DAYS[180], "B"] = np.nan
    prices.loc[: DAYS[250], "C"] = np.nan
    prices["E"] = prices["E"].iloc[::2].reindex(DAYS).ffill()
    result = study(small_system(prices), settings, day)
    bands = result.tables["bands"].set_index(["entity", "measure"])
    stored = figures_and_reasons(small_system(prices), settings, [day])[0].loc[day, list(BOOTSTRAPPED)].stack().dropna()
    stored = stored.drop(["country:FR", "country:DE"])
    assert bands["estimate"].to_dict() == pytest.approx(stored.to_dict(), rel=1e-12)
    assert (bands["draws"] == 20).all()
    assert all(words in " ".join(result.notes) for words in ("wrong model", "SRISK for C;", "too narrow: E."))
    pd.testing.assert_frame_equal(study(small_system(prices[:day]), settings).tables["bands"], result.tables["bands"])


def test_a_system_with_no_shortfall_has_no_ranks_by_srisk():
    result = study(
        small_system(balance_sheets=small_system().balance_sheets.assign(total_assets=4100.0)), small_settings()
    )
    assert result.summary[-1] == "SRISK against the system's own index: no firm has a shortfall."
    assert result.tables["srisk"]["rank"].isna().all()


def test_a_day_with_no_model_is_refused():
    with pytest.raises(TooLittleDataError, match="No member has a ΔCoVaR or an SRISK on 2020-01-15"):
        study(small_system(), small_settings(), DAYS[10])
    with pytest.raises(TooLittleDataError, match="no trading day"):
        study(small_system(), small_settings(), pd.Timestamp("2001-01-01"))
