"""A firm's name, country, group and capital ratio from a date on, and its figures after a merger or a closure."""

import numpy as np
import pandas as pd
import pytest

import monitor
from tests.support.equity import DAYS, FIRMS, small_prices
from tests.support.real_data import SHARED, needs_real_data
from tests.support.reports import bulletin_of
from tests.support.snapshots import assert_same_results
from tests.support.tables import load

SETTINGS = f"""
[system]
families = ["dcc", "groups", "distress"]
start = {DAYS[-45].date()}
[models]
window = 150
min_history = 120
workers = 1
[schedule]
stale_after_days = 0
"""
MOVER, CHANGE, EVE = FIRMS[0], DAYS[-12].date(), DAYS[-13].date()
HEADER = "code,name,country,group,capital_ratio,valid_from\n"
FIRST_ROWS = "".join(f"{code},Old {code},{'DE' if at < 3 else 'FR'},G,,\n" for at, code in enumerate(FIRMS))
LATER_ROW = f"{MOVER},New name,FR,,0.2,{CHANGE}\n"


def inputs():
    prices = small_prices()[FIRMS]
    sheets = pd.DataFrame({"entity": FIRMS, "period_end": DAYS[-120], "total_assets": 2e5, "book_equity": 1e4})
    return {"prices": prices, "market_caps": 100 * prices, "balance_sheets": sheets}


def filled(site, entities, frames=None):
    site.configure(SETTINGS)
    load(site, "entities.csv", HEADER + entities)
    for kind, frame in (frames or inputs()).items():
        load(site, f"{kind}.csv", frame.to_csv(index=kind != "balance_sheets"))
    site.run("update")
    return site


def test_a_change_counts_from_its_date_and_leaves_the_past_alone(make_site):
    before = filled(make_site(), FIRST_ROWS)
    site = make_site(copy_of=before)
    assert "1 new, 0 changed" in load(site, "entities.csv", HEADER + FIRST_ROWS + LATER_ROW)
    assert "dcc 12, groups 12." in site.run("update").out
    assert_same_results(before, site, through=EVE, leave_out=["fits"])
    assert bulletin_of(site, "--date", EVE).html == bulletin_of(before, "--date", EVE).html
    assert "New name" in bulletin_of(site).text() and f"Old {MOVER}" not in bulletin_of(site).text()
    assert_same_results(filled(make_site(), FIRST_ROWS + LATER_ROW), site)

    always = filled(make_site(), FIRST_ROWS.replace(f"Old {MOVER},DE,G,", "New name,FR,,0.2"))
    later = f"SELECT * FROM risk.measures WHERE date >= '{CHANGE}' ORDER BY 1, 2, 3"
    assert site.rows(later) == always.rows(later) != before.rows(later)
    for day, twin in ((EVE, before), (CHANGE, always)):
        for query in (f"risk.daily WHERE date = '{day}'", f"risk.srisk_scenario('{day}', 0.1)"):
            assert site.rows(f"SELECT * FROM {query} ORDER BY entity") == twin.rows(
                f"SELECT * FROM {query} ORDER BY entity"
            )
        assert ("New name" in site.run("rank", "srisk", "--date", day).out) == (day == CHANGE)
    today = f"SELECT name, country, \"group\", capital_ratio FROM risk.entities WHERE code = '{MOVER}'"
    assert site.rows(today) == [("New name", "FR", None, 0.2)]

    entities = pd.read_csv(site.folder / "entities.csv")
    computed = monitor.compute(**inputs(), entities=entities, settings=site.folder)
    stored = site.frame("SELECT date, entity, value FROM risk.measures WHERE measure = 'srisk'")
    assert computed.table("srisk").stack().dropna().to_dict() == pytest.approx(
        {(pd.Timestamp(row.date), row.entity): row.value for row in stored.itertuples()}
    )


