import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import monitor
from monitor.models.spillover import absorption_ratio, spillover_table
from tests.support.networks import one_transmitter, prices_of
from tests.support.real_data import DATA, needs_real_data
from tests.support.reports import bulletin_of

PUBLISHED = [
    [88.76, 7.29, 0.35, 3.61],
    [10.21, 81.45, 2.73, 5.61],
    [0.47, 3.70, 93.69, 2.14],
    [5.69, 7.03, 1.55, 85.73],
]


def network(prices, **keys):
    return monitor.compute(prices, settings={"system": {"families": ["network"]}, "network": keys}, start="2020-01-01")


@needs_real_data
def test_the_table_of_diebold_and_yilmaz():
    table = 100 * spillover_table(pd.read_csv(DATA / "published" / "dy2012.csv", index_col=0).to_numpy(), 4, 10)
    np.testing.assert_allclose(table, PUBLISHED, atol=0.01)
    assert 100 - np.trace(table) / 4 == pytest.approx(12.59, abs=0.01)


def test_the_table_is_that_of_statsmodels_var():
    series = np.log(one_transmitter(0).abs().to_numpy())
    fit = VAR(series).fit(2)
    shares = ((fit.ma_rep(9) @ fit.sigma_u) ** 2).sum(axis=0) / np.diag(fit.sigma_u)
    np.testing.assert_allclose(spillover_table(series, 2, 10), shares / shares.sum(axis=1, keepdims=True), rtol=1e-8)


def test_absorption_is_the_share_of_the_largest_fifth_of_the_components():
    returns = one_transmitter(0, firms=10).to_numpy()
    variances = np.linalg.eigvalsh(np.cov(returns.T))
    assert absorption_ratio(returns) == pytest.approx(variances[-2:].sum() / variances.sum())


@pytest.mark.parametrize("seed", range(5))
def test_a_planted_transmitter_has_the_largest_net_spillover(seed):
    assert network(prices_of(one_transmitter(seed))).ranking("spillover_net").index[0] == "F03"


def test_the_links_add_up_to_the_firms_figures_which_hold_for_the_week():
    results = network(prices_of(one_transmitter(0)))
    links, given, got = (results.table(key) for key in ("spillover", "spillover_to", "spillover_from"))
    assert set(links.index.day_of_week) == {0} and links.shape[1] == 8 * 7
    for end, totals in (("source", given), ("target", got)):
        np.testing.assert_allclose(links.T.groupby(level=end).sum().T, totals.loc[links.index])
    np.testing.assert_allclose(results.table("spillover_index")["SYSTEM"], got.mean(axis=1))
    assert (given.groupby(given.index.to_period("W")).nunique() == 1).all(axis=None)


def test_a_system_too_large_for_least_squares_is_shrunk_and_keeps_its_strongest_links():
    results = network(prices_of(one_transmitter(0, firms=150, days=275)))
    links = results.table("spillover").iloc[-1].dropna()
    assert links.groupby(level="source").size().min() >= 10 <= links.groupby(level="target").size().min()
    assert len(links) <= 20 * 150 and results.ranking("spillover_net").index[0] == "F03"


def test_a_new_firm_a_dead_one_and_a_week_without_a_move_have_a_figure_or_a_reason():
    prices = prices_of(one_transmitter(0))
    prices.loc[:"2019-09-30", "F00"] = np.nan
    prices.loc["2020-01-15":, "F01"] = 0.0
    prices.loc["2019-10-01":"2019-10-14", "F02"] = 50.0
    results = network(prices)
    assert list(results.table("spillover_net").iloc[-1].dropna().index) == list(prices.columns[2:])
    reasons = set(results.absences[["entity", "kind"]].itertuples(index=False, name=None))
    assert reasons == {("F00", "short_history"), ("F01", "exit")}


def test_the_bulletin_draws_the_ends_of_the_ranking_and_lists_each_firms_links(small_site, make_site):
    site = make_site(copy_of=small_site)
    page = bulletin_of(site)
    query = """SELECT name FROM risk.latest WHERE spillover_net IS NOT NULL ORDER BY spillover_net DESC"""
    (top,), *_, (bottom,) = site.rows(query)
    shown = page.text("family-network")
    assert re.search(f"Receive most {top}[^−]*\\+", shown) and re.search(f"^[^−]*{bottom}−", shown)
    strongest = site.value(
        """SELECT name FROM risk.pairs JOIN risk.entities ON code = target WHERE source = 'BRIN'
           ORDER BY date DESC, value DESC LIMIT 1"""
    )
    assert f"To {strongest}" in page.text("firm-BRIN")
