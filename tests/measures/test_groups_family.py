import numpy as np
import pandas as pd
import pytest

from monitor.families import dcc, groups
from monitor.measures.fits import FitCache
from monitor.measures.panel import build_panel
from monitor.measures.periods import Timeline
from tests.support.equity import DAYS, FIRMS, figures_and_reasons, small_prices, small_settings, small_system

FEBRUARY = DAYS[(DAYS >= "2021-02-01") & (DAYS < "2021-03-01")]
MONDAY = pd.Timestamp("2021-02-15")
SETTINGS = small_settings("groups")


def with_groups(names):
    return small_system(entities=pd.DataFrame({"code": FIRMS, "group": names}), prices=small_prices()[FIRMS])


def test_figures_fall_on_the_first_trading_day_of_each_week():
    figures, reasons = figures_and_reasons(small_system(small_prices().drop(MONDAY)), SETTINGS, FEBRUARY)
    assert [(day.day, group) for day, group in figures.index] == [(day, "country:FR") for day in (1, 8, 16, 22)]
    assert (figures["group_count"] == 3).all()
    assert reasons.empty


def test_joint_distress_is_worse_than_any_one_members():
    joint = figures_and_reasons(small_system(), SETTINGS, [MONDAY])[0].iloc[0]
    own = figures_and_reasons(small_system(), small_settings(), [MONDAY])[0].loc[MONDAY].loc[["A", "B", "C"]]
    assert joint["group_covar"] > own["covar"].max()
    assert own["delta_covar"].max() < joint["group_delta_covar"] < own["delta_covar"].sum()


def test_a_member_that_exits_drops_out_and_changes_no_earlier_day():
    prices = small_prices()
    prices.loc["2021-02-10":, "C"] = 0.0
    figures = figures_and_reasons(small_system(prices), SETTINGS, DAYS[DAYS >= "2021-02-01"][:25])[0]
    assert figures["group_count"].tolist() == [3, 3, 2, 2, 2]
    for day in ("2021-02-08", "2021-02-15"):
        alone = figures_and_reasons(small_system(prices).through(day), SETTINGS, [day])[0]
        pd.testing.assert_frame_equal(alone, figures.loc[[pd.Timestamp(day)]], check_exact=True)


def test_groups_out_of_scope_say_why(monkeypatch):
    whole = figures_and_reasons(with_groups(["all"] * 5), SETTINGS, [MONDAY])
    monkeypatch.setattr("monitor.families.groups.figures.MAX_MEMBERS", 3)
    large = figures_and_reasons(with_groups(["big"] * 4 + ["alone"]), SETTINGS, [MONDAY])
    assert whole[0].empty and large[0].empty
    assert whole[1]["detail"].tolist() == ["No joint CoVaR: the group is the whole system."]
    assert large[1]["detail"].tolist() == ["No joint CoVaR: the group has more than 3 modelled members."]


@pytest.mark.parametrize(("damage", "kind"), [("twin", "fit_failed"), ("young", "group_size")])
def test_one_groups_trouble_does_not_stop_another(damage, kind):
    prices = small_prices()[FIRMS]
    prices["B"] = prices["A"] if damage == "twin" else np.where(prices.index > "2020-12-01", prices["B"], np.nan)
    inputs = small_system(prices, entities=pd.DataFrame({"code": FIRMS, "group": ["x", "x", "y", "y", None]}))
    figures, reasons = figures_and_reasons(inputs, SETTINGS, [MONDAY])
    assert list(figures.loc[MONDAY].index) == ["group:y"]
    assert reasons[["entity", "kind"]].to_dict("records") == [{"entity": "group:x", "kind": kind}]


def test_the_family_needs_a_group():
    assert "in common" in groups.FAMILY.unavailable(build_panel(with_groups(list("vwxyz")), SETTINGS), SETTINGS)


def test_the_margins_of_the_dcc_family_are_reused():
    panel, fits, estimated = build_panel(small_system(), SETTINGS), FitCache(), []
    for family in (dcc.FAMILY, groups.FAMILY):
        family.compute(Timeline(family, panel, SETTINGS).cut(panel.days[panel.days == MONDAY]), SETTINGS, fits)
        estimated.append(fits.estimated)
    assert estimated == [11, 12]
