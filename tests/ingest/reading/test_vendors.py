"""Each vendor's layouts, with made-up names and numbers."""

import datetime as dt

import pytest

from monitor.errors import MonitorError
from tests.support.tables import read, values, xls, xlsx

DAY_1, DAY_2, DAY_3 = dt.date(2024, 3, 14), dt.date(2024, 3, 15), dt.date(2024, 3, 18)
ONE_SERIES = {
    "yahoo": """\
        Date,Open,High,Low,Close,Adj Close,Volume
        2024-03-14,1,2,1,20.5,10.5,100
        2024-03-15,1,2,1,21.5,11.25,100
        2024-03-18,null,null,null,null,null,null
        """,
    "yahoo web page": """\
        Date\tOpen\tHigh\tLow\tClose Close price adjusted for splits.\tAdj Close Adjusted close price.\tVolume
        Mar 15, 2024\t1\t2\t1\t21.5\t11.25\t1,200
        Mar 14, 2024\t1\t2\t1\t20.5\t10.5\t1,300,000
        """,
    "yfinance history": """\
        Date,Open,High,Low,Close,Volume,Dividends,Stock Splits
        2024-03-14 00:00:00+01:00,1,2,1,10.5,100,0.0,0.0
        2024-03-15 00:00:00+01:00,1,2,1,11.25,100,0.0,0.0
        """,
    "yfinance without the date row": """\
        Price,Close,High,Volume
        Ticker,ALD.DE,ALD.DE,ALD.DE
        2024-03-14,10.5,12,100
        2024-03-15,11.25,12,100
        """,
    "yfinance with its index reset": """\
        ,Date,Close,High,Volume
        ,,ALD.DE,ALD.DE,ALD.DE
        0,2024-03-14,10.5,12,100
        1,2024-03-15,11.25,12,100
        """,
    "investing": """\
        "Date","Price","Open","High","Low","Vol.","Change %"
        "Mar 15, 2024","11.25","1,011.00","1","1","2.31M","7.14%"
        "Mar 14, 2024","10.50","1,010.00","1","1","","-0.10%"
        "","Highest:11.25","Lowest:10.50","Difference:0.75","Average:10.88","Change %:7.1"
        """,
    "investing in German": """\
        "Datum","Zuletzt","Eröffn.","Hoch","Tief","Vol.","+/- %"
        "15.03.2024","11,250","1,000","1,000","1,000","2,31M","7,14%"
        "14.03.2024","10,500","1,000","1,000","1,000","1,10M","-0,10%"
        """,
    "stooq": "Date,Open,High,Low,Close\n2024-03-14,1,2,1,10.5\n2024-03-15,1,2,1,11.25\n",
    "stooq in Polish": """\
        Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen
        2024-03-14,1,2,1,10.5,7
        2024-03-15,1,2,1,11.25,7
        """,
    "stooq bulk": """\
        <TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>
        ALD.DE,D,20240314,000000,1,2,1,10.5,7,0
        ALD.DE,D,20240315,000000,1,2,1,11.25,7,0
        """,
    "fred": "DATE,YIELD10\n2024-03-14,10.5\n2024-03-15,11.25\n2024-03-18,.\n",
    "fred text": """\
        Title:        A yield, daily
        Date Range:   2024-03-14 to 2024-03-18

        DATE        VALUE
        2024-03-14  10.50
        2024-03-15  11.25
        2024-03-18      .
        """,
    "fred api": """\
        realtime_start,realtime_end,date,value
        2024-04-01,2024-04-01,2024-03-14,10.5
        2024-04-01,2024-04-01,2024-03-15,11.25
        """,
    "fred workbook": xlsx(
        README=[["FRED Graph Observations"], ["YIELD10", "A yield, daily", "Data Updated: 2024-03-19"]],
        Daily=[["observation_date", "YIELD10"], [DAY_1, 10.5], [DAY_2, 11.25], [DAY_3, None]],
    ),
    "old fred workbook": xls(
        Graph=[
            ["FRED Graph Observations"],
            [],
            ["YIELD10", "A yield, daily"],
            ["Frequency: Daily"],
            ["observation_date", "YIELD10"],
            [DAY_1, 10.5],
            [DAY_2, 11.25],
        ]
    ),
    "bloomberg security sheet": xlsx(
        Worksheet=[
            ["Security", "ALD GY Equity"],
            ["Start Date", DAY_1],
            ["End Date", DAY_3],
            ["Period", "D"],
            ["Currency", "EUR"],
            [],
            ["Date", "PX_LAST", "PX_VOLUME"],
            [DAY_3, "#N/A N/A", "#N/A N/A"],
            [DAY_2, 11.25, 7],
            [DAY_1, 10.5, 7],
        ]
    ),
    "bloomberg ticker beside its field": "ALD GY Equity,PX_LAST\n3/14/2024,10.5\n3/15/2024,11.25\n",
    "ecb data portal": """\
        "DATE","TIME PERIOD","A rate (FM.B.U2.EUR.XX.YY.LEV)","OBS.STATUS","OBS.COMMENT"
        "2024-03-14","14 Mar 2024","10.5","Normal value",""
        "2024-03-15","15 Mar 2024","11.25","Normal value",""
        "2024-03-18","18 Mar 2024"
        """,
    "ecb api": """\
        KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE
        FM.B.U2.X,B,U2,2024-03-14,10.5,A,2,"A rate, daily"
        FM.B.U2.X,B,U2,2024-03-15,11.25,A,2,"A rate, daily"
        """,
    "ecb warehouse": """\
        Data Source in SDW: null
        ,FM.B.U2.EUR.XX.YY.LEV
        ,"A rate, daily"
        Collection:,End of period (E)
        Period\\Unit:,[Percent ]
        2024-03-18,-
        2024-03-15,11.25
        2024-03-14,10.5
        """,
    "bundesbank in German": """\
        "";BBXYZ.D.I.A.B;BBXYZ.D.I.A.B_FLAGS
        "";Eine Rendite / Tageswerte;
        Dezimalstellen;2;
        Einheit;Prozent;
        Stand vom;19.03.2024 12:00:00 Uhr;
        2024-03-14;10,50;
        2024-03-15;11,25;Vorläufiger Wert
        2024-03-16;.;Kein Wert vorhanden
        "";Allgemein: eine Bemerkung.
        """,
    "datastream": """\
        Start;14/03/2024;
        End;18/03/2024;
        Frequency;D;
        Name;ALDER BANK - TOT RETURN IND;#ERROR
        14/03/2024;10,5;$$ER: E100,NO DATA
        15/03/2024;11,25;
        18/03/2024;NA;
        """,
}


