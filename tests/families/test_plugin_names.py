"""Whatever a plug-in calls itself and its measures either works, or is refused by name."""

import pandas as pd
import pytest

import monitor
from monitor.catalog import FAMILIES, MEASURES, registry
from monitor.settings import parse_settings
from monitor.store.progress import Step
from monitor.store.tables.inputs import entities
from tests.support.plugins import Plugins
from tests.support.reports import bulletin_of
from tests.support.small_system import LAST_DAY, small_settings

REFUSED_KEYS = ("date", "entity", "name", "country", "measure")
AWKWARD_KEYS = [
    *(column.name for column in entities.columns if column.name not in REFUSED_KEYS),
    *("value", "rank", "family", "source", "target", "previous_rank", "figures", "firm", "figure"),
    *("select", "order", "user", "null", "true", "table", "max"),
    *("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid", "oid"),
    *("items", "keys", "values", "get", "self", "loop", "none", "class", "index", "count", "size", "columns", "loc"),
    "x" * 40,
]
PLUGIN = """
import monitor

class Window(monitor.Section):
    days: int = 5

class Plugin(monitor.Family):
    name, table, settings = {name!r}, {table!r}, Window
    measures = [monitor.Measure(key, f"Of {{key}}", monitor.Unit.RATIO, "A price.", optional=True) for key in {keys!r}]
    backtests = [monitor.Backtest(key, key) for key in {keys!r}]

    def prepare(self, panel, settings):
        return monitor.FamilyInputs({{}}, {{"prices": panel.prices.carried}})

    def compute(self, period, settings, fits):
        figures = monitor.Figures(self.name, period.days)
        for code, prices in period.daily["prices"].items():
            for position, measure in enumerate(self.measures):
                figures.set(code, measure.key, prices + position)
        return figures
"""


@pytest.fixture
def install(tmp_path):
    plugins = Plugins(tmp_path / "packages")

    def install(name="mine", keys=("own",), table=""):
        plugins.install(name, PLUGIN.format(name=name, keys=keys, table=table))

    yield install
    plugins.remove()


def test_awkward_keys_work_everywhere(install, loaded):
    install("select", AWKWARD_KEYS)
    rules = "".join(f'[[alerts]]\nname = "Top {key}"\nmeasure = "{key}"\ntop = 1\n' for key in AWKWARD_KEYS)
    loaded.configure(small_settings('["select"]', rules))
    loaded.run("daily", "--through", LAST_DAY)

    price = loaded.value(f"SELECT price FROM risk.prices WHERE entity = 'OSSE' AND date = '{LAST_DAY}'")
    latest = loaded.frame("SELECT * FROM risk.latest WHERE entity = 'OSSE'").iloc[0]
    page = bulletin_of(loaded).text("family-select")
    explained = loaded.run("explain", "OSSE").out
    mail = loaded.outbox()[0].get_body(("plain",)).get_content()
    with loaded.context():
        stored = monitor.connect(loaded.folder)
    for position, key in enumerate(AWKWARD_KEYS):
        assert latest[key] == pytest.approx(price + position)
        assert all(f"Of {key} " in text for text in (page, explained, mail))
    for key in ("capital_ratio", "value", "rank", "index"):
        assert stored.table(key).at[pd.Timestamp(LAST_DAY), "OSSE"] == latest[key]
        assert stored.ranking(key).at["OSSE", "value"] == latest[key]
        assert ",OSSE," in loaded.run("rank", key, "--csv").out


@pytest.mark.parametrize("key", [*REFUSED_KEYS, "srisk", "consensus", "Value", "1st", "x" * 41])
def test_a_key_that_cannot_work_is_refused_by_name(install, key):
    install(keys=[key])
    assert repr(key) in registry().failures["mine"]


def test_a_family_cannot_take_the_name_of_a_step_a_table_or_an_index(install, small_site):
    relations = small_site.rows("SELECT relname FROM pg_class WHERE starts_with(relname, 'figures_dcc')")
    names = [*(name.removeprefix("figures_") for (name,) in relations), *(step.value for step in Step), "prices"]
    assert {"dcc", "dcc_date", "dcc_pkey"} <= set(names)
    for name in names:
        install(name)
        assert any(repr(name) in why for why in registry().failures.values())
        assert "own" not in MEASURES


def test_a_table_of_settings_cannot_hide_an_attribute_of_the_settings(install):
    own = {*dir(monitor.Settings), *monitor.Settings.model_fields}
    for table in ["_private", *(name for name in own if not name.startswith("_"))]:
        install(table=table)
        assert repr(table) in registry().failures["mine"]


def test_a_refused_plug_in_leaves_its_namesake_alone(install):
    install("dip")
    assert parse_settings("[dip]\nthreshold = 0.25").dip.threshold == 0.25
    assert "dip" in FAMILIES and list(registry().missing([])) == ["dip (plug-in)"]
