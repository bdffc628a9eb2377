import numpy as np
import pandas as pd
import pytest

from monitor.catalog import measures_of
from monitor.families.dcc import FAMILY
from monitor.families.dcc.stress import stress_grid
from monitor.measures.fits import FitCache
from monitor.measures.panel import build_panel
from monitor.measures.periods import Timeline
from tests.support.equity import DAYS, FIRMS, figures_and_reasons, small_prices, small_settings, small_system

DAY = pd.Timestamp("2021-02-17")
FEBRUARY = DAYS[(DAYS >= "2021-02-01") & (DAYS < "2021-03-01")]
SIMULATION = {"lrmes": "simulation", "horizon_days": 10, "market_decline": 0.1, "paths": 300}
OPTIONS = [
    {},
    {"system": {"market": "INDEX"}, "srisk": {"lrmes": "mes"}},
    {"models": {"mean": "arma", "distribution": "normal"}},
    {"models": {"volatility": "aparch", "distribution": "skewt"}, "srisk": SIMULATION},
]


def on_day(inputs=None, **sections):
    figures, reasons = figures_and_reasons(inputs or small_system(), small_settings(**sections), [DAY])
    return figures.loc[DAY].reindex(columns=[measure.key for measure in measures_of("dcc")]), reasons


def reasons_of(reasons, entity):
    return " ".join(reasons.loc[reasons["entity"] == entity, "detail"])


def test_ses_scales_mes_from_the_systems_bad_day_to_the_crisis():
    figures = on_day(models={"distribution": "normal"})[0]
    system, members = figures.loc["SYSTEM"], figures.loc[FIRMS]
    # Under a normal law, the mean beyond the 5% quantile lies 0.4179 standard deviations further out.
    theta = 0.4 / (system["system_var"] + 0.41786 * system["volatility"])
    ratios = small_system().entities.set_index("code")["capital_ratio"].fillna(0.08)[FIRMS]
    expected = (ratios * members["leverage"] - 1 + theta * members["mes"]) * members["market_cap"]
    assert list(members["ses"]) == pytest.approx(list(expected), rel=1e-3)
    prices = small_prices()
    prices["A"] = 100 * (1 + 3 * prices["A"].pct_change().fillna(0)).cumprod()
    ruined = on_day(small_system(prices), srisk={"market_decline": 0.99})[0].loc["A"]
    assert ruined["ses"] == pytest.approx(0.08 * (ruined["debt"] + ruined["market_cap"]))


def test_every_measure_is_made_and_nothing_needs_an_excuse():
    figures, reasons = on_day(srisk=SIMULATION, models={"calibrate": True})
    assert figures.notna().any().all()
    assert reasons.empty
    members = figures.loc[FIRMS]
    assert (members["es"] > members["var"]).all()
    assert (members["coes"] > members["covar"]).all()
    assert ((members["delta_covar"] > 0) & (members["delta_covar"] < members["covar"])).all()


def test_srisk_and_the_totals_follow_from_the_members_figures():
    figures, _ = on_day()
    members, system = figures.loc[FIRMS], figures.loc["SYSTEM"]
    ratio = np.array([0.08, 0.08, 0.08, 0.055, 0.08])
    beta = members["correlation"] * members["volatility"] / system["volatility"]
    shortfall = ratio * members["debt"] - (1 - ratio) * 0.6**beta * members["market_cap"]
    np.testing.assert_allclose(members["capital_shortfall"], shortfall)
    assert shortfall["C"] < 0 == members.loc["C", "srisk"]
    assert (system["srisk"], system["srisk_count"]) == pytest.approx((shortfall.clip(lower=0).sum(), 5))
    assert figures.loc["country:FR", ["srisk", "srisk_count"]].tolist() == pytest.approx([shortfall[:2].sum(), 3])
    assert members["srisk_share"].sum() == pytest.approx(1)
    for measure in ("delta_covar", "delta_coes", "mes"):
        assert system[measure] == pytest.approx(members[measure].mean())


@pytest.mark.parametrize("sections", OPTIONS)
def test_a_day_depends_neither_on_later_data_nor_on_the_other_days_asked_for(sections):
    settings = small_settings(**sections)
    month = figures_and_reasons(small_system(), settings, FEBRUARY)[0]
    alone = figures_and_reasons(small_system().through(DAY), settings, [DAY])[0]
    pd.testing.assert_frame_equal(alone, month.loc[[DAY]], check_exact=True)


def test_a_firm_listed_later_leaves_no_trace():
    prices = small_prices()
    prices.loc[:DAY, "C"] = np.nan
    (early, early_reasons), (late, late_reasons) = (
        on_day(small_system(prices).through(DAY)),
        on_day(small_system(prices)),
    )
    pd.testing.assert_frame_equal(early, late, check_exact=True)
    assert early_reasons.empty and late_reasons.empty