def test_a_dated_row_keeps_what_its_file_has_no_column_for(site):
    load(site, "entities.csv", "code,name,country,currency\nA,Alder,DE,EUR\n")
    load(site, "entities.csv", "code,group,valid_from\nA,Large,2020-01-01\nB,Small,2021-01-01\n")
    load(site, "entities.csv", "code,name,valid_from\nA,Alder Two,2022-01-01\nA,Alder Three,2099-01-01\n")
    rows = 'SELECT code, valid_through::text, name, country, "group" FROM risk.entity_history ORDER BY 1, 2'
    assert site.rows(rows) == [
        ("A", "2019-12-31", "Alder", "DE", None),
        ("A", "2021-12-31", "Alder", "DE", "Large"),
        ("A", "2098-12-31", "Alder Two", "DE", "Large"),
        ("A", None, "Alder Three", "DE", "Large"),
        ("B", "2020-12-31", None, None, "Small"),
        ("B", None, None, None, "Small"),
    ]
    assert site.rows("SELECT name, currency FROM risk.entities WHERE code = 'A'") == [("Alder Two", "EUR")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code,name\nA,One\nA,Two", "give it in the column valid_from"),
        ("code,name,valid_from\nA,One,2020-01-01\nA,Two,2020-01-01", "row 3: A is also in row 2"),
        ("code,currency,valid_from\nA,EUR,\nA,USD,2020-01-01", "row 3: A has another currency in row 2"),
        ("code,exit_reason\nA,vanished", "'vanished' is not failed, acquired or delisted"),
    ],
)
def test_a_contradiction_is_refused(site, text, cause):
    assert cause in load(site, "entities.csv", text, expect=1)


@pytest.mark.parametrize("merged_before_the_count", [False, True])
def test_after_a_merger_srisk_is_in_doubt_until_the_sheet_is_the_merged_firms(site, merged_before_the_count):
    frames = inputs()
    frames["market_caps"].loc[DAYS[-40] :, MOVER] *= 1.4
    period_end, published_on = DAYS[[-50, -35]] if merged_before_the_count else DAYS[[-15, -5]]
    merged = {"entity": MOVER, "total_assets": 2.8e5, "book_equity": 1.4e4}
    merged |= {"period_end": period_end, "published_on": published_on}
    frames["balance_sheets"] = pd.concat([frames["balance_sheets"], pd.DataFrame([merged])])
    filled(site, FIRST_ROWS, frames)
    marked = site.rows("SELECT entity, date FROM risk.data_issues WHERE kind = 'sheet_outdated' ORDER BY date")
    if merged_before_the_count:
        assert marked == []
        return
    assert marked == [(MOVER, day) for day in DAYS[-30:-5].date]
    site.configure(f'{SETTINGS}[[alerts]]\nname = "Less"\nmeasure = "leverage"\nbelow = 1e9\nfor_days = 32\n')
    site.run("daily")
    doubts = dict(site.rows("SELECT entity, doubt FROM risk.alerts"))
    assert "Leverage and SRISK are in doubt" in doubts[MOVER]
    assert "in doubt until the next balance sheet" in site.run("explain", MOVER, "--date", EVE).out


def test_a_closure_counts_towards_no_gap_but_one_firms_pause_does():
    prices = small_prices()[FIRMS].drop(DAYS[-30:-18])
    prices.loc[DAYS[-45] : DAYS[-19], FIRMS[1]] = np.nan
    prices.loc[DAYS[-32] : DAYS[-18], FIRMS[2]] = np.nan
    settings = {"system": {"families": ["dcc"], "start": DAYS[-20].date()}, "models": {"min_history": 120}}
    results = monitor.compute(prices, market_caps=100 * prices, settings=settings)
    assert results.table("return").at[DAYS[-18], MOVER] == pytest.approx(prices[MOVER].pct_change()[DAYS[-18]])
    assert results.table("return").loc[DAYS[-17], FIRMS].notna().all()
    issues = results.input_issues
    assert set(zip(issues["entity"], issues["kind"], strict=True)) == {("SYSTEM", "closure"), (FIRMS[1], "gap")}


@needs_real_data
def test_the_day_of_reopening_has_its_returns(site):
    case = SHARED / "cases" / "files" / "market-holiday-gap"
    site.configure((case / "monitor.toml").read_text())
    assert "gap in" not in site.run("load", case / "prices.csv").out
    site.run("update")
    returns = dict(
        site.rows("SELECT entity, round(return::numeric, 4)::text FROM risk.daily WHERE date = '2024-02-19'")
    )
    assert returns.items() >= {("LOTUS", "-0.0947"), ("PEONY", "-0.0897"), ("BAMBOO", "-0.0999")}
    query = "SELECT var FROM risk.daily WHERE entity = 'LOTUS' AND date IN ('2024-02-08', '2024-02-19') ORDER BY date"
    (before,), (after,) = site.rows(query)
    assert after > before


@needs_real_data
def test_staleness_is_counted_in_the_markets_own_week(site):
    case = SHARED / "cases" / "files" / "gulf-stale-feed"
    site.configure((case / "monitor.toml").read_text())
    site.run("load", case / "prices.csv", case / "market_caps.csv")
    site.run("daily", "--through", "2026-12-24")
    assert site.rows("SELECT subject FROM store.problems WHERE kind = 'stale_feed'") == [("trading days",)]
