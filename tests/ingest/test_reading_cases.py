"""The small files beside the checkout that are easy to misread, each with its right result."""

import datetime as dt

import pytest

from monitor.errors import MonitorError
from monitor.inputs.load_options import MoneyUnit
from tests.support.real_data import SHARED
from tests.support.tables import read, records, values

CASES = SHARED / "cases"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases in ../shared/cases are absent")


def case(path, kind, **options):
    return read((CASES / path).read_bytes(), kind, **options)


@pytest.mark.parametrize(
    ("path", "kind", "options", "name", "expected"),
    [
        ("cds-percent-cells/cds.csv", "cds", {}, "ALD", {25: 185, 26: 188}),
        ("cds-tenors-and-tiers/cds_mixed.csv", "cds", {}, "ALD", {25: 80, 27: 82}),
        ("cds-tenors-and-tiers/cds_curve.csv", "cds", {"scale": 10_000}, "ALD", {25: 80, 26: 80}),
        ("crsp/prices_permno.csv", "prices", {}, "90001", {25: 4.4, 26: 4.45, 27: 4.41}),
        ("crsp/prices_ticker.csv", "prices", {"column": "PRC"}, "ALD", {25: 44, 26: 44.5, 27: 44.1}),
        ("crsp/prices_ciz.csv", "prices", {"column": "DlyPrc"}, "ALD", {25: 4.4, 26: 4.45}),
    ],
)
def test_dated_values(path, kind, options, name, expected):
    rows = [row for row in records(case(path, kind, **options)) if row["name"] == name]
    assert [(row["date"], row["value"]) for row in rows] == [
        (dt.date(2024, 3, day), value) for day, value in expected.items()
    ]


def test_the_stata_file():
    assert [value for (name, _), value in values(case("stata-file/prices.dta", "prices")).items() if name == "ALD"] == [
        21.4,
        21.5,
    ]


@pytest.mark.parametrize(
    ("path", "kind", "options", "message"),
    [
        ("fx-not-per-euro/fx.csv", "fx", {"currency": "GBP"}, "USD per GBP"),
        ("fx-not-per-euro/fx2.csv", "fx", {"currency": "NOK"}, "NOK per USD"),
        ("returns-as-prices/prices.csv", "prices", {}, "look like returns"),
    ],
)
def test_refusals(path, kind, options, message):
    with pytest.raises(MonitorError, match=message):
        case(path, kind, **options)


@pytest.mark.parametrize(
    ("name", "options", "period_end", "published_on"),
    [
        ("compustat", {}, dt.date(2023, 10, 31), dt.date(2023, 11, 30)),
        ("fmp", {"unit": MoneyUnit.UNITS}, dt.date(2023, 10, 31), dt.date(2023, 11, 30)),
        ("fdic", {"unit": MoneyUnit.THOUSANDS}, dt.date(2023, 12, 31), None),
        ("capital_iq", {"entity": "ALD"}, dt.date(2023, 12, 31), None),
    ],
)
def test_vendors_balance_sheets(name, options, period_end, published_on):
    rows = records(case(f"vendor-balance-sheets/{name}.csv", "balance_sheets", **options))
    (row,) = (row for row in rows if row["period_end"] == period_end)
    assert (row["total_assets"], row["book_equity"], row.get("published_on")) == (612_400, 33_100, published_on)


def test_a_report_date_comes_before_a_fiscal_year():
    rows = records(case("fiscal-year-beats-report-date/data/balance_sheets.csv", "balance_sheets"))
    assert [(str(row["period_end"]), str(row["published_on"])) for row in rows] == [
        ("2023-03-31", "2023-05-15"),
        ("2024-03-31", "2024-05-15"),
    ]