@pytest.mark.parametrize("kind", ["prices", "series"])
@pytest.mark.parametrize("layout", ONE_SERIES)
def test_a_file_with_one_series(layout, kind):
    found = values(read(ONE_SERIES[layout], kind, entity="A"))
    assert found == {("A", "2024-03-14"): 10.5, ("A", "2024-03-15"): 11.25}


TWO_SERIES = {
    "yfinance by field": """\
        Price,Adj Close,Adj Close,Close,Close
        Ticker,{A},{B},{A},{B}
        Date,,,,
        2024-03-14,10.5,,99,
        2024-03-15,11.25,,99,20
        """,
    "yfinance by ticker": """\
        Ticker,{A},{A},{B},{B}
        Price,Open,Close,Open,Close
        Date,,,,
        2024-03-14,99,10.5,,
        2024-03-15,99,11.25,99,20
        """,
    "old yfinance": """\
        ,Close,Close,Open,Open
        ,{A},{B},{A},{B}
        Date,,,,
        2024-03-14,10.5,,9,
        2024-03-15,11.25,20,9,9
        """,
    "flattened": "Date,Close_{A},Close_{B},Open_{A},Open_{B}\n2024-03-14,10.5,,9,\n2024-03-15,11.25,20,9,9\n",
    "stacked": "Date,Ticker,Open,Close\n2024-03-14,{A},9,10.5\n2024-03-15,{A},9,11.25\n2024-03-15,{B},9,20\n",
    "bloomberg with one date column": """\
        ,{A},,{B},
        ,Volume,Last Price,Volume,Last Price
        Dates,PX_VOLUME,PX_LAST,PX_VOLUME,PX_LAST
        3/14/2024,7,10.5,#N/A N/A,#N/A N/A
        3/15/2024,7,11.25,7,20
        """,
    "bloomberg side by side": """\
        {A},,,{B},,,BAD XX Equity,
        Date,PX_LAST,,Date,PX_LAST,,Date,PX_LAST
        14/03/2024,10.5,,15/03/2024,20,,#N/A Invalid Security,
        15/03/2024,11.25
        """,
    "bloomberg side by side, ticker over the values": """\
        ,{A},,{B}
        Date,PX_LAST,Date,PX_LAST
        2024-03-14,10.5,45366,20
        2024-03-15,11.25,,
        """,
    "bloomberg side by side with no fields": "{A},,{B},\n2024-03-14,10.5,45366,20\n2024-03-15,11.25,,\n",
    "bloomberg with its formula in the first date": """\
        {A},,{B},
        Date,PX_LAST,Date,PX_LAST
        2024-03-14,10.5,#NAME?,19
        2024-03-15,11.25,2024-03-15,20
        """,
    "bloomberg chart": "Date,{A} - Last Price,{B} - Last Price\n2024-03-14,10.5,\n2024-03-15,11.25,20\n",
    "a date beside each name": "Date,{A},Date,{B}\n2024-03-14,10.5,2024-03-15,20\n2024-03-15,11.25,,\n",
    "the date last": "{A},{B},Remarks,Date\n10.5,,checked,2024-03-14\n11.25,20,,2024-03-15\n",
}


