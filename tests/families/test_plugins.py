"""A family from another package, with no change to this one."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.catalog import FAMILIES, registry
from tests.support.plugins import Plugins
from tests.support.reports import bulletin_of
from tests.support.small_system import LAST_DAY, small_frames, small_settings
from tests.support.snapshots import assert_same_results

RULE = '[[alerts]]\nname = "Far below its high"\nmeasure = "drawdown"\nabove = 0.3\n'
DRAWDOWNS = "SELECT date, entity, value FROM risk.measures WHERE measure = 'drawdown' ORDER BY 1, 2"
EVERY_SHAPE = """
import monitor
from monitor import Measure, Scope, Unit

class Plugin(monitor.Family):
    name = "shapes"
    title = "Every shape"
    measures = (
        Measure("cushion", "Cushion", Unit.RATIO, "The price.", smaller_is_worse=True),
        Measure("flat_var", "Flat VaR", Unit.LOSS, "Three per cent.", ranked=False),
        Measure("own_return", "Own return", Unit.FRACTION, "The return.", shown=monitor.Shown.NOWHERE),
        Measure("breadth", "Breadth", Unit.COUNT, "Firms quoted.", scope=Scope.SYSTEM),
        Measure("spread", "Spread", Unit.RATIO, "The spread.", scope=Scope.SOVEREIGN),
        Measure("gap", "Price gap", Unit.RATIO, "One price over another.", scope=Scope.PAIR),
    )
    backtests = (monitor.Backtest("flat_var", "own_return"),)

    def prepare(self, panel, settings):
        daily = {"prices": panel.prices.carried, "returns": panel.returns, "spreads": panel.spreads.carried}
        return monitor.FamilyInputs({}, daily)

    def compute(self, period, settings, fits):
        figures, prices = monitor.Figures(self.name, period.days), period.daily["prices"]
        for code in prices:
            figures.set(code, "cushion", prices[code])
            figures.set(code, "flat_var", 0.03 + 0 * prices[code])
            figures.set(code, "own_return", period.column("returns", code))
            figures.set_pair("OSSE", code, "gap", period.column("prices", "OSSE") / prices[code])
        figures.set("SYSTEM", "breadth", prices.count(axis=1))
        figures.set("XB", "spread", period.column("spreads", "XB"))
        return figures
