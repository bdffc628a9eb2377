import os
import shutil
import threading

import pytest
from sqlalchemy.exc import DBAPIError

from jobs import inbox
from monitor.errors import MonitorError
from monitor.settings import parse_settings
from tests.support.tables import daily_file, stored

PRICES = daily_file(A=[10, 11])


@pytest.fixture(autouse=True)
def brief_watch(monkeypatch):
    monkeypatch.setattr(inbox, "STILL_SECONDS", 0.0)


def run(site):
    with site.context() as context:
        return inbox.load_inbox(context)


def names(reports):
    return [report.path.name for report in reports]


def files(site, folder):
    return sorted(path.name for path in (site.folder / folder).rglob("*") if path.is_file())


def test_no_inbox_is_an_empty_one(site):
    assert run(site).files == []


def test_files_load_in_order_and_are_archived_side_by_side(site):
    site.write("inbox/prices_10.csv", daily_file(ALD=[10, 12]))
    site.write("inbox/prices_9.csv", daily_file(ALD=[10, 11]))
    site.write("inbox/entities.csv", "code,aliases\nA,ALD\n")
    site.write("inbox/.DS_Store", "")
    assert names(run(site).loaded) == ["entities.csv", "prices_9.csv", "prices_10.csv"]
    assert stored(site) == [10, 12]
    site.write("inbox/prices_9.csv", PRICES)
    run(site)
    assert files(site, "archive") == ["entities.csv", "prices_10.csv", "prices_9 (2).csv", "prices_9.csv"]
    assert files(site, "inbox") == [".DS_Store"]


def test_a_refused_file_is_set_aside_and_does_not_stop_the_rest(site):
    site.write("inbox/prices_a.csv", "date,A\n2024-01-01,oops\n")
    site.write("inbox/prices_b.csv", PRICES)
    site.write(os.fsdecode(b"inbox/export \xe9.csv"), PRICES)
    report = run(site)
    assert (len(report.refused), names(report.loaded), files(site, "inbox")) == (2, ["prices_b.csv"], [])
    assert "row 2, column A" in (site.folder / "refused" / "prices_a.csv.reason.txt").read_text()
    refusals = site.rows("SELECT file, error FROM store.loads WHERE status = 'refused' ORDER BY 1")
    assert [file for file, _ in refusals] == ["export ?.csv", "prices_a.csv"]
    assert "doesn't say what the file holds" in refusals[0][1]


def test_unfinished_files_wait(site):
    site.write("inbox/prices.csv.part", PRICES)
    site.write("inbox/cds.csv", "")
    with site.write("inbox/prices.csv", PRICES).open("a"):
        assert len(run(site).waiting) == 3
    assert names(run(site).loaded) == ["prices.csv"]


def test_a_growing_file_waits_and_others_wait_for_the_entities(site, monkeypatch):
    monkeypatch.setattr(inbox, "STILL_SECONDS", 1.0)
    path, done = site.write("inbox/entities.csv", "code\nA\n"), threading.Event()
    site.write("inbox/prices.csv", PRICES)

    def copy_slowly():
        while not done.wait(0.02):
            with path.open("a") as file:
                file.write("A\n")

    (copier := threading.Thread(target=copy_slowly)).start()
    try:
        assert names(run(site).waiting) == ["entities.csv", "prices.csv"]
    finally:
        done.set()
        copier.join()
    assert len(run(site).loaded) == 2


@pytest.mark.parametrize(("text", "folder"), [(PRICES, "archive"), ("date,A\n2024-01-01,oops\n", "refused")])
def test_a_crash_before_the_move_is_harmless(site, monkeypatch, text, folder):
    def crash(*_):
        raise KeyboardInterrupt

    site.write("inbox/prices.csv", text)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(shutil, "move", crash)
        run(site)
    query = "SELECT (SELECT count(*) FROM store.loads WHERE status = 'refused'), count(*) FROM risk.prices"
    recorded = site.rows(query)
    run(site)
    assert site.rows(query) == recorded != [(0, 0)]
    assert files(site, folder)[0] == "prices.csv"


def test_a_refused_file_that_is_put_back_is_recorded_again(site):
    path = site.write("inbox/prices.csv", "date,A\n2024-01-01,oops\n")
    run(site)
    (site.folder / "refused" / "prices.csv").rename(path)
    run(site)
    assert site.value("SELECT count(*) FROM store.loads WHERE status = 'refused'") == 2


def test_trouble_with_the_database_leaves_the_file_in_place(site):
    site.write("inbox/prices.csv", PRICES)
    site.rows("ALTER TABLE store.loads RENAME TO elsewhere")
    with pytest.raises(DBAPIError):
        run(site)
    assert files(site, "inbox") == ["prices.csv"]


def test_patterns_give_files_their_options(site):
    site.configure("""
        [[inbox]]
        pattern = "yahoo_*.csv"
        as = "prices"
        entity = "*"
        date_order = "mdy"

        [[inbox]]
        pattern = "*"
        as = "market_caps"
        unit = "billions"
        currency = "sek"
    """)
    site.write("inbox/Yahoo_A.CSV", "Date,Close,Adj Close\n01/02/2024,20,10\n")
    site.write("inbox/other.csv", daily_file(A=[1.5]))
    assert site.run("load", "inbox", "--dry-run").out.count("1 new") == 2
    run(site)
    assert site.rows("SELECT date::text, entity, price FROM risk.prices") == [("2024-01-02", "A", 10)]
    assert site.rows("SELECT market_cap, currency FROM risk.market_caps") == [(1500, "SEK")]


@pytest.mark.parametrize(
    "line", ['as = "shares"', 'unit = "dozens"', 'entity = "*"', 'encoding = "klingon"', "scale = 0"]
)
def test_a_bad_pattern_names_its_key(line):
    with pytest.raises(MonitorError, match=rf"inbox\[1\].*{line.split()[0]}"):
        parse_settings(f'[[inbox]]\npattern = "a.csv"\n{line}\n')