@pytest.mark.parametrize("layout", TWO_SERIES)
def test_a_file_with_two_series(layout):
    first, second = ("ALD GY Equity", "BIR SS Equity") if "bloomberg" in layout else ("ALD.DE", "BIR.ST")
    found = values(read(TWO_SERIES[layout].format(A=first, B=second)))
    assert found == {(first, "2024-03-14"): 10.5, (first, "2024-03-15"): 11.25, (second, "2024-03-15"): 20}


DATASTREAM = xlsx(
    Sheet1=[
        ["Name", "ALDER", "ALDER - TOT RETURN IND", "ALDER - MARKET VALUE", "BIRCH", "BIRCH - MARKET VALUE", "#ERROR"],
        ["Code", "D:ALD(P)", "D:ALD(RI)", "D:ALD(MV)", "W:BIR(P)", "W:BIR(MV)"],
        ["CURRENCY", "E", "E", "E", "SK", "SK"],
        [DAY_1, 10.5, 300.5, 5000, 20, 7000, "$$ER: 2381,NO DATA AVAILABLE"],
    ]
)


def test_datastream_gives_each_kind_its_data_type():
    prices = read(DATASTREAM)
    assert values(prices) == {("D:ALD(RI)", "2024-03-14"): 300.5, ("W:BIR(P)", "2024-03-14"): 20}
    assert "D:ALD" in prices.tables[0].other_names["D:ALD(RI)"]
    assert list(values(read(DATASTREAM, column="P")).values()) == [10.5, 20]
    caps = read(DATASTREAM, "market_caps").tables[0].frame
    assert caps[["value", "currency"]].to_numpy().tolist() == [[5000, "EUR"], [7000, "SEK"]]


