import numpy as np
import pandas as pd

from monitor.inputs.frames import Inputs
from monitor.settings import Settings
from monitor.studies.accounts import Accounts


def accounts():
    sheets = pd.DataFrame(
        {
            "entity": "A",
            "period_end": pd.to_datetime(["2019-12-31", "2020-03-31", "2019-12-31"]),
            "published_on": pd.to_datetime([None, "2020-07-15", "2020-05-01"]),
            "currency": None,
            "total_assets": [1000.0, 3000.0, 2000.0],
            "net_income": [10.0, np.nan, 20.0],
            "tier1_ratio": 0.1,
            **dict.fromkeys(("total_liabilities", "book_equity", "separate_accounts"), np.nan),
        }
    )
    fx = pd.DataFrame({"date": pd.date_range("2019-01-01", "2022-12-31"), "currency": "SEK", "rate": 10.0})
    return Accounts(sheets, Inputs(fx=fx), pd.DataFrame({"currency": ["SEK"]}, ["A"]), Settings())


def test_items_count_from_publication_outlive_an_interim_report_and_expire():
    quarters = pd.period_range("2019Q4", "2022Q1", freq="Q")
    known = accounts().by_quarter(pd.Index(["A"]), quarters, pd.Timestamp("2022-03-31")).fillna(0).round(6)
    assert known["total_assets"].tolist() == [0, 100, 200, *[300] * 6, 0]
    assert known["net_income"].tolist() == [0, 1, *[2] * 6, 0, 0]
    assert known["tier1_ratio"].max() == 0.1


def test_an_unfinished_quarter_uses_only_what_its_last_day_knew():
    known = accounts().by_quarter(pd.Index(["A"]), pd.PeriodIndex(["2020Q3"], freq="Q"), pd.Timestamp("2020-07-14"))
    assert known["total_assets"].item() == 200


def test_amounts_are_converted_from_their_own_currency_or_the_entitys():
    rows = pd.DataFrame(
        {"entity": "A", "date": pd.Timestamp("2020-03-07"), "amount": 50.0, "currency": [None, "EUR", "XXX"]}
    )
    converted = accounts().beside(rows)
    np.testing.assert_allclose(converted["amount"], [5, 50, np.nan])
    np.testing.assert_allclose(converted["total_assets"], 100)
