import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.errors import MonitorError
from monitor.settings.studies import EventOptions
from monitor.studies.components import first_component
from monitor.studies.event import event_study
from monitor.studies.event.abnormal import EventWindow, abnormal_moves
from monitor.studies.result import TooLittleDataError
from tests.support.study_data import persistent

DAYS = pd.bdate_range("2006-01-02", "2015-12-31")
EVENTS = pd.DataFrame({"date": pd.to_datetime(["2010-05-08", "2012-07-26"]), "name": ["Rescue fund", "A speech"]})


def three_banks(seed=0):
    random = np.random.default_rng(seed)
    common = persistent(random, (len(DAYS), 1), 0.98)
    return pd.DataFrame(100 + common * [1, 2, 3] + 0.1 * random.normal(size=(len(DAYS), 3)), DAYS, list("ABC"))


def test_a_weekend_date_has_two_trading_days_on_either_side():
    events = event_study(three_banks(), EVENTS).tables["tests"].drop_duplicates("date")
    assert events["first_day"].astype(str).tolist() == ["2010-05-06", "2012-07-24"]
    assert events["last_day"].astype(str).tolist() == ["2010-05-11", "2012-07-30"]


def test_abnormal_values_and_tests_follow_their_definition():
    values = three_banks()
    tests = event_study(values, options=EventOptions(entity="B", dates=["2012-07-26"])).tables["tests"]
    assert tests["estimation_months"].tolist() == [0.5, 1, 2, 3, 4, 5, 6]
    normal = values["B"][:"2012-07-23"][-63:].mean()
    abnormal, row = values["B"]["2012-07-24":"2012-07-30"] - normal, tests.iloc[3]
    assert row["abnormal"] == pytest.approx(abnormal.mean())
    assert row["percent_of_mean"] == pytest.approx(100 * abnormal.mean() / normal)
    assert row["t_p_value"] == pytest.approx(stats.ttest_1samp(abnormal, 0).pvalue)
    assert row["wilcoxon_p_value"] == stats.wilcoxon(abnormal).pvalue


def test_a_planted_lasting_fall_is_recovered_and_stands_out():
    plain = three_banks()
    fallen = plain - 60 * (DAYS >= "2012-07-24")[:, None]
    before, after = (
        event_study(values, EVENTS, EventOptions(entity="B", events="speech")).tables["tests"]
        for values in (plain, fallen)
    )
    np.testing.assert_allclose(after["abnormal"] - before["abnormal"], -60)
    assert (after["ordinary_share"] < 0.001).all()


@pytest.mark.long
def test_on_a_persistent_series_ordinary_dates_reject_five_percent_and_the_t_test_most():
    random = np.random.default_rng(1)
    moves = pd.concat(
        abnormal_moves(pd.Series(100 + persistent(random, (2000,), 0.98)), EventWindow(1000, 1004)) for _ in range(400)
    )
    rejected = (moves[["ordinary_share", "t_p_value"]] < 0.05).groupby(moves["estimation_months"]).mean()
    assert rejected["ordinary_share"].between(0.02, 0.08).all()
    assert (rejected["t_p_value"] > 0.5).all()


def test_the_component_is_that_of_the_correlations_and_does_not_jump_at_an_exit():
    values = three_banks()
    whole, components = first_component(values)
    left, singular, _ = np.linalg.svd((values - values.mean()) / values.std(), full_matrices=False)
    assert abs(np.corrcoef(whole, left[:, 0])[0, 1]) == pytest.approx(1)
    assert components.shares[1] == pytest.approx(singular[0] ** 2 / np.sum(singular**2))
    np.testing.assert_allclose(whole, values.mean(axis=1), atol=0.3)
    raised = (values + np.array([0, 0, 300])).assign(C=lambda frame: frame["C"][:"2014"])
    assert abs(first_component(raised)[0].diff()["2015-01-01"]) < 10


def test_a_weekly_measure_stands_for_its_week():
    values = three_banks()
    result = event_study(values[DAYS.day_of_week == 0].reindex(DAYS), EVENTS)
    assert len(result.tables["events"]) == 2
    assert any("once a week" in note for note in result.notes)


def test_the_short_window_is_named_unless_it_is_widened():
    short, wide = (
        " ".join(event_study(three_banks(), EVENTS, EventOptions(window_days=days)).notes) for days in (2, 3)
    )
    assert "can't fall below 0.125" in short
    assert "Wilcoxon" not in wide


def test_the_most_stressed_days_are_listed_with_their_event():
    values = three_banks()
    values.loc["2010-05-10"] += 200
    top = event_study(values, EVENTS).tables["stressed_days"].iloc[0]
    assert (top["date"], top["nearest_event"]) == (pd.Timestamp("2010-05-10"), "Rescue fund")


def test_a_series_that_stands_still_has_no_p_values():
    tests = event_study(pd.DataFrame({"A": 0.0}, DAYS), EVENTS).tables["tests"]
    assert tests[["t_p_value", "wilcoxon_p_value", "percent_of_mean"]].isna().all(axis=None)
    assert (tests["ordinary_share"] == 1).all()


def test_events_outside_the_figures_are_named():
    assert "2010-05-08 can't be tested" in event_study(three_banks()["2011":], EVENTS).notes[-1]
    with pytest.raises(TooLittleDataError, match="runs from 2013-01-01"):
        event_study(three_banks()["2013":], EVENTS)


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        (None, {}, "No events are loaded"),
        (EVENTS, {"events": "Rescue fnd"}, "Did you mean 'Rescue fund'"),
        (EVENTS, {"entity": "Z"}, "Z has no"),
    ],
)
def test_what_is_missing_is_named(events, options, message):
    with pytest.raises(MonitorError, match=message):
        event_study(three_banks(), events, EventOptions(**options))
