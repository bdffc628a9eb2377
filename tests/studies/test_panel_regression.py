"""The expected numbers come from R 4.2 and plm 2.6, on `unbalanced_panel()` saved as panel.csv:

library(plm); d <- pdata.frame(read.csv("panel.csv"), index = c("entity", "time"))
show <- function(m, v) print(c(coef(m)[1:2], sqrt(diag(v))[1:2]), digits = 11)
years <- plm(y ~ x + z + factor(year), d); show(years, vcovHC(years, type = "sss"))
pooled <- plm(y ~ x + z + factor(country) + factor(year), d, model = "pooling")
print(c(coef(pooled)[2:3], sqrt(diag(vcovHC(pooled, type = "sss")))[2:3]), digits = 11)
both <- plm(y ~ x + z + factor(paste(country, year)), d); show(both, vcovHC(both, type = "sss"))
n <- nobs(years); show(years, vcovDC(years, type = "HC0") * 12 / 11 * (n - 1) / (n - length(coef(years))))
plain <- plm(y ~ x + z, d); v <- vcovSCC(plain, maxlag = 2, type = "sss"); show(plain, v)
print(pwaldtest(plain, test = "Chisq", vcov = v)$statistic / 2, digits = 11)
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from monitor.studies import wild_bootstrap
from monitor.studies.panel_regression import driscoll_kraay_lags, fit_clustered, fit_driscoll_kraay
from monitor.studies.result import TooLittleDataError
from tests.support.study_data import by_entity_and_quarter, persistent


def unbalanced_panel():
    random = np.random.default_rng(8)
    x, z, noise = (persistent(random, (24, 12), 0.5) + random.normal(size=(24, 1)) for _ in range(3))
    quarters = pd.period_range("2010Q1", periods=24, freq="Q")
    panel = by_entity_and_quarter(list("ABCDEFGHIJKL"), quarters, x=x, z=z, y=0.5 * x + noise + np.arange(12))
    panel = panel[random.random(len(panel)) > 0.1]
    banks, dates = (panel.index.get_level_values(level) for level in (0, 1))
    panel = panel.assign(bank=banks, country=[ord(code) % 4 for code in banks], year=dates.year, time=dates.asi8)
    return panel.assign(country_year=panel["country"] * 10000 + panel["year"])


def clustered(panel, effects=("bank", "year"), clusters=("bank",), terms=("x", "z")):
    return fit_clustered(panel["y"], panel[list(terms)], panel[list(effects)], panel[list(clusters)])


def estimates_and_errors(fit):
    return [*fit.table()["estimate"], *fit.table()["std_error"]]


@pytest.mark.parametrize(
    ("effects", "clusters", "expected"),
    [
        (["bank", "year"], ["bank"], [0.521147887508, -0.118360052273, 0.053990699626, 0.067304802291]),
        (["country", "year"], ["bank"], [0.96934229316, -0.36791306621, 0.17821203812, 0.14500451309]),
        (["bank", "country_year"], ["bank"], [0.500547453207, -0.125523070705, 0.065405747114, 0.069319573863]),
        (["bank", "year"], ["bank", "time"], [0.521147887508, -0.118360052273, 0.065906414129, 0.073807813074]),
    ],
)
def test_fixed_effects_and_clustered_errors_equal_plm(effects, clusters, expected):
    assert estimates_and_errors(clustered(unbalanced_panel(), effects, clusters)) == pytest.approx(expected, rel=1e-8)


def test_driscoll_kraay_errors_and_the_wald_test_equal_plm():
    panel = unbalanced_panel()
    fit = fit_driscoll_kraay(panel["y"], panel[["x", "z"]], panel[["bank"]])
    assert estimates_and_errors(fit) == pytest.approx(
        [0.479759718296, -0.061116010105, 0.072433791516, 0.055893728149], rel=1e-8
    )
    assert fit.wald(["x", "z"])[0] == pytest.approx(27.924568224, rel=1e-8)


def test_lags_follow_the_rule_of_newey_and_west():
    assert [driscoll_kraay_lags(quarters) for quarters in (8, 24, 57, 100)] == [2, 2, 3, 4]


def by_dummies(panel, clusters, formula="y ~ x + z + C(bank) + C(year)"):
    options = {"groups": pd.factorize(panel[clusters])[0], "use_correction": False}
    return smf.ols(formula, panel).fit(cov_type="cluster", cov_kwds=options)


def test_clusters_by_country_equal_a_regression_on_dummies():
    panel = unbalanced_panel()
    scale = np.sqrt(4 / 3 * (len(panel) - 1) / (len(panel) - 7))
    errors = clustered(panel, clusters=["country"]).table()["std_error"]
    np.testing.assert_allclose(errors, scale * by_dummies(panel, "country").bse[["x", "z"]], rtol=1e-8)


def test_a_negative_two_way_variance_gives_way_to_the_larger_one_way_variance():
    quarters = pd.period_range("2010Q1", periods=6, freq="Q")
    x, noise = np.random.default_rng(0).normal(size=(2, 6, 6))
    x = np.indices((6, 6)).sum(axis=0) % 2 - 0.5 + 0.01 * x
    # Scores that nearly cancel within every bank and every quarter.
    scores = noise - noise.mean(axis=0) - noise.mean(axis=1, keepdims=True) + noise.mean()
    panel = by_entity_and_quarter(list("ABCDEF"), quarters, x=x, y=scores / x)
    panel = panel.assign(bank=np.repeat(range(6), 6), time=np.tile(range(6), 6))
    both, *one_way = (
        clustered(panel, ["bank"], clusters, ["x"]).table()["std_error"].item()
        for clusters in (["bank", "time"], ["bank"], ["time"])
    )
    assert both == pytest.approx(max(one_way))


def test_the_bootstrap_equals_refitting_every_draw(monkeypatch):
    monkeypatch.setattr(wild_bootstrap, "DRAWS", 59)
    panel = unbalanced_panel()
    restricted = by_dummies(panel, "bank", "y ~ x + C(bank) + C(year)")
    weights = np.random.default_rng(0).choice(wild_bootstrap.WEBB_WEIGHTS, (12, 60))[pd.factorize(panel["bank"])[0]]
    weights[:, 0] = 1
    draws = [panel.assign(y=restricted.fittedvalues + restricted.resid * draw) for draw in weights.T]
    statistics = np.abs([by_dummies(draw, "bank").tvalues["z"] for draw in draws])
    expected = np.mean(statistics >= statistics[0])
    assert 0.05 < expected < 0.95
    assert wild_bootstrap.bootstrap_p_value(clustered(panel).design, "z", panel["bank"]) == expected


def test_absorbed_and_collinear_terms_are_dropped_without_changing_the_rest():
    panel = unbalanced_panel()
    panel = panel.assign(zero=0.0, twice=2 * panel["x"])
    padded = clustered(panel, terms=["zero", "x", "country", "twice", "year", "z"])
    pd.testing.assert_frame_equal(padded.table(), clustered(panel).table())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda panel: panel.loc[["A", "B"]], "at least 3 clusters"),
        (lambda panel: panel.assign(x=np.nan), "no row has every variable"),
        (lambda panel: panel.groupby("bank").head(1), "too few"),
        (lambda panel: panel.assign(y=1.0), "doesn't vary"),
    ],
)
def test_too_little_data_is_named(change, message):
    with pytest.raises(TooLittleDataError, match=message):
        clustered(change(unbalanced_panel()))
