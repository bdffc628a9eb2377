import numpy as np
import pandas as pd
import pytest

from monitor.catalog import measures_of
from monitor.measures.compute import compute
from monitor.settings import Settings
from tests.support.real_data import needs_real_data, real_inputs, real_settings, reference_figures

pytestmark = [needs_real_data, pytest.mark.long]


def figures_of(name, days, families=("dcc",), **sections):
    system = {**real_settings(name).system.model_dump(), "families": families}
    return compute(real_inputs(name), Settings.model_validate({"system": system, **sections}), days).figures


@pytest.mark.parametrize("name", ["us", "europe"])
def test_the_figures_agree_with_the_reference(name):
    reference = reference_figures(name)
    reference = reference[reference["measure"].isin([measure.key for measure in measures_of("dcc")])]
    ours = figures_of(name, reference["date"].unique())
    both = reference.merge(ours, on=["date", "entity", "measure"], suffixes=("_expected", ""))
    assert len(both) == len(reference)
    close = pd.Series(np.isclose(both["value"], both["value_expected"], rtol=0.01, atol=0))
    assert close.groupby(both["measure"]).mean().min() >= 0.95


def test_lehman_has_figures_on_the_day_it_fails_and_none_after():
    figures = figures_of("us", ["2008-09-15", "2008-09-16", "2008-09-22"], ("dcc", "groups"))
    lehman = figures[figures["entity"] == "LEH"]
    assert set(lehman["date"]) == {pd.Timestamp("2008-09-15")}
    assert lehman.set_index("measure")["value"][["var", "es", "mes"]].between(0.3, 1).all()
    assert figures.query("entity == 'group:IB' and measure == 'group_count'")["value"].tolist() == [6, 5]


def test_simulated_lrmes_is_near_that_of_frds():
    srisk = {"lrmes": "simulation", "horizon_days": 22, "market_decline": 0.1, "paths": 10_000}
    lrmes = figures_of("us", ["2008-08-29"], srisk=srisk).query("measure == 'lrmes'").set_index("entity")["value"]
    # frds fits normal shocks to log returns, so only nearness can be asked.
    assert lrmes[["C", "JPM", "LEH"]].tolist() == pytest.approx([0.26, 0.28, 0.40], abs=0.04)


@pytest.mark.parametrize(
    "sections",
    [
        {"models": {"volatility": "aparch"}},
        {"models": {"mean": "arma"}},
        {"models": {"distribution": "skewt"}, "srisk": {"lrmes": "simulation"}},
        {"models": {"distribution": "normal"}, "srisk": {"lrmes": "mes"}},
    ],
)
def test_each_option_gives_every_european_bank_its_figures_in_a_crash(sections):
    figures = figures_of("europe", ["2020-03-16"], **sections).pivot(index="entity", columns="measure", values="value")
    members = figures[figures["var"].notna()]
    assert len(members) == 20
    assert members[["delta_covar", "mes", "lrmes"]].stack().between(0, 1).all()
