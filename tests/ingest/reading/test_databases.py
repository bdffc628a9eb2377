"""Long tables from vendors' databases, --map and --where, and Parquet and Stata files. All figures are made up."""

import datetime as dt
import io
import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from monitor.errors import MonitorError
from monitor.inputs.load_options import Returns
from tests.support.tables import read, records, values, xlsx

CRSP = """\
    permno,date,ticker,prc,ret,shrout,cfacpr
    10001,20230103,OAK,60,C,1000,2
    10001,20230104,OAK,-31,0.033333,2000,1
    10001,20230105,OAK,0,-99,2000,1
    """


class Sheet(NamedTuple):
    entity: str
    period_end: str
    published_on: str | None
    total_assets: float


def sheets(content, **options):
    return [
        Sheet(
            row["entity"],
            str(row["period_end"]),
            row.get("published_on") and str(row["published_on"]),
            row["total_assets"],
        )
        for row in records(read(content, "balance_sheets", **options))
    ]


def test_crsp_gives_adjusted_prices_caps_and_returns():
    assert list(values(read(CRSP)).values()) == [30, 31]
    assert [(row["value"], row["currency"]) for row in records(read(CRSP, "market_caps"))] == [(60, "USD"), (62, "USD")]
    assert values(read(CRSP, returns=Returns.SIMPLE)) == {("OAK", "2023-01-04"): 0.033333}
    assert {name for name, _ in values(read(CRSP, map={"entity": "PERMNO"}))} == {"10001"}


def test_crsps_newer_layout():
    text = "PERMNO,YYYYMMDD,DlyCalDt,DlyPrc,DlyCap,ShrOut,DlyCumFacPr\n10001,20230103,2023-01-03,60,60000,1000,2\n"
    assert values(read(text)) == {("10001", "2023-01-03"): 30}
    assert values(read(text, "market_caps")) == {("10001", "2023-01-03"): 60}


def test_a_table_of_permnos_with_no_price_makes_no_firms_of_its_headers():
    with pytest.raises(MonitorError, match=r"no column for price.*--returns"):
        read("PERMNO,date,RET,VOL\n10001,20230103,0.01,5\n")


STATEMENTS = {
    "compustat": "gvkey,datadate,fyear,indfmt,tic,pdate,at,ceq\n"
    "001,20230930,2023,FS,OAK,20231110,901,50\n001,20230930,2023,INDL,OAK,20231110,900,50\n",
    "simfin": "Ticker;SimFinId;Currency;Fiscal Year;Fiscal Period;Report Date;Publish Date;Restated Date;Total Assets\n"
    "OAK;7;USD;2024;Q1;2023-09-30;2023-11-10;2024-11-08;900000000\n",
    "fiscal quarter": "ticker,period,date,filing date,assets\nOAK,Q1 2024,2023-09-30,2023-11-10,900\n",
    "no dates in period": "symbol,period,date,fillingDate,totalAssets\nOAK,FY,2023-09-30,2023-11-10,900000000\n",
}


@pytest.mark.parametrize("vendor", STATEMENTS)
def test_a_statement_is_dated_by_its_real_period_in_any_column_order_and_case(vendor):
    separator = ";" if ";" in STATEMENTS[vendor] else ","
    frame = pd.read_csv(io.StringIO(STATEMENTS[vendor]), sep=separator, dtype=str)
    random = np.random.default_rng(1)
    for case in (str, str.upper, str.lower) * 3:
        text = frame[random.permutation(frame.columns)].rename(columns=case).to_csv(index=False, sep=separator)
        assert sheets(text) == [Sheet("OAK", period_end="2023-09-30", published_on="2023-11-10", total_assets=900)], (
            text
        )


def test_a_year_beside_a_doubtful_day_needs_the_mapping():
    for header, day in (("Report Date", "2024-02-14"), ("Closing", "2024-03-31")):
        text = f"ticker,Fiscal Year,{header},assets\nOAK,2023,{day},900\n"
        with pytest.raises(MonitorError, match=f"--map 'period_end={header}' or --map 'period_end=Fiscal Year'"):
            sheets(text)
        assert sheets(text, map={"period_end": header})[0].period_end == day
        assert sheets(text, map={"period_end": "fiscal year"})[0].period_end == "2023-12-31"
    assert sheets("ticker,period,date,assets\nOAK,Q4 2023,2024-02-14,900\n")[0].period_end == "2023-12-31"


def test_the_fdic_counts_thousands_of_dollars():
    text = "ASSET,CERT,EQ,ID,NETINC,REPDTE\n900000,77,50000,77_20230930,10,20230930\n"
    row = records(read(text, "balance_sheets"))[0]
    assert (row["entity"], row["total_assets"], row["currency"], "net_income" in row) == ("77", 900, "USD", False)


