"""`monitor load`, on a real database."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy.exc import IntegrityError

from monitor.files.bundled import MIGRATIONS
from monitor.ingest.examples import EXAMPLES, write_examples
from monitor.ingest.loader import load_paths
from monitor.inputs.kinds import Kind
from monitor.settings import Settings
from tests.support.tables import daily_file, issues, load, stored, xlsx

PRICES = daily_file(A=[10, 11, 12], B=[20, 21, 22])
TABLES = ["rulings" if kind is Kind.SPLITS else kind for kind in Kind]


def everything(site):
    tables = [*TABLES, "withheld", "input_issues", "revisions", "changes"]
    return {table: sorted(map(str, site.rows(f"SELECT xmin::text, * FROM store.{table}"))) for table in tables}


def test_the_examples_load_cleanly_and_are_those_in_the_manual(site):
    write_examples(site.folder / "examples")
    printed = site.run("load", "examples").out
    assert [line[:-5] for line in printed.splitlines() if line.endswith(".csv:")] == list(Kind)
    assert all(site.value(f"SELECT count(*) FROM risk.{table}") for table in TABLES)
    assert issues(site) == []
    manual = (MIGRATIONS.parent / "docs" / "input-files.md").read_text(encoding="utf-8")
    assert [kind for kind, text in EXAMPLES.items() if text not in manual] == []


def test_loading_twice_writes_nothing(site):
    write_examples(site.folder / "in")
    site.write(
        "in/prices_bad.csv", "date,ALDER,TYPO\n2024-04-02,2162,1\n2024-04-03,-1,1\n2024-05-03,40,1\n2099-01-01,9,1\n"
    )
    site.run("load", "in")
    before = everything(site)
    printed = site.run("load", "in").out
    after = everything(site)
    assert printed.count("0 new, 0 changed") == len(Kind) + 1
    assert after == before


def test_a_refused_file_leaves_nothing_and_does_not_stop_the_others(site):
    site.write("in/prices.csv", PRICES)
    sheets = xlsx(
        cds=[["date", "C"], ["2024-01-02", 80.0]],
        balance_sheets=[["entity", "period_end", "loans"], ["C", "2023-12-31", 5]],
    )
    site.write("in/book.xlsx", sheets)
    site.write("in/notes.csv", "Anything\n")
    outcome = site.run("load", "in", expect=1)
    assert "book.xlsx, sheet balance_sheets, row 2: no column for total_assets, book_equity" in outcome.err
    assert "notes.csv: skipped" in outcome.out
    assert site.rows("SELECT code FROM risk.entities ORDER BY 1") == [("A",), ("B",)]
    assert site.rows("SELECT * FROM risk.cds") == []


def test_a_missing_file_or_one_of_no_kind_is_an_error(site):
    assert "No such file" in site.run("load", "prices.csv", expect=1).err
    assert "--as KIND" in load(site, "export.csv", PRICES, expect=1)
    assert "no file to load" in site.run("load", ".", expect=1).err
    assert "6 new" in load(site, "export.csv", PRICES, "--as", "prices")


def test_a_dry_run_reports_the_same_and_stores_nothing(site):
    site.write("in/prices.csv", PRICES)
    site.write("in/z.xlsx", xlsx(Entities=[["code"], ["A"]]))
    before = everything(site)
    tried = site.run("load", "in", "--dry-run").out
    assert everything(site) == before
    assert "not loaded: B" in tried
    assert tried.splitlines()[:-1] == site.run("load", "in").out.splitlines()[:-1]


def test_corrections_and_late_values_are_recorded(site):
    load(site, "prices.csv", daily_file(A=[10, None, 12]))
    printed = load(site, "prices_fixed.csv", daily_file(a=[10, 11, 12.5, 13]))
    assert "2 new, 1 changed, 1 unchanged" in printed
    assert stored(site) == [10, 11, 12.5, 13]
    assert site.rows("SELECT date::text, old_value, new_value, cause, file FROM risk.revisions ORDER BY 1") == [
        ("2024-01-02", None, 11, "late", "prices_fixed.csv"),
        ("2024-01-03", 12, 12.5, "corrected", "prices_fixed.csv"),
    ]


def test_a_value_for_a_day_that_has_figures_is_late(site):
    load(site, "prices.csv", daily_file(A=[10, 11], B=[20, None]))
    site.rows("INSERT INTO store.days VALUES ('2024-01-02')")
    load(site, "prices.csv", daily_file(B=[20, 21, 22]))
    assert site.rows("SELECT entity, date::text, cause FROM risk.revisions") == [("B", "2024-01-02", "late")]


def test_saving_a_file_again_in_excel_is_no_correction(site):
    load(site, "prices.csv", daily_file(A=[35.68451690673828]))
    assert "0 changed, 1 unchanged" in load(site, "prices.csv", daily_file(A=[35.6845169067383]))


def test_a_series_is_the_same_in_any_letter_case(site):
    load(site, "series.csv", daily_file(Vix=[14.0]))
    load(site, "series.csv", daily_file(VIX=[14.0, -15.0]))
    assert site.rows("SELECT series, value FROM risk.series ORDER BY date") == [("Vix", 14), ("Vix", -15)]


def test_two_sheets_with_different_values_for_the_same_dates_are_refused(site):
    def sheet(value):
        return [["date", "A"], *([f"2024-01-{day:02}", value + day] for day in range(1, 31))]

    assert "--sheet" in load(site, "prices.xlsx", xlsx(Close=sheet(10), Volume=sheet(900)), expect=1)


def test_loads_at_the_same_time_do_not_collide(site, engine):
    path = site.write("prices.csv", daily_file(**{f"F{number}": range(100, 150) for number in range(5)}))
    with ThreadPoolExecutor(4) as pool:
        reports = list(pool.map(lambda _: load_paths(engine, Settings(), [path])[0], range(4)))
    assert sorted(report.counts[Kind.PRICES].new for report in reports) == [0, 0, 0, 250]


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO store.cds VALUES ('X', '2024-01-01', 1)",
        "UPDATE store.prices SET entity = 'X' WHERE entity = 'A'",
        "UPDATE store.entities SET code = 'X' WHERE code = 'A'",
        "DELETE FROM store.entities",
    ],
)
def test_the_store_ties_values_to_entities(site, statement):
    load(site, "prices.csv", PRICES)
    with pytest.raises(IntegrityError):
        site.rows(statement)


def test_a_folder_for_each_firm(site):
    site.write("firms/entities.csv", "code\nA\nB\nC\n")
    for code, price in (("A", 10.5), ("B", 20.5), ("C", "oops")):
        site.write(f"firms/{code}/prices.csv", daily_file(Close=[price]))
    assert "--entity-from-folder" in site.run("load", "firms").out
    outcome = site.run("load", "firms", "--entity-from-folder", expect=1)
    assert "Refused firms/C/prices.csv, row 2" in outcome.err
    assert "firms/B/prices.csv:" in outcome.out
    assert (stored(site, entity="A"), stored(site, entity="B")) == ([10.5], [20.5])


def test_a_sheets_name_gives_its_kind_and_money_and_a_skipped_sheet_is_a_warning(site):
    table = [["date", "A"], ["2024-01-02", 1.5]]
    book = site.write("prices.xlsx", xlsx(**{"Prices": table, "Market Cap (USD bn)": table, "Spreads": table}))
    assert "Warning: not loaded from prices.xlsx: sheet Spreads." in site.run("load", book).err
    assert site.rows("SELECT market_cap, currency FROM store.market_caps") == [(1500, "USD")]


def test_inbox_patterns_give_each_sheet_its_own_options(site):
    site.configure(
        '[[inbox]]\npattern = "pack*"\nsheet = "One"\nas = "market_caps"\nunit = "billions"\n'
        '[[inbox]]\npattern = "pack*"\nsheet = "Two"\nas = "cds"\nmap = { entity = "Who" }\nwhere = { Desk = "X" }\n'
    )
    spreads = [["date", "Who", "Desk", "spread"], ["2024-01-02", "A", "X", 80], ["2024-01-02", "A", "Y", 90]]
    site.write("inbox/pack.xlsx", xlsx(One=[["date", "A"], ["2024-01-02", 1.5]], Two=spreads, Three=spreads))
    site.run("load", "inbox", "--sheet", "two")
    assert (stored(site, "market_caps"), stored(site, "cds")) == ([], [80])
    assert "sheet Three" in site.run("load", "inbox").err
    assert (stored(site, "market_caps"), stored(site, "cds")) == ([1500], [80])


def test_map_and_where_on_the_command_line(site):
    text = "When,Who,Quote\n2024-01-02,A,1.5\n2024-01-02,B,2.5\n2024-01-02,C,3.5\n"
    mapping = ("--map", "date=When", "--map", "entity=Who", "--map", "price=Quote")
    assert "2 new" in load(site, "prices.csv", text, *mapping, "--where", "Who=A", "--where", "Who=C")
    assert "--map takes FIELD=HEADER" in load(site, "prices.csv", text, "--map", "When", expect=1)


def test_a_character_that_the_locale_lacks_is_replaced(site, monkeypatch):
    load(site, "entities.csv", "code,name\nA,Crédit\n".encode())
    for variable, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(variable, value)
    process = site.spawn("sql", "SELECT name FROM entities")
    assert ("Cr?dit" in process.communicate()[0], process.returncode) == (True, 0)
