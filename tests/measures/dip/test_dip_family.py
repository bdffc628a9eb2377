import numpy as np
import pandas as pd
import pytest

from monitor.measures.compute import compute
from monitor.models.dip.default_probability import default_probability
from tests.support.credit import SOVEREIGNS, UNLISTED, credit_settings, credit_system, kinds, small_spreads
from tests.support.equity import DAYS, FIRMS, figures_and_reasons, small_prices
from tests.support.real_data import needs_real_data, real_inputs, real_settings, reference_figures

DAY = pd.Timestamp("2021-03-15")
MARCH = DAYS[DAYS >= "2021-03-01"]
SETTINGS = credit_settings("dip")


def real_dip(name, days):
    settings = real_settings(name)
    settings = settings.model_copy(update={"system": settings.system.model_copy(update={"families": ("dip",)})})
    return figures_and_reasons(real_inputs(name), settings, days)


def test_members_add_up_to_the_system_and_only_firms_have_a_default_probability():
    figures, absences = figures_and_reasons(credit_system(), SETTINGS, [DAY])
    today, system = figures.loc[DAY], figures.loc[DAY, "SYSTEM"]
    assert today.loc[FIRMS, "dip"].sum() == pytest.approx(system["dip"], rel=1e-12)
    assert system["dip_rate"] == pytest.approx(system["dip"] / (705_000 - 5 * 4_000))
    assert system["dip_count"] == 5
    assert 0 < system["dip_se"] < 0.02 * system["dip"]
    expected = default_probability(small_spreads().loc[DAY, UNLISTED] / 1e4, -0.005, 0.55)
    assert today.loc[UNLISTED, "pd"] == pytest.approx(expected)
    assert not today.index.isin(SOVEREIGNS).any()
    assert absences[["entity", "kind"]].to_dict("records") == [{"entity": UNLISTED, "kind": "missing_input"}]


def test_a_day_is_the_same_alone_in_its_month_and_without_later_data():
    spreads, prices = small_spreads(), small_prices()
    spreads.loc[:"2021-03-20", "B"] = np.nan
    prices.loc["2021-03-09":, "D"] = 0.0
    inputs = credit_system(spreads, prices)
    month, reasons = figures_and_reasons(inputs, SETTINGS, MARCH)
    assert month.xs("SYSTEM", level="entity")["dip_count"].iloc[[0, 10, -1]].tolist() == [4, 3, 4]
    for day in (MARCH[2], DAY, MARCH[-1]):
        alone, own_reasons = figures_and_reasons(inputs.through(day), SETTINGS, [day])
        pd.testing.assert_frame_equal(alone, month.loc[[day]], check_exact=True)
        assert set(own_reasons.itertuples(index=False)) == set(reasons[reasons["date"] == day].itertuples(index=False))
    assert kinds(reasons, "D", "2021-03-09") == {"exit"}


def test_each_member_that_is_left_out_has_a_reason():
    spreads, prices = small_spreads(), small_prices()
    spreads.loc["2021-02-01":, "A"] = 100.0
    prices.loc[:"2020-12-01", "B"] = np.nan
    prices.loc["2021-03-01":, "C"] = np.nan
    sheets = credit_system().balance_sheets.query("entity != 'D'")
    figures, absences = figures_and_reasons(credit_system(spreads, prices, balance_sheets=sheets), SETTINGS, [DAY])
    assert figures.loc[DAY, "dip"].dropna().index.tolist() == ["E", "SYSTEM"]
    expected = [{"frozen"}, {"short_history"}, {"gap"}, {"missing_input"}]
    assert [kinds(absences, code, DAY) for code in "ABCD"] == expected
    assert figures.loc[DAY, "pd"].dropna().index.tolist() == ["B", "C", "D", "E", UNLISTED]


@pytest.mark.parametrize(
    ("rates", "kind"), [(np.where(DAYS < "2021-03-01", 1.0, np.nan), "gap"), (250.0, "implausible_rate")]
)
def test_without_a_usable_rate_there_is_a_reason_and_no_figure(rates, kind):
    results = compute(credit_system(rates=rates), SETTINGS, [DAY])
    assert results.figures.empty
    assert kinds(results.absences, "A", DAY) == {kind}
    assert kinds(results.absences, "SYSTEM", DAY) == {"empty_portfolio"}


def test_a_threshold_that_no_draw_reaches_gives_a_reason_and_not_zero():
    figures, absences = figures_and_reasons(credit_system(), credit_settings("dip", threshold=0.99), [DAY])
    assert figures.columns.tolist() == ["joint_pd", "pd"]
    assert kinds(absences, "SYSTEM", DAY) == kinds(absences, "A", DAY) == {"no_crisis"}


def test_spreads_that_begin_in_the_month_give_a_premium_at_once_and_leave_no_earlier_trace():
    results = compute(credit_system(small_spreads().loc[DAY:]), SETTINGS, MARCH)
    assert results.figures.query("measure == 'dip_count'")["date"].min() == DAY
    assert results.absences["date"].min() == DAY


def test_spreads_alone_give_default_probabilities():
    figures, absences = figures_and_reasons(credit_system(prices=small_prices()[[]]), SETTINGS, [DAY])
    assert figures.loc[DAY, "pd"].count() == 6
    assert kinds(absences, "SYSTEM", DAY) == {"empty_portfolio"}


@needs_real_data
@pytest.mark.parametrize("name", ["us", "europe"])
@pytest.mark.long
def test_default_probabilities_agree_with_the_reference(name):
    reference = reference_figures(name).query("measure == 'pd'").set_index(["date", "entity"])["value"]
    figures, _ = real_dip(name, reference.index.unique("date"))
    assert figures["pd"].reindex(reference.index).to_numpy() == pytest.approx(reference.to_numpy(), rel=1e-5)


@needs_real_data
@pytest.mark.long
def test_the_us_premium_runs_through_lehmans_exit_and_peaks_in_the_crisis():
    figures, absences = real_dip("us", ["2006-06-30", "2008-09-12", "2008-09-15", "2008-09-16", "2017-06-30"])
    system = figures.xs("SYSTEM", level="entity")
    assert system.loc["2008", "dip_count"].tolist() == [20, 20, 19]
    assert kinds(absences, "LEH", "2008-09-16") == {"exit"}
    assert system.loc["2008", "dip_rate"].min() > 3 * system["dip_rate"].iloc[[0, -1]].max()


@needs_real_data
@pytest.mark.long
def test_the_european_premium_runs_through_negative_rates_and_stops_with_its_rate():
    figures, absences = real_dip("europe", ["2011-11-25", "2019-08-30", "2020-03-18", "2022-06-30"])
    crisis, negative_rates, pandemic = figures["dip_rate"].dropna()
    assert crisis > pandemic > 2 * negative_rates > 0
    assert "frozen" in set(absences.loc[absences["date"] == "2019-08-30", "kind"])
    assert kinds(absences, "BNP", "2022-06-30") == {"gap"}