def test_figures_hold_through_a_short_gap_and_then_stop_with_a_reason():
    prices = small_prices()
    prices.loc["2021-02-09":, "B"] = np.nan
    figures, reasons = figures_and_reasons(small_system(prices), small_settings(), FEBRUARY)
    held = figures.xs("B", level="entity").loc["2021-02-08":]
    assert held.index[-1] == pd.Timestamp("2021-02-18")
    assert held["volatility"].nunique() == held["correlation"].nunique() == 1
    assert held["covar"].nunique() == len(held)
    assert reasons.groupby("kind")["date"].min().dt.day.to_dict() == {"no_return": 9, "gap": 19}
    assert figures.loc[("2021-02-19", "SYSTEM"), "delta_covar_count"] == 4


def test_a_short_history_and_a_failed_fit_stop_only_their_own_firms():
    prices = small_prices()
    prices.loc[:"2020-11-30", "A"] = np.nan
    prices["B"] = 10 * 1.001 ** np.arange(len(prices))
    figures, reasons = on_day(small_system(prices))
    assert figures.loc[FIRMS, "srisk"].notna().tolist() == [False, False, True, True, True]
    assert figures.loc[FIRMS, "leverage"].notna().all()
    assert "fewer than 120 returns" in reasons_of(reasons, "A")
    assert "do not vary" in reasons_of(reasons, "B")


def test_prices_alone_give_all_but_srisk_and_say_what_that_needs():
    figures, reasons = on_day(small_system(market_caps=pd.DataFrame(), balance_sheets=pd.DataFrame()))
    assert figures.loc[FIRMS, ["var", "delta_covar", "mes", "lrmes"]].notna().all(axis=None)
    assert "srisk" not in figures.columns[figures.notna().any()]
    assert "equally weighted" in reasons_of(reasons, "SYSTEM")
    for needed in ("no market cap", "no balance sheet"):
        assert needed in reasons_of(reasons, "A")


def test_a_market_index_that_stops_takes_srisk_with_it_but_not_covar():
    prices = small_prices()
    prices.loc["2021-02-03":, "INDEX"] = np.nan
    figures, reasons = on_day(small_system(prices), system={"market": "INDEX"})
    assert figures[["beta", "lrmes", "srisk"]].isna().all(axis=None)
    assert figures.loc[FIRMS, "covar"].notna().all()
    assert "the market's last return is more than 10 days old" in reasons_of(reasons, "A")
    assert "No total SRISK" in reasons_of(reasons, "SYSTEM")


def test_a_system_of_one_firm_has_a_beta_of_one():
    figures, _ = on_day(small_system(small_prices()[["A"]]))
    assert figures.loc["A", ["beta", "correlation", "lrmes"]].tolist() == pytest.approx([1, 1, 0.4], abs=1e-3)


def test_a_crisis_that_cannot_happen_is_absent_and_never_zero():
    figures, reasons = on_day(srisk={**SIMULATION, "horizon_days": 1, "market_decline": 0.6})
    assert figures[["lrmes", "lrmes_se", "srisk"]].isna().all(axis=None)
    assert figures.loc[FIRMS, "beta"].notna().all()
    assert set(reasons.loc[reasons["kind"] == "no_crisis", "entity"]) == set(FIRMS)


def test_only_the_settings_that_matter_change_the_options():
    default = FAMILY.options(small_settings())
    assert FAMILY.options(small_settings(models={"workers": 3}, srisk={"horizon_days": 22, "paths": 500})) == default
    changed = [*OPTIONS[1:], {"srisk": {"capital_ratio": 0.1}}, {"models": {"quantile": 0.01}}]
    assert all(FAMILY.options(small_settings(**sections)) != default for sections in changed)


def test_other_srisk_settings_reuse_every_fit():
    fits = FitCache()
    for settings in (small_settings(), small_settings(models={"quantile": 0.01}, srisk=SIMULATION)):
        panel = build_panel(small_system(), settings)
        FAMILY.compute(Timeline(FAMILY, panel, settings).cut(panel.days[-1:]), settings, fits)
        assert fits.estimated == len(fits.take_used()) == 11


def test_the_stress_grid_passes_through_the_stored_figures():
    settings, keys = small_settings(), ["covar", "coes", "delta_covar", "delta_coes"]
    grid = stress_grid(build_panel(small_system(), settings), settings, DAY, [0.01, 0.05], [0.01, 0.05], ["A", "D"])
    grid = grid.set_index(["distress_probability", "tail_probability", "entity"]).sort_index()
    np.testing.assert_array_equal(grid.loc[0.05, 0.05][keys], on_day()[0].loc[["A", "D"], keys])
    assert (grid.loc[0.01, 0.05]["covar"] > grid.loc[0.05, 0.05]["covar"]).all()