def test_periods_may_run_across_the_page():
    rows = [
        ["Oak Bank > Financials"],
        ["Currency:", "Reported"],
        ["Balance Sheet as of:\n", "Restated\nDec-31-2022", dt.date(2023, 12, 31)],
        ["Currency", "USD", "USD"],
        ["ASSETS"],
        ["Total Assets", 800.0, 900.0],
        ["Filing Date", dt.date(2023, 2, 20), dt.date(2024, 2, 19)],
        ["Figures are as reported."],
    ]
    assert sheets(xlsx(Sheet1=rows), entity="OAK") == [
        Sheet("OAK", period_end="2022-12-31", published_on="2023-02-20", total_assets=800),
        Sheet("OAK", period_end="2023-12-31", published_on="2024-02-19", total_assets=900),
    ]
    with pytest.raises(MonitorError, match="column C, row Total Assets: 'oops' is not a number"):
        sheets(",2022-12-31,2023-12-31\nTotal Assets,800,oops\n", entity="OAK")
    with pytest.raises(MonitorError, match="--entity"):
        sheets(xlsx(Sheet1=rows))


def test_bloombergs_daily_repeats_become_one_sheet_for_each_period():
    lines = [",OAK US Equity,,ELM US Equity,", "Dates,BS_TOT_ASSET,TOT_COMMON_EQY,BS_TOT_ASSET,TOT_COMMON_EQY"]
    for day in pd.bdate_range("2023-08-21", "2023-11-30").strftime("%Y-%m-%d"):
        lines.append(f"{day},{800 if day < '2023-09-30' else 900},50,{70 if day < '2023-11-10' else 75},5")
    assert sheets("\n".join(lines)) == [
        Sheet("ELM US Equity", period_end="2023-06-30", published_on="2023-08-21", total_assets=70),
        Sheet("ELM US Equity", period_end="2023-09-30", published_on="2023-11-10", total_assets=75),
        Sheet("OAK US Equity", period_end="2023-06-30", published_on=None, total_assets=800),
        Sheet("OAK US Equity", period_end="2023-09-30", published_on=None, total_assets=900),
    ]


def test_one_day_of_bloombergs_fields_is_the_last_quarters_sheet():
    assert sheets("date,ticker,BS_TOT_ASSET\n2023-11-15,OAK,900\n") == [
        Sheet("OAK", period_end="2023-09-30", published_on=None, total_assets=900)
    ]


def test_a_fiscal_year_and_quarter_alone_are_refused():
    with pytest.raises(MonitorError, match="don't say on which day a period ends"):
        sheets("ticker,Fiscal Year,Fiscal Period,assets\nOAK,2023,Q2,900\n")


def test_a_wide_table_is_not_taken_for_a_vendors():
    assert values(read("date,PRC,OAK\n2024-01-02,1.5,2.5\n", entity="OAK")) == {("OAK", "2024-01-02"): 2.5}
    text = "Date,Close,Adj Close,Currency\n2024-01-02,5.5,,EUR\n"
    assert values(read(text, entity="OAK")) == {("OAK", "2024-01-02"): 5.5}


def test_an_empty_cell_among_daily_repeats_is_no_change():
    rows = "2023-08-21,OAK,,5\n2023-08-22,OAK,900,5\n2023-08-23,OAK,900,\n2023-08-24,OAK,900,5\n"
    assert sheets(f"date,ticker,assets,equity\n{rows}") == [
        Sheet("OAK", period_end="2023-06-30", published_on=None, total_assets=900)
    ]


def test_compustats_other_format_stands_in_for_a_missing_period():
    text = "tic,datadate,indfmt,atq\nOAK,20230630,FS,800\nOAK,20230930,FS,901\nOAK,20230930,INDL,900\n"
    assert [sheet.total_assets for sheet in sheets(text)] == [800, 900]


def test_keys_and_dates_that_were_saved_as_floats():
    assert values(read("permno,date,prc\n10001.0,20230103.0,60.0\n")) == {("10001", "2023-01-03"): 60}


def test_equal_sheets_a_quarter_apart_are_both_kept():
    assert len(sheets("entity,date,assets\nA,2023-09-30,5\nA,2023-12-31,5\n")) == 2


@pytest.mark.parametrize("tenor", ["5Y", "5y", "5", "5.0", "5 yr", "5-Year", "60M", "P5Y", "Y5", "05Y"])
def test_only_senior_five_year_spreads_load(tenor):
    others = [
        ("SNRFOR", "0.5Y"),
        ("SNRFOR", "15Y"),
        ("SNRFOR", "5M"),
        ("Senior Subordinated", tenor),
        ("SNRLAC", tenor),
    ]
    rows = "".join(f"2024-01-02,A,{tier},{term},300\n" for tier, term in others)
    text = f"date,ticker,Seniority,Term,spread\n{rows}2024-01-02,A,Senior Unsecured,{tenor},80\n"
    assert records(read(text, "cds")) == [{"date": dt.date(2024, 1, 2), "value": 80, "name": "A"}]


