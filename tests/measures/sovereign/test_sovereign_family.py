from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from monitor.catalog import BACKTESTS, measures_of
from monitor.errors import MonitorError
from monitor.families.sovereign import FAMILY
from monitor.families.sovereign.stress import sovereign_stress
from monitor.measures.backtests import find_outcomes
from monitor.measures.compute import compute
from monitor.measures.fits import FitCache
from monitor.measures.panel import build_panel
from monitor.measures.periods import Timeline
from monitor.models.cds import cds_return
from monitor.models.copulas import COPULAS, CopulaFit
from monitor.models.forecast_tests import breach_p_values
from monitor.models.margins import Margin
from tests.support.credit import SOVEREIGNS, credit_settings, credit_system, kinds, small_spreads
from tests.support.equity import DAYS, figures_and_reasons, small_prices
from tests.support.real_data import needs_real_data, real_inputs, real_settings

DAY = pd.Timestamp("2021-03-15")
QUARTER = DAYS[DAYS >= "2021-01-01"]
SETTINGS = credit_settings("sovereign", copula="student_t")


def stored_fits(inputs, settings):
    panel, fits = build_panel(inputs, settings), FitCache()
    period = Timeline(FAMILY, panel, settings).cut(panel.days[panel.days == DAY])
    figures = FAMILY.compute(period, settings, fits)
    return period, figures, {(record.model, record.entity): record.fit.parameters for record in fits.take_used()}


def europe(**options):
    settings = real_settings("europe")
    system = settings.system.model_copy(update={"families": ("sovereign",)})
    return settings.model_copy(update={"system": system, "sovereign": settings.sovereign.model_copy(update=options)})


def test_the_figures_follow_from_the_stored_fits():
    period, figures, fits = stored_fits(credit_system(), credit_settings("sovereign"))
    weights = pd.Series(fits["bank_index", "SYSTEM"]["weights"])
    returns = {"FR": period.history["sovereigns"]["FR"], "SYSTEM": period.history["countries"] @ weights}
    margins = {code: Margin.from_json(fits["cds_margin", code]) for code in returns}
    filtered = {code: margins[code].filter(returns[code].to_numpy()) for code in returns}
    fit = CopulaFit.from_json(fits["cds_copula", "FR"])
    paths = fit.parameter_paths(*(margins[code].shocks.cdf(filtered[code].residuals) for code in returns))

    def loss(code, probability):
        return -(filtered[code].mean[-1] + filtered[code].volatility[-1] * margins[code].shocks.quantile(probability))

    def level(bound):
        return brentq(lambda u: fit.copula.cdf(u, bound, *(path[-1] for path in paths)) - 0.05 * bound, 1e-6, 0.9)

    for code, var, direction in (("FR", "cds_var", "exposure"), ("SYSTEM", "cds_bank_var", "contagion")):
        covar, delta, coes = (figures.get("FR", f"cds_{direction}_{key}") for key in ("covar", "delta_covar", "coes"))
        assert figures.get("FR", var) == pytest.approx(loss(code, 0.05))
        assert covar == pytest.approx(loss(code, level(0.05)))
        assert delta == pytest.approx(loss(code, level(0.05)) - loss(code, level(0.5)))
        assert coes > covar > delta > 0


@pytest.mark.parametrize(
    "options", [{}, {"criterion": "aic", "candidates": list(COPULAS)}, {"candidates": ["frank", "gumbel"]}]
)
def test_all_seven_are_scored_and_the_best_candidate_is_chosen(options):
    settings = credit_settings("sovereign", entities=["fr"], **options)
    fit = stored_fits(credit_system(), settings)[2]["cds_copula", "FR"]
    assert set(fit["scores"]) == set(COPULAS)
    assert fit["family"] == min(settings.sovereign.candidates, key=lambda name: fit["scores"][name][fit["criterion"]])


def test_the_bank_index_weighs_the_medians_of_the_countries_present():
    spreads = small_spreads()
    spreads.loc[DAY, ["D", "U", "FR"]] = spreads.shift().loc[DAY]
    settings = credit_settings("sovereign", copula="frank", weights={"FR": 3, "DE": 1})
    eve = DAYS[DAYS < DAY][-1]
    figures, _ = figures_and_reasons(credit_system(spreads), settings, [eve - pd.Timedelta(days=1), DAY])
    returns = pd.DataFrame(cds_return(spreads / 1e4, spreads.shift() / 1e4, 0.0, 0.6), DAYS, spreads.columns)
    french, german = returns[["A", "B", "C"]].median(axis=1), returns[["D", "U"]].median(axis=1)
    earlier = figures.index[0][0]
    expected = [0.75 * french[earlier] + 0.25 * german[earlier], french[DAY]]
    assert figures.xs("FR", level="entity")["cds_bank_return"].tolist() == pytest.approx(expected)
    # A repeated quote is no observation, and the forecasts go on.
    assert figures.loc[DAY, "FR"].isna().to_dict() == {key: key == "cds_return" for key in figures.columns}


