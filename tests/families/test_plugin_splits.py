"""A plug-in's own split of a move, and reports that know no measure by name."""

import re
from datetime import date
from math import isnan
from pathlib import Path

import pytest

import monitor
from monitor.catalog import MEASURES
from monitor.reports.moves import COVERAGE, REMAINDER, Moves
from monitor.reports.snapshot import Horizon, Snapshot
from tests.support.plugins import Plugins
from tests.support.reports import Page, bulletin_of
from tests.support.small_system import LAST_DAY, small_settings

ROOT = Path(__file__).parents[2]
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)
(MANUALS,) = [example for example in EXAMPLES if "def split_move" in example]
RULE = '[[alerts]]\nname = "Thinnest"\nmeasure = "capital_ratio"\ntop = 1'
WITH_TOTALS = """
from monitor import Cause, Family, FamilyInputs, Figures, Measure, Scope, Status, Tile, Unit

PRICE = Cause("the price", ("dearer shares", "cheaper shares"))

class Plugin(Family):
    name = "sizes"
    measures = (
        Measure("size", "Size", Unit.MONEY, "Market cap.", causes=(PRICE,), priority=1, noun="the sector's size",
                tile=Tile("Size", "Total size", subject="The sector")),
        Measure("biggest", "Biggest", Unit.MONEY, "The largest.", scope=Scope.SYSTEM, causes=(PRICE,)),
        Measure("twin", "Twin", Unit.MONEY, "Market cap again.", explained_by="size"),
    )

    def prepare(self, panel, settings):
        return FamilyInputs({}, {"caps": panel.market_caps.where(panel.price_status == Status.PRESENT)})

    def compute(self, period, settings, fits):
        figures, caps = Figures(self.name, period.days), period.daily["caps"]
        for code in caps:
            figures.set(code, "size", caps[code])
            figures.set(code, "twin", caps[code])
        figures.set("SYSTEM", "size", caps.sum(axis=1))
        figures.set("SYSTEM", "biggest", caps.max(axis=1))
        return figures

    def split_move(self, entity, measure, span, settings):
        before, after = span.ends(entity, measure)
        return {PRICE: after - before if measure == "size" else 1.0}
"""


@pytest.fixture
def plugins(tmp_path):
    yield (made := Plugins(tmp_path / "packages"))
    made.remove()


def test_the_manuals_split_shows_in_every_report_and_a_fault_in_it_stops_none(plugins, small_site, make_site):
    site = make_site(copy_of=small_site)
    plugins.install("capital", MANUALS + "Plugin = Capital")
    site.configure(small_settings('["dcc", "capital"]', RULE))
    site.run("daily", "--through", LAST_DAY)
    ((code,),) = site.rows("SELECT entity FROM risk.alerts WHERE resolved_on IS NULL")

    causes = re.compile(r"over a month: .*equity (up|down) [\d.]+% \([+−][\d.]+\spp\)")
    (message,) = site.outbox()
    assert causes.search(message.get_body(("plain",)).get_content())
    assert causes.search(Page(message.get_body(("html",)).get_content()).text())
    page = bulletin_of(site)
    assert causes.search(page.text("alerts"))
    assert re.search(r"Why Capital ratio moved .* Equity .* Debt .* Total", page.text(f"firm-{code}"))
    assert "The day's largest moves in Capital ratio Firm Change Equity Debt" in page.text("causes")
    assert "For Capital ratio, a plus lowers the risk." in page.text("causes")
    explained = site.run("explain", code).out
    assert "Why Capital ratio moved" in explained and "Equity, then → now" in explained
    assert "Other causes" not in explained + page.text()

    for fault, error in (("1 / 0", "ZeroDivisionError"), ("{'typo': 1}", "'typo' is not among its causes")):
        plugins.install("capital", MANUALS + f"Capital.split_move = lambda *_: {fault}\nPlugin = Capital")
        for text in (bulletin_of(site).text(), site.run("explain", code).out):
            assert "The capital family failed to split a move in capital_ratio" in text and error in text
            assert "Why SRISK moved" in text


def test_a_sum_is_split_from_its_members_and_another_total_by_the_family(plugins, loaded):
    plugins.install("sizes", WITH_TOTALS)
    loaded.configure(small_settings('["sizes"]', '[[alerts]]\nname = "Largest"\nmeasure = "twin"\ntop = 1'))
    loaded.run("daily", "--through", LAST_DAY)
    with loaded.context() as context, context.engine.connect() as connection:
        snapshot = Snapshot(connection, context.settings, date.fromisoformat(LAST_DAY))
        total, biggest = (Moves(snapshot).of("SYSTEM", key, Horizon.MONTH) for key in ("size", "biggest"))
    (price,) = MEASURES["size"].causes
    entered, left = snapshot.value("MARR", "size"), snapshot.value("VELL", "size", Horizon.MONTH)
    assert total.parts[COVERAGE] == pytest.approx(entered - left)
    assert sum(total.parts.values()) == pytest.approx(total.change)
    assert biggest.parts == pytest.approx({price: 1.0, REMAINDER: biggest.change - 1.0})

    page = bulletin_of(loaded)
    assert "The sector (total size)" in page.text("causes") and "Other causes" in page.text("causes")
    assert re.search(r"Size (up|down) .* over a month: (dearer|cheaper) shares", page.text("alerts"))
    assert "in the sector's size came from" in page.text("answers")


def test_a_span_gives_nothing_later_than_its_last_day():
    first, last, later = (date(2025, 1, day) for day in (2, 3, 6))
    span = monitor.Span([first, last], lambda measure, day: {"A": day.day}, lambda day: {})
    assert span.ends("A", "size") == (2, 3)
    assert isnan(span.value("B", "size", last)) and span.parameters("margin", "A", last) == {}
    for read in (span.value, span.parameters):
        with pytest.raises(ValueError, match="later than the move"):
            read("A", "size", later)


def test_few_reports_name_a_measure():
    quoted = re.compile(f'"({"|".join(MEASURES)})"')
    sources = [*(ROOT / "monitor" / "reports").rglob("*.py"), *(ROOT / "templates").rglob("*.html")]
    naming = {path.name for path in sources if quoted.search(path.read_text(encoding="utf-8"))}
    # The day's return, the section on SRISK and joint ΔCoVaR by country, and the glossary.
    assert naming == {"snapshot.py", "groups.py", "terms.html"}