def test_other_spreads_load_only_when_asked_for():
    text = "date,tenor,spread\n2024-01-02,1Y,30\n2024-01-02,3Y,50\n"
    with pytest.raises(MonitorError, match=r"five-year spreads are needed.*--where 'tenor=1Y'"):
        read(text, "cds", entity="A")
    assert list(values(read(text, "cds", entity="A", where={"Tenor": "3y"})).values()) == [50]
    assert list(values(read("date,1Y,5Y,10Y\n2024-01-02,30,80,95\n", "cds", entity="A")).values()) == [80]


def test_markits_fractions_and_contracts():
    text = "date,ticker,redcode,currency,parspread\n2024-01-02,A,X1,EUR,0.008\n2024-01-02,A,X1,USD,0.009\n"
    with pytest.raises(MonitorError, match=r"row 3, column currency: .*--where 'currency=EUR'"):
        read(text, "cds")
    for options in ({}, {"scale": 10_000}):
        assert list(values(read(text, "cds", where={"currency": "usd"}, **options)).values()) == [90]


@pytest.mark.parametrize("options", [{}, {"scale": 100}])
def test_a_spread_with_a_per_cent_sign_becomes_basis_points(options):
    assert list(values(read("date,A\n2024-01-02,0.85%\n", "cds", **options)).values()) == [85]


def test_any_field_can_be_mapped():
    text = "Tag,Haus,Summe (bn),date,equity\n2023-09-30,OAK,0.9,2023-11-10,50\n"
    mapping = {"period_end": "tag", "Entity": "Haus", "total_assets": "Summe (bn)", "published_on": "date"}
    assert sheets(text, map=mapping) == [
        Sheet("OAK", period_end="2023-09-30", published_on="2023-11-10", total_assets=900)
    ]
    assert "book_equity" not in records(read(text, "balance_sheets", map={**mapping, "book_equity": ""}))[0]
    mapping = {"date": "t", "entity": "n", "market_cap": "p", "shares": "q"}
    assert values(read("n,t,p,q\n7,2024-01-02,2.5,10\n", "market_caps", map=mapping)) == {("7", "2024-01-02"): 25}


def test_a_wide_table_takes_its_date_column_and_a_filter():
    text = "date,Booked,basis,A\n2024-01-05,2024-01-02,close,1.5\n2024-01-05,2024-01-02,open,1.4\n"
    assert values(read(text, map={"date": "Booked"}, where={"basis": "close"})) == {("A", "2024-01-02"): 1.5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"map": {"prize": "x"}}, "'prize', and those of prices are date, entity, price"),
        ({"map": {"entity": "Haus"}}, "no column 'Haus' among date, ticker, price"),
        ({"where": {"venue": "X"}}, "'venue', which is not among"),
        ({"where": {"ticker": ["B", "C"]}}, "no row has B or C under ticker, only A"),
    ],
)
def test_an_option_that_fits_nothing_is_refused(options, message):
    with pytest.raises(MonitorError, match=message):
        read("date,ticker,price\n2024-01-02,A,1.5\n", **options)


def saved(frame, method, **options):
    getattr(frame, method)(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


WIDE = pd.DataFrame(
    {"A": np.float32([21.4, np.nan]), "B": [1.234, 2.345]}, pd.bdate_range("2024-01-02", periods=2, name="date")
)


@pytest.mark.parametrize(
    ("method", "options"), [("to_parquet", {}), ("to_stata", {"version": 114}), ("to_stata", {"version": 118})]
)
def test_parquet_and_stata_files_load_like_their_csv(method, options):
    data = saved(WIDE, method, **options)
    assert values(read(data)) == {("A", "2024-01-02"): 21.4, ("B", "2024-01-02"): 1.234, ("B", "2024-01-03"): 2.345}
    with pytest.raises(MonitorError, match="file is damaged or cut short"):
        read(data[: len(data) // 2])


@pytest.mark.parametrize(("form", "end"), [("td", "01-01"), ("tm", "01-31"), ("tq", "03-31"), ("ty", "12-31")])
def test_statas_months_and_quarters_count_from_their_last_day(form, end):
    frame = pd.DataFrame({"date": pd.to_datetime(["2023-01-01"]), "GDP": [1.5]})
    data = saved(frame, "to_stata", write_index=False, convert_dates={"date": form})
    assert list(values(read(data, "series"))) == [("GDP", f"2023-{end}")]


def test_parquet_without_its_library_names_the_extra(monkeypatch):
    data = saved(WIDE, "to_parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(MonitorError, match="Install the extra `parquet`"):
        read(data)


def test_another_programs_format_is_named():
    with pytest.raises(MonitorError, match=r"an SPSS file.*Export it as CSV"):
        read(b"$FL2@(#)\x00\x00")
