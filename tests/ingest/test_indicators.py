"""Reading, correcting and dating the firms' own figures."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from monitor.errors import MonitorError
from monitor.quality.indicators import indicator_in_force
from tests.support.tables import load, read, records, xlsx

DAY = dt.date(2024, 3, 28)


def figures(content, name="indicators.csv", **options):
    return {
        (row["entity"], row["indicator"], row["date"]): row["value"]
        for row in records(read(content, None, name, **options))
    }


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "indicators.csv",
            "date,entity,indicator,value\n2024-03-28,A,LCR,1.5\n2024-03-28,B,LCR,-2\n2024-03-28,C,LCR,\n",
        ),
        ("indicators.csv", "Bank;Stichtag;LCR;Comment\nA;28.03.2024;150,0%;fine\nB;28.03.2024;-2;\n"),
        ("indicators.csv", "date,indicator,A,B\n2024-03-28,LCR,1.5,-2\n"),
        ("indicators_LCR_2024-04-02 (1).csv", "date,A,B\n2024-03-28,1.5,-2\n"),
        ("Indicators LCR.csv", "date,entity,value\n2024-03-28,A,1.5\n2024-03-28,B,-2\n"),
        ("returns.xlsx", xlsx(**{"Indicators LCR": [["date", "A", "B"], [DAY, 1.5, -2]]})),
    ],
    ids=["long", "by indicator", "by firm", "by firm, named", "long, named", "sheet"],
)
def test_every_layout_gives_the_same(name, content):
    assert figures(content, name) == {("A", "LCR", DAY): 1.5, ("B", "LCR", DAY): -2}


def test_one_firms_file_and_a_sheet_of_series():
    assert figures("date,LCR,CET1\n2024-03-28,1,2\n", entity="A", scale=10) == {
        ("A", "LCR", DAY): 10,
        ("A", "CET1", DAY): 20,
    }
    assert read(xlsx(Indicators=[["date", "VIX"], [DAY, 15]]), None, "series.xlsx").tables[0].kind == "series"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,A,B\n2024-03-28,1,2\n", "nothing says which indicator this is"),
        ("date,entity,LCR\n2024-03-28,A,high\n", "row 2, column LCR: 'high' is not a number"),
        ("date,entity,LCR,published_on\n2024-03-28,A,1,2024-03-01\n", "can't be published before its date"),
        ("date,entity,indicator,value\n2024-03-28,A,,1\n", "row 2, column indicator: the cell is empty"),
        ("date,entity,indicator,level\n2024-03-28,A,LCR,1\n", "--map value=HEADER"),
        ("date,indicator,value\n2024-03-28,LCR,1\n", "--entity CODE"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(content, cause):
    with pytest.raises(MonitorError, match=cause):
        figures(content)


def test_corrections_restatements_and_exclusions_are_on_record(site):
    def offer(*rows, expect=0):
        return load(
            site, "indicators.csv", "date,entity,indicator,value,published_on\n" + "\n".join(rows), expect=expect
        )

    offer("2024-03-28,A,LCR,1,2024-04-10", "2024-03-28,A,CET1,0.1,2024-04-10")
    assert "0 new, 1 changed" in offer("2024-03-28,a,lcr,2,2024-04-10")
    assert "1 new, 0 changed" in offer("2024-03-28,A,LCR,3,2024-05-10")
    assert "row 2 gives another LCR of A" in offer("2024-06-28,A,LCR,3,", "2024-06-28,A,LCR,4,", expect=1)
    site.run("issues", "exclude", "A", "2024-03-28", "--value", "3")
    assert "1 skipped" in offer("2024-03-28,A,LCR,3,2024-05-10")
    stored = "SELECT indicator, value FROM risk.indicators ORDER BY value"
    assert site.rows(stored) == [("CET1", 0.1), ("LCR", 2)]
    site.run("issues", "accept", "A", "2024-03-28")
    assert site.rows(stored) == [("CET1", 0.1), ("LCR", 2), ("LCR", 3)]
    assert site.rows(
        "SELECT old_value, new_value, cause FROM risk.revisions WHERE field = 'LCR' ORDER BY revised_at"
    ) == [
        (1, 2, "corrected"),
        (2, 3, "restated"),
        (None, 3, "accepted"),
    ]


@pytest.mark.parametrize("seed", range(10))
def test_a_day_has_the_newest_value_known_by_then_until_it_lapses(seed):
    random, days = np.random.default_rng(seed), pd.bdate_range("2024-01-01", periods=60, unit="s")
    dates = days[0] + pd.to_timedelta(random.integers(-10, 70, 14), unit="D")
    rows = pd.DataFrame({"date": dates, "entity": random.choice(["A", "B"], 14), "indicator": "x", "value": range(14)})
    rows["published_on"] = dates + pd.to_timedelta(random.choice(30, 14, replace=False), unit="D")
    found = indicator_in_force(rows, days, 15, {"B": days[50].date()})
    for day in days:
        for code in "AB":
            known = rows[(rows["entity"] == code) & (rows["published_on"] <= day)].sort_values(["date", "published_on"])
            lives = (
                len(known) and (day - known["published_on"].iloc[-1]).days <= 15 and (code == "A" or day <= days[50])
            )
            np.testing.assert_equal(found.at[day, code], known["value"].iloc[-1] if lives else np.nan)