@pytest.mark.parametrize(
    "text",
    [
        "Date, USD, \n14 March 2024, 1.0925, \n",
        '"DATE","TIME PERIOD","US dollar/Euro (EXR.D.USD.EUR.SP00.A)"\n"2024-03-14","14 Mar 2024","1.0925"\n',
        '"",BBEX3.D.USD.EUR.BB.AC.000,BBEX3.D.USD.EUR.BB.AC.000_FLAGS\nDecimals,4,\n2024-03-14,1.0925,\n',
        "KEY,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE\nEXR.D.USD.EUR.SP00.A,USD,EUR,2024-03-14,1.0925\n",
        "Price,Close\nTicker,EURUSD=X\nDate,\n2024-03-14,1.0925\n",
        "date,eur,usd\n2024-03-14,1,1.0925\n",
    ],
)
def test_exchange_rates_find_their_currency(text):
    assert values(read(text, "fx")) == {("USD", "2024-03-14"): 1.0925}


@pytest.mark.parametrize(
    "text",
    [
        "date,USDJPY\n2024-03-14,148.2\n",
        "date,EUR,JPY\n2024-03-14,0.91,148.2\n",
        "date,base,currency,rate\n2024-03-14,USD,JPY,148.2\n",
    ],
)
def test_rates_against_another_currency_are_refused(text):
    with pytest.raises(MonitorError, match="per euro"):
        read(text, "fx")


def test_the_currency_option_names_a_lone_rate_and_filters_nothing():
    assert list(values(read("Date,Close\n2024-03-14,1.09\n", "fx", currency="usd"))) == [("USD", "2024-03-14")]
    assert len(values(read("Date,USD,SEK\n2024-03-14,1.09,11.2\n", "fx", currency="USD"))) == 2


def test_the_summary_says_which_column_was_taken():
    assert read(ONE_SERIES["yahoo"], entity="A").notes == ["Took the column 'Adj Close'."]
    assert "'Close'. There is no adjusted close" in read(ONE_SERIES["stooq"], entity="A").notes[0]
    assert values(read(ONE_SERIES["yahoo"], entity="A", column="close"))["A", "2024-03-14"] == 20.5


def test_a_file_of_fields_needs_an_entity():
    with pytest.raises(MonitorError, match="--entity"):
        read(ONE_SERIES["yahoo"])


@pytest.mark.parametrize(
    "names",
    [("LOW", "ALDER", "BIRCH"), ("BANK", "ID", "X"), ("8306", "8411", "NA"), ("OIL_PRICE", "GAS_PRICE", "ORE_PRICE")],
)
def test_codes_that_look_like_headers_are_codes(names):
    found = values(read(f"date,{','.join(names)}\n2024-03-14,1.5,2.5,3.5\n"))
    assert [name for name, _ in found] == list(names)


@pytest.mark.parametrize("names", [("VOL",), ("YLD_10Y",), ("OIL_PRICE", "OIL_VOLUME"), ("DAY", "RATE", "SPREAD")])
def test_series_keep_their_names_under_any_title(names):
    text = f"Banks Stress Index\ndate,{','.join(names)}\n2024-03-14{',1.5' * len(names)}\n"
    assert [name for name, _ in values(read(text, "series"))] == list(names)


def test_a_bloomberg_ticker_is_told_from_its_description_and_any_field_can_be_a_series():
    text = ",ABCD10 Index\n,Ten-year Index\nDates,YLD_YTM_MID\n2024-03-14,1.5\n"
    assert values(read(text, "series")) == {("ABCD10 Index", "2024-03-14"): 1.5}


@pytest.mark.parametrize("kind", ["prices", "series"])
def test_a_datastream_index_is_no_bloomberg_ticker(kind):
    text = "Name,BANKS 50 - PRICE INDEX,ALDER\nCode,BANKS50(PI),D:ALD(P)\nCURRENCY,E,E\n14/03/2024,100.5,2.5\n"
    assert [name for name, _ in values(read(text, kind))] == ["BANKS50(PI)", "D:ALD(P)"]