"""


@pytest.fixture
def plugins(tmp_path):
    yield (made := Plugins(tmp_path / "packages"))
    made.remove()


@pytest.fixture
def with_drawdown(plugins, loaded):
    plugins.install_example()
    loaded.configure(small_settings('["dip", "drawdown"]', RULE + "[drawdown]\nwindow = 250"))
    loaded.run("daily")
    return loaded


def test_the_example_is_stored_ranked_watched_and_shown(with_drawdown):
    site, prices = with_drawdown, small_frames()["prices"].set_index("date").drop(pd.Timestamp("2025-10-03"))
    expected = 1 - prices["OSSE"].iloc[-1] / prices["OSSE"].iloc[-250:].max()
    assert site.value("SELECT drawdown FROM risk.latest WHERE entity = 'OSSE'") == pytest.approx(expected, abs=1e-12)
    worst, name = site.rows("SELECT entity, name FROM risk.latest ORDER BY drawdown DESC NULLS LAST")[0]
    assert site.run("rank", "drawdown", "--csv").out.splitlines()[1].startswith(f"{LAST_DAY},1,{worst},")
    assert (worst,) in site.rows("SELECT entity FROM risk.alerts WHERE resolved_on IS NULL")
    assert "Far below its high" in site.outbox()[0]["Subject"]
    page = bulletin_of(site)
    assert name in page.text("family-drawdown")
    assert "Drawdown" in page.text(f"firm-{worst}")
    assert "drawdown" in site.run("explain", worst).out
    assert ("gap",) in site.rows("SELECT kind FROM risk.data_issues WHERE source = 'drawdown' AND entity = 'TARN'")


def test_its_settings_are_checked_and_make_its_figures_stale(with_drawdown, make_site):
    site, before = with_drawdown, with_drawdown.rows(DRAWDOWNS)
    site.configure(small_settings('["dip", "drawdown"]', "[drawdown]\nwindow = 1"))
    assert "drawdown.window: should be greater than or equal to 2" in site.run("update", expect=1).err
    site.configure(small_settings('["dip", "drawdown"]', "[drawdown]\nwindow = 20"))
    assert "Days computed: drawdown 94." in site.run("update").out
    assert site.rows(DRAWDOWNS) != before
    rebuilt = make_site(copy_of=site)
    rebuilt.run("update", "--rebuild")
    assert_same_results(rebuilt, site)


@pytest.mark.parametrize("fate", ["removed", "broken"])
def test_without_it_its_figures_stay_and_the_rest_runs(with_drawdown, plugins, make_site, fate):
    site, before = with_drawdown, with_drawdown.rows(DRAWDOWNS)
    module = plugins.folder / "monitor_drawdown.py"
    source = module.read_text()
    module.write_text("import no_such_library")
    plugins.restart(installed=fate == "broken")
    cause = {"removed": "its package is not installed", "broken": "No module named 'no_such_library'"}[fate]
    last = site.rows("SELECT entity, price FROM risk.prices WHERE date = '2025-10-10' AND price > 0")
    site.write(
        "inbox/prices.csv", "date,entity,price" + "".join(f"\n2025-10-13,{code},{1.01 * price}" for code, price in last)
    )

    outcome = site.run("daily")
    assert "Skipped the drawdown family" in outcome.err and cause in outcome.err
    assert str(site.value("SELECT max(date) FROM risk.measures WHERE measure = 'pd'")) == "2025-10-13"
    assert cause in site.outbox()[-1].get_body(("plain",)).get_content()
    assert cause in site.run("status", expect=1).out
    assert site.value("SELECT count(*) FROM risk.alerts WHERE resolved_on IS NULL")
    assert "Drawdown" in site.run("rank", "drawdown").out
    site.run("update", "--rebuild")
    assert site.rows(DRAWDOWNS) == before

    site.run("db", "backup", "backup.zip")
    restored = make_site()
    restored.run("db", "restore", site.folder / "backup.zip")
    assert restored.rows(DRAWDOWNS) == before
    assert restored.value("SELECT count(drawdown) FROM risk.daily") == len(before)

    module.write_text(source)
    plugins.restart()
    assert "drawdown" in site.run("daily").out
    site.run("status")


def test_a_backup_without_it_restores_where_it_is_installed(small_site, plugins, site, tmp_path):
    small_site.run("db", "backup", tmp_path / "backup.zip")
    plugins.install_example()
    site.run("db", "upgrade")
    site.rows("CREATE VIEW public.mine AS SELECT entity, drawdown FROM risk.latest")
    site.run("db", "restore", tmp_path / "backup.zip")
    site.configure(small_settings('["drawdown"]'))
    site.run("update")
    assert site.value("SELECT count(drawdown) FROM public.mine") == 5


def test_a_typo_is_still_an_error(with_drawdown):
    for wrong, message in (("[drawdwon]", "drawdwon: unknown key"), (RULE.replace("down", "dwon"), "Did you mean")):
        with_drawdown.configure(small_settings(more=wrong))
        assert message in with_drawdown.run("update", expect=1).err


def test_every_shape_is_stored_and_shown(plugins, loaded):
    plugins.install("shapes", EVERY_SHAPE)
    loaded.configure(small_settings('["shapes"]', '[[alerts]]\nname = "Thinnest"\nmeasure = "cushion"\ntop = 1'))
    loaded.run("daily")
    last = small_frames()["prices"].iloc[-1].drop(["date", "MARKET", "VELL"]).astype(float)
    ranks = loaded.rows(
        "SELECT entity FROM risk.rankings WHERE measure = 'cushion' AND date = %(day)s ORDER BY rank", day=LAST_DAY
    )
    assert [code for (code,) in ranks] == list(last.sort_values().index)
    assert loaded.rows("SELECT entity FROM risk.alerts WHERE resolved_on IS NULL") == [(last.idxmin(),)]
    pairs = dict(
        loaded.rows("SELECT target, value FROM risk.pairs WHERE source = 'OSSE' AND date = %(day)s", day=LAST_DAY)
    )
    assert pairs == (last["OSSE"] / last).to_dict()
    assert loaded.value("SELECT count(*) FROM risk.backtests WHERE measure = 'flat_var'") == 12

    page = bulletin_of(loaded)
    for words in ("Every shape", "Cushion", "Flat VaR", "Breadth", "Spread", "Estmark", "Price gap"):
        assert words in page.text("family-shapes")
    assert "Own return" not in page.text()
    assert "Flat VaR" in page.text("backtests")
    assert "Strongest links" in loaded.run("explain", "OSSE").out

    frames = small_frames()
    computed = monitor.compute(frames.pop("prices"), **frames, settings=loaded.folder)
    with loaded.context():
        stored = monitor.connect(loaded.folder)
    for key in ("cushion", "breadth", "gap"):
        pd.testing.assert_frame_equal(computed.table(key), stored.table(key))
    assert computed.ranking("cushion").index[0] == last.idxmin()
    assert "Cushion: lowest" in stored.summary()


def test_a_new_release_or_a_new_measure_is_computed_for_all_of_history(plugins, loaded):
    plugins.install("shapes", EVERY_SHAPE)
    loaded.configure(small_settings('["shapes"]'))
    loaded.run("update")
    plugins.install("shapes", EVERY_SHAPE.replace("0.03 +", "0.04 +"), version="2")
    loaded.run("update")
    assert loaded.rows("SELECT DISTINCT value FROM risk.measures WHERE measure = 'flat_var'") == [(0.04,)]
    plugins.install("shapes", EVERY_SHAPE.replace('"breadth"', '"width"'), version="2")
    loaded.run("update")
    assert loaded.value("SELECT count(*) FROM risk.measures WHERE measure = 'width'") == 94


@pytest.mark.parametrize("step", ["unavailable", "prepare", "compute"])
def test_a_family_that_fails_stops_no_other(plugins, loaded, step):
    plugins.install("shapes", f"{EVERY_SHAPE}\n    def {step}(self, *arguments):\n        return 1 / 0\n")
    loaded.configure(small_settings('["dip", "shapes"]'))
    assert "ZeroDivisionError" in loaded.run("daily", expect=1).err
    assert loaded.value("SELECT count(pd) FROM risk.latest")
    assert "shapes" in loaded.outbox()[-1].get_body(("plain",)).get_content()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (('"cushion"', '"srisk"'), "'srisk' is already in use"),
        (('name = "shapes"', 'name = "email"'), "'email' is already in use"),
        (('"cushion"', '"x; DROP TABLE y"'), "lower-case letters"),
        (('"own_return"),', '"nothing"),'), "not declared"),
        (("ranked=False", 'explained_by="nothing"'), "'nothing', which is not declared"),
        (("(monitor.Family)", ""), "not a subclass"),
    ],
)
def test_a_wrong_declaration_is_refused_with_its_cause(plugins, change, cause):
    plugins.install("shapes", EVERY_SHAPE.replace(*change))
    assert cause in registry().failures["shapes"]
    assert "shapes" not in FAMILIES
    prices = pd.DataFrame({"A": np.linspace(1, 2, 30)}, pd.bdate_range("2020-01-01", periods=30))
    with pytest.warns(monitor.DataWarning) as warned:
        monitor.compute(prices)
    assert any(cause in str(warning.message) for warning in warned)


def test_neither_help_nor_the_settings_load_a_model(plugins):
    plugins.install_example()
    code = """
import contextlib, sys, jobs.cli
with contextlib.suppress(SystemExit):
    jobs.cli.main(["--help"])
assert not {"numpy", "pydantic", "sqlalchemy"} & set(sys.modules)
from monitor import Settings
assert Settings().drawdown.window == 250
assert not {"numpy", "monitor.models"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": str(plugins.folder)}, check=True)
