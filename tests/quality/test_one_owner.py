"""A load, an update, `monitor.compute`, the studies and `explain` believe the same values, and tell of a fault once."""

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.studies.study_data import StudyData
from tests.support.tables import issues, load

DAYS = pd.bdate_range("2024-01-01", "2024-05-31", name="date")
SETTINGS = {"system": {"families": ["distress"]}}
SHEETS = "entity,period_end,published_on,total_assets,book_equity,total_liabilities\n"
GOOD_SHEET = "A,2023-09-30,2023-11-15,51000,3000,\n"


def clean_prices():
    moves = np.random.default_rng(1).normal(0, 0.01, (len(DAYS), 5))
    return pd.DataFrame(50 * np.exp(moves.cumsum(axis=0)), DAYS, list("ABCDE"))


@pytest.fixture
def market(site):
    site.configure('[system]\nfamilies = ["distress"]')
    load(site, "market_caps.csv", (100 * clean_prices()).to_csv())
    load(site, "prices.csv", clean_prices().to_csv())
    return site


def assets_in_studies(site):
    with site.context() as context, context.engine.connect() as connection:
        data = StudyData(connection, context.settings, None, None)
        quarter = pd.PeriodIndex(["2024Q1"], freq="Q")
        return data.accounts.by_quarter(pd.Index(["A"]), quarter, data.last_day)["total_assets"].item()


@pytest.mark.filterwarnings("ignore::monitor.DataWarning")
def test_an_unadjusted_split_is_one_finding_whoever_is_asked(market):
    prices = clean_prices()
    prices.loc["2024-03-18":, "A"] /= 2
    path = market.write("prices.csv", prices.to_csv())
    assert "split in prices: A on 2024-03-18" in market.run("load", path, "--dry-run").out
    assert issues(market) == []
    assert "split in prices: A on 2024-03-18" in market.run("load", path).out
    assert issues(market) == [("A", "2024-03-18", "split")]
    assert "prices.csv" in market.run("issues", "list", "A").out
    market.run("update")
    assert market.rows("SELECT kind FROM risk.data_issues WHERE source IN ('prices', 'market_caps')") == [("split",)]
    computed = monitor.compute(prices, market_caps=100 * clean_prices(), settings=SETTINGS)
    assert list(computed.input_issues["kind"]) == ["split"]


@pytest.mark.parametrize(("liabilities", "kinds"), [(40000, []), (20000, ["sheet_set_aside"])])
def test_a_sheet_is_out_of_balance_at_one_threshold(market, liabilities, kinds):
    load(market, "balance_sheets.csv", f"{SHEETS}{GOOD_SHEET}A,2023-12-31,2024-02-15,52000,3000,{liabilities}\n")
    assert [kind for *_, kind in issues(market)] == kinds


def test_the_studies_leave_out_a_sheet_that_the_figures_do_until_it_is_accepted(market):
    load(market, "balance_sheets.csv", f"{SHEETS}{GOOD_SHEET}A,2023-12-31,2024-02-15,520000,3000,\n")
    market.run("update")
    assert assets_in_studies(market) == 51000
    market.run("issues", "accept", "A", "2024-02-15")
    assert assets_in_studies(market) == 520000


@pytest.mark.parametrize("bad_period", ["2023-06-30", "2024-01-31"])
def test_explain_cites_the_sheet_that_was_used_of_two_published_on_one_day(market, bad_period):
    same_day = f"A,2023-12-31,2024-02-15,52000,3000,\nA,{bad_period},2024-02-15,530000,3000,\n"
    load(market, "balance_sheets.csv", SHEETS + GOOD_SHEET + same_day)
    market.run("update")
    (cited,) = (line for line in market.run("explain", "A").out.splitlines() if "Total assets, EUR" in line)
    assert "52,000" in cited
    assert "2023-12-31, published 2024-02-15" in cited
    assert "balance_sheets.csv" in cited


def test_explain_says_that_a_cap_is_set_aside(market):
    load(market, "market_caps.csv", f"date,A\n2024-05-31,{800 * clean_prices()['A'].iloc[-1]}\n")
    market.run("update")
    assert "2024-05-31, set aside" in market.run("explain", "A").out
    assert ", set aside" not in market.run("explain", "B").out


def test_accepting_an_unconfirmed_move_uses_the_price_and_the_cap_as_loaded(market):
    load(market, "prices.csv", f"date,A\n2024-05-31,{0.27 * clean_prices()['A'].iloc[-1]}\n")
    assert issues(market) == [("A", "2024-05-31", "unconfirmed_move")]
    market.run("issues", "accept", "A", "2024-05-31")
    assert issues(market) == [("A", "2024-05-31", "declared_split")]


def test_the_first_update_replaces_what_only_an_earlier_release_found(market):
    market.run("update")
    market.rows("""INSERT INTO store.input_issues (date, entity, kind, detail, input)
                   VALUES ('2024-01-10', 'A', 'cap_price_mismatch', 'Retired.', 'market_caps')""")
    market.rows("UPDATE store.progress SET options = options - 'checks' WHERE step = 'system'")
    assert "nothing to compute" in market.run("update").out
    assert market.rows("SELECT FROM risk.data_issues WHERE kind = 'cap_price_mismatch'") == []
