"""Dates, numbers and units."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from monitor.errors import MonitorError
from monitor.inputs.load_options import DateOrder, DayNumbers, DecimalMark, MoneyUnit
from tests.support.tables import read, records, values, xlsx


def dates(*cells, **options):
    return [date for _, date in values(read("date\tA\n" + "".join(f"{cell}\t1\n" for cell in cells), **options))]


def numbers(*cells, delimiter="\t", kind="series", **options):
    rows = "".join(f'2024-01-{day:02}{delimiter}"{cell}"\n' for day, cell in enumerate(cells, start=1))
    return list(values(read(f"date{delimiter}A\n{rows}", kind, **options)).values())


@pytest.mark.parametrize(
    "cell",
    [
        "2024-3-31",
        "31. März 2024",
        "31 mars 2024",
        "March 31st, 2024",
        "31MAR2024",
        "45382",
        "45382.75",
        "20240331",
        "2024-03",
        "2024M03",
        "03/2024",
        "2024Mar",
        "Mar-24",
        "Q1 2024",
        "2024-Q1",
        "1Q24",
        "2024-03-31 17:30:00 CET",
    ],
)
def test_forms_of_a_date(cell):
    assert dates(cell) == ["2024-03-31"]


def test_one_date_settles_the_order_for_its_column():
    assert dates("03/04/2020", "13/04/2020") == ["2020-04-03", "2020-04-13"]
    assert dates("03/04/2020", "03/14/2020") == ["2020-03-04", "2020-03-14"]
    assert dates("05/04/94", "23/01/17") == ["1994-04-05", "2017-01-23"]


def test_an_ambiguous_column_stops_and_offers_the_option():
    with pytest.raises(MonitorError, match=r"row 2, column date: '03/04/2020' is ambiguous.*--date-order dmy"):
        dates("03/04/2020", "04/04/2020")
    assert dates("03/04/2020", date_order=DateOrder.MDY) == ["2020-03-04"]


def test_a_short_year_in_front_is_not_taken_for_a_day():
    with pytest.raises(MonitorError, match="--date-order ymd"):
        dates("20-01-14", "20-01-15", "20-01-16")
    assert dates("99-01-14") == ["1999-01-14"]


def test_the_date_columns_of_a_table_share_their_order():
    row = records(read("entity,period_end,published_on,assets\nA,31/12/2023,02/03/2024,5\n", "balance_sheets"))[0]
    assert row["published_on"] == dt.date(2024, 3, 2)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/01/2020", "01/14/2020"], "row 3.*another order than '13/01/2020' in row 2"),
        (["2020-02-28", "2020-02-30"], "row 3.*not a possible date"),
        (["31/01/2020", "31/13/2020"], "row 3.*not a possible date"),
        (["0202-02-28", "2020-02-28"], "row 2.*not a possible date"),
        (["2O20-02-27", "2020-02-28"], "row 2.*not a date"),
        (["2020-02-28", "not a date"], "row 3.*not a date"),
        (["2020-02-28", "", "2020-03-02"], "row 3.*no date"),
    ],
)
def test_bad_dates_are_refused_with_their_row(cells, message):
    with pytest.raises(MonitorError, match=message):
        dates(*cells)


def test_dates_that_excel_has_half_converted_are_refused():
    swapped = [[dt.date(2024, day, 3), 1.0] for day in (8, 11, 12)] + [[f"{day}/03/2024", 1.0] for day in (13, 14, 15)]
    with pytest.raises(MonitorError, match="swapped day and month"):
        read(xlsx(Sheet1=[["date", "A"], *swapped]))


def test_local_midnight_in_utc_needs_the_time_zone():
    with pytest.raises(MonitorError, match=r"row 2, column date: .*--timezone Europe/Berlin"):
        dates("2024-03-13 23:00:00+00:00")
    assert dates("2024-03-13 23:00:00+00:00", timezone="Europe/Berlin") == ["2024-03-14"]
    assert dates("13/03/2024 23:00 UTC", timezone="UTC") == ["2024-03-13"]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "Asia/Tokyo", "Asia/Kolkata", "America/New_York"])
def test_weeks_of_local_midnights_in_utc_keep_their_days(zone):
    days = pd.bdate_range("2024-03-18", "2024-04-12", tz=zone)
    cells, expected = [day.isoformat() for day in days.tz_convert("UTC")], [str(day.date()) for day in days]
    assert dates(*cells) == dates(*cells, timezone=zone) == expected


def test_closing_times_in_utc_stay_on_their_day():
    assert dates("2024-01-11T21:00:00Z") == ["2024-01-11"]
    assert dates("2024-01-11T22:00:00Z", "2024-01-12T22:00:00Z") == ["2024-01-11", "2024-01-12"]


def test_day_numbers_from_1960_are_not_taken_for_excels():
    with pytest.raises(MonitorError, match=r"23460 is 2024-03-25 to Stata and SAS, and 1964-03-24 .*--day-numbers"):
        dates(23460, 23461)
    assert dates(9000, 23460, day_numbers=DayNumbers.SAS) == ["1984-08-22", "2024-03-25"]
    assert dates(23460, day_numbers=DayNumbers.EXCEL) == ["1964-03-24"]


@pytest.mark.parametrize("seed", range(10))
def test_a_working_week_shows_where_day_numbers_start(seed):
    random = np.random.default_rng(seed)
    for epoch, earliest in (("1960-01-01", "1990-01-01"), ("1899-12-30", "1950-01-01")):
        days = pd.bdate_range(pd.Timestamp(earliest) + pd.Timedelta(days=random.integers(15_000)), periods=6)
        assert dates(*(days - pd.Timestamp(epoch)).days) == [str(day.date()) for day in days]


@pytest.mark.parametrize(
    "cell", ["-1,234.5", "-1.234,5", "−1 234,5", "-1'234.5", "(1,234.50)", "1234.5-", "-$1,234.5", "-1.2345E+03"]
)
def test_forms_of_a_number(cell):
    assert numbers(cell) == [-1234.5]


def test_one_number_settles_the_decimal_mark_for_its_column_and_its_neighbours():
    assert numbers("1,234", "1,5") == [1.234, 1.5]
    assert numbers("1,234", "1,234,567") == [1234, 1234567]
    assert numbers("1.234", "0.125") == [1.234, 0.125]
    assert list(values(read("date;A;B\n2024-01-02;1.234;2,5\n")).values()) == [1234, 2.5]


def test_an_ambiguous_mark_stops_and_offers_the_option():
    with pytest.raises(MonitorError, match=r"'1,234' is ambiguous.*--decimal"):
        numbers("950", "1,234", delimiter=",")
    assert numbers("1,234", delimiter=",", decimal=DecimalMark.POINT) == [1234]
    assert numbers("1.234", delimiter=",", decimal=DecimalMark.COMMA) == [1234]


def test_the_separator_speaks_for_its_usual_decimal_mark():
    assert numbers("1.234", delimiter=",") == [1.234]
    assert numbers("1,234", delimiter=";") == [1.234]
    assert "--decimal point" in read("date;A\n2024-01-02;1,234\n").notes[0]
    with pytest.raises(MonitorError, match="ambiguous"):
        numbers("1,234", delimiter=";", kind="market_caps")


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "12 5", "1.2.3", "1,23,4", "2.5M", "###", "1" * 40, "5%"])
def test_what_is_no_price_is_refused(cell):
    with pytest.raises(MonitorError, match="row 3, column A"):
        numbers("10.5", cell, kind="prices")


def test_mixed_decimal_marks_are_refused():
    with pytest.raises(MonitorError, match="another decimal mark"):
        numbers("1.5", "1,5")


def test_money_becomes_millions():
    assert numbers("1.1", kind="market_caps", unit=MoneyUnit.BILLIONS) == [1100]
    assert numbers("1100000000", kind="market_caps", unit=MoneyUnit.UNITS) == [1100]
    assert numbers("2150", kind="prices", scale=0.01, unit=MoneyUnit.BILLIONS) == [21.5]


@pytest.mark.parametrize(
    "header", ["entity,period,Total assets (SEK bn),Tier 1 ratio (%)", "entity,period,assets,tier1_ratio\n,,SEK bn,%"]
)
def test_a_header_can_give_the_unit_and_the_currency(header):
    row = records(read(f"{header}\nA,Q4 2023,1.5,12.5\n", "balance_sheets"))[0]
    assert (row["total_assets"], row["currency"], row["tier1_ratio"]) == (1500, "SEK", 0.125)


def test_a_title_with_another_unit_needs_the_option():
    text = "Market values in thousands\ndate,A\n2024-01-02,1500\n"
    with pytest.raises(MonitorError, match="--unit thousands"):
        read(text, "market_caps")
    assert list(values(read(text, "market_caps", unit=MoneyUnit.THOUSANDS)).values()) == [1.5]


def test_spreads_in_per_cent_need_a_scale():
    with pytest.raises(MonitorError, match="--scale 100"):
        read("date,entity,spread (%)\n2024-01-02,A,0.85\n", "cds")


@pytest.mark.parametrize(
    ("minor", "major"), [("GBp", "GBP"), ("GBX", "GBP"), ("gbx", "GBP"), ("ZAc", "ZAR"), ("ILA", "ILS")]
)
def test_money_in_a_minor_unit_becomes_its_currency(minor, major):
    files = [
        (f"date,entity,market_cap,currency\n2024-01-02,A,2150,{minor}\n", {}),
        (f"date,entity,market_cap,currency\n2024-01-02,A,2150,{minor}\n", {"scale": 0.01}),
        (f"date,entity,market cap ({minor})\n2024-01-02,A,2150\n", {}),
        (f"date,A\ncurrency,{minor}\n2024-01-02,2150\n", {}),
        ("date,A\n2024-01-02,2150\n", {"currency": minor}),
    ]
    for text, options in files:
        row = records(read(text, "market_caps", **options))[0]
        assert (row["value"], row["currency"]) == (21.5, major), text


def test_bloombergs_caps_are_in_pounds_though_its_prices_are_in_pence():
    text = "date,ticker,CUR_MKT_CAP,CRNCY\n2024-01-02,A,2150,GBp\n"
    assert list(values(read(text, "market_caps")).values()) == [2150]


def test_a_price_now_in_pence_and_now_in_pounds_is_put_in_pounds():
    text = "date,entity,price,ccy\n2024-01-02,A,2150,GBp\n2024-01-03,A,21.6,GBP\n2024-01-02,B,310,GBp\n"
    assert list(values(read(text)).values()) == [21.5, 21.6, 310]


def test_a_row_keeps_its_own_currency_whatever_the_option():
    text = "date,market_cap,currency\n2024-01-02,5,dkk\n2024-01-03,5,\n"
    assert list(read(text, "market_caps", entity="A", currency="sek").tables[0].frame["currency"]) == ["DKK", "SEK"]