def test_a_day_is_the_same_alone_in_its_quarter_and_without_later_data():
    spreads = small_spreads()
    spreads.loc[:"2021-03-20", ["DE", "E"]] = np.nan
    inputs = credit_system(spreads)
    quarter, _ = figures_and_reasons(inputs, SETTINGS, QUARTER)
    for day in (QUARTER[0], DAY):
        alone, absences = figures_and_reasons(inputs.through(day), SETTINGS, [day])
        pd.testing.assert_frame_equal(alone, quarter.loc[[day]], check_exact=True)
        assert absences.empty


def test_spreads_alone_are_enough():
    figures, absences = figures_and_reasons(credit_system(prices=small_prices()[[]]), SETTINGS, [DAY])
    assert figures.loc[DAY].notna().sum().to_dict() == {measure.key: 2 for measure in measures_of("sovereign")}
    assert absences.empty


@pytest.mark.parametrize(
    ("rows", "columns", "value", "kind", "has_var"),
    [
        (slice("2021-02-01", None), ["FR"], 50.0, "frozen", False),
        (slice("2021-03-01", None), ["FR"], np.nan, "gap", False),
        (slice(None), ["FR"], np.nan, "missing_input", False),
        (slice(None, "2020-10-01"), ["FR"], np.nan, "short_history", False),
        (slice(None), list("ABCDEU"), np.nan, "short_history", True),
        (slice("2021-03-01", None), list("ABCDEU"), np.nan, "gap", True),
    ],
)
def test_an_absent_figure_has_its_reason(rows, columns, value, kind, has_var):
    spreads = small_spreads()
    spreads.loc[rows, columns] = value
    results = compute(credit_system(spreads), credit_settings("sovereign", copula="frank", entities=["FR"]), [DAY])
    assert kinds(results.absences, "FR", DAY) == {kind}
    assert set(results.figures["measure"]) - {"cds_return", "cds_bank_return"} == ({"cds_var"} if has_var else set())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"entities": ["XX"]}, "sovereign.entities: 'XX'"),
        ({"entities": ["A"]}, "sovereign.entities: 'A'"),
        ({"weights": {"FRA": 1}}, "sovereign.weights: .*'FRA'"),
    ],
)
def test_a_name_that_matches_nothing_is_an_error(options, message):
    with pytest.raises(MonitorError, match=message):
        compute(credit_system(), credit_settings("sovereign", **options), [DAY])


def test_a_rate_that_was_never_loaded_is_named():
    panel = build_panel(replace(credit_system(), series=pd.DataFrame()), SETTINGS)
    assert "RATE of sovereign.rate" in FAMILY.unavailable(panel, SETTINGS)


def test_the_stress_grid_holds_the_stored_figures_and_grows_in_both_tails():
    spreads = small_spreads()
    spreads.loc["2021-02-01":, "DE"] = 30.0
    inputs = credit_system(spreads)
    stress = sovereign_stress(build_panel(inputs, SETTINGS), SETTINGS, DAY, [0.01, 0.05, 0.5], [0.01, 0.05])
    stored = figures_and_reasons(inputs, SETTINGS, [DAY])[0].loc[DAY, "FR"]
    assert set(stress.grid["entity"]) | set(stress.absences["entity"]) == set(SOVEREIGNS)
    for direction, rows in stress.grid.groupby("direction"):
        grid = rows.set_index(["distress_probability", "tail_probability"]).drop(columns=["entity", "direction"])
        assert grid.loc[0.05, 0.05].tolist() == [stored[f"cds_{direction}_{key}"] for key in grid.columns]
        covar = grid["covar"].unstack().to_numpy()
        assert (np.diff(covar, axis=0) < 0).all()
        assert (np.diff(covar, axis=1) < 0).all()
        assert (grid.loc[0.5, "delta_covar"] == 0).all()


@needs_real_data
@pytest.mark.long
def test_all_25_sovereigns_have_figures_or_a_reason():
    inputs, day = real_inputs("europe"), pd.Timestamp("2014-06-30")
    figures, absences = figures_and_reasons(inputs, europe(entities=None), [day])
    modelled = set(figures.loc[day, "cds_exposure_coes"].dropna().index)
    assert modelled | set(absences["entity"]) == set(inputs.entities.query("kind == 'sovereign'")["code"])
    assert len(modelled) >= 20
    assert kinds(absences, "GR", day) == {"frozen"}


@needs_real_data
@pytest.mark.long
def test_out_of_sample_kupiec_accepts_seven_of_eight_sovereigns_in_each_direction():
    inputs, settings = real_inputs("europe").through("2018-12-31"), europe()
    stored = compute(inputs, settings).figures.groupby("measure")
    figures = {measure: rows.pivot(index="date", columns="entity", values="value") for measure, rows in stored}
    for measure in ("cds_exposure_covar", "cds_contagion_covar"):
        found = find_outcomes(BACKTESTS[measure], figures, build_panel(inputs, settings).days, 0.05)
        p_values = [breach_p_values(own.breached, 0.05, 0, len(own.dates))[0] for _, own in found]
        assert len(p_values) == 8
        assert sum(p_value > 0.05 for p_value in p_values) >= 7
