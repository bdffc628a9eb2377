"""The bank failures of March 2023, fetched day by day, against the same values loaded from files."""

import os

import pandas as pd
import pytest

from tests.support.real_data import DATA, needs_real_data
from tests.support.snapshots import assert_same_alerts, assert_same_results
from tests.support.stand_in import company_facts, tiingo

pytestmark = pytest.mark.long

# All 45 banks take a few minutes. This is for a check before a release.
ALL_BANKS = bool(os.environ.get("REPLAY_ALL_BANKS"))
BANKS = ["BAC", "FRC", "JPM", "SBNY", "SIVB", "WAL"]
SINCE = "2015-06-01" if ALL_BANKS else "2022-01-03"
SETTINGS = """
[system]
currency = "USD"
families = ["dcc"]
start = 2023-02-27
[models]
workers = 1
[schedule]
stale_after_days = 0
"""
SHARES = 2**27


def read(name, **options):
    return pd.read_csv(DATA / "us2023" / f"{name}.csv", **options)


@needs_real_data
def test_fetching_each_day_gives_the_alerts_of_the_files(make_site, services, set_clock):
    codes = list(read("entities")["code"]) if ALL_BANKS else BANKS
    prices, caps = (read(name, index_col="date").loc[SINCE:"2023-03-15", codes] for name in ("prices", "market_caps"))
    sheets = read("balance_sheets").query("entity in @codes").drop(columns=["deposits", "loans"])
    # EDGAR has a filing date for every sheet. Where the files have none, both get the one that the monitor presumes.
    presumed = (pd.to_datetime(sheets["period_end"]) + pd.Timedelta(days=60)).dt.strftime("%Y-%m-%d")
    sheets["published_on"] = sheets["published_on"].fillna(presumed)
    # The files have caps and no unadjusted prices, so those are made from the caps and a fixed number of shares.
    closes = (caps * 1e6 / SHARES).astype(object).where(caps.notna(), None)
    counts = [(f"{year}-01-01", f"{year}-01-01", SHARES) for year in range(2015, 2024)]

    def serve(today):
        for cik, code in enumerate(codes, 1):
            own = sheets.query("entity == @code and published_on <= @today").drop(columns="entity")
            services.routes[f"{cik:010d}.json"] = company_facts(cik, own.to_numpy().tolist(), counts)
            days = [(day, closes.at[day, code], price, 1.0) for day, price in prices[code][:today].dropna().items()]
            services.routes[f"/{code}/prices"] = tiingo(days)

    fetching, loading = make_site(), make_site()
    ciks = ", ".join(f"{code} = {cik}" for cik, code in enumerate(codes, 1))
    tickers = ", ".join(f'{code} = "{code}"' for code in codes)
    fetching.configure(
        SETTINGS
        + services.source("edgar", f'contact = "A a@example.org"\nentities = {{ {ciks} }}\nsince = {SINCE}')
        + services.source("tiingo", f"entities = {{ {tickers} }}\nsince = {SINCE}")
    )
    for today in prices.loc["2023-03-01":].index:
        serve(today)
        set_clock(f"{today}T23:30")
        fetching.run("daily")

    loading.configure(SETTINGS)
    loading.write("inbox/prices.csv", prices.to_csv())
    loading.write("inbox/market_caps.csv", caps.where(prices.notna()).to_csv())
    loading.write("inbox/balance_sheets.csv", sheets.to_csv(index=False))
    loading.run("daily")
    assert_same_alerts(loading, fetching)
    assert_same_results(loading, fetching)
    assert fetching.value("SELECT count(*) FROM risk.alerts WHERE fired_on >= '2023-03-09'") > 0
    assert fetching.rows("SELECT * FROM risk.revisions") == []
