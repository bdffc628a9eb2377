"""Real data sets and real exports."""

import csv
import shlex

import pandas as pd
import pytest

from monitor.measures.panel import build_panel
from monitor.store.inputs import read_inputs
from tests.support.real_data import DATA, needs_real_data, real_inputs, real_settings

pytestmark = [needs_real_data, pytest.mark.long]

EXPECTED = list(csv.DictReader((DATA / "vendor" / "expected.csv").read_text().splitlines())) if DATA.is_dir() else []
COLUMNS = {"prices": ("entity", "price"), "series": ("series", "value"), "fx": ("currency", "rate")}


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda row: row["file"])
def test_a_vendors_export(site, expected):
    options = shlex.split(expected["options"])
    site.run("load", DATA / "vendor" / expected["file"], *options)
    name, value = COLUMNS[options[1]]
    rows = site.rows(
        f"SELECT date::text, {value} FROM risk.{options[1]} WHERE {name} = %(name)s ORDER BY 1", name=expected["name"]
    )
    assert (len(rows), rows[0][0], rows[-1][0]) == (
        int(expected["values"]),
        expected["first_date"],
        expected["last_date"],
    )
    assert round(rows[-1][1], 6) == float(expected["last_value"])


def load_whole(site, name):
    """Checks the stored values against the files as pandas reads them."""
    site.run("load", DATA / name)
    for kind, value in (
        ("prices", "price"),
        ("market_caps", "market_cap"),
        ("cds", "spread"),
        ("balance_sheets", "total_assets"),
    ):
        expected = getattr(real_inputs(name), kind).groupby("entity")[value].agg(["count", "sum"])
        found = site.frame(f"SELECT entity, count(*), sum({value}) FROM risk.{kind} GROUP BY 1").set_index("entity")
        pd.testing.assert_frame_equal(found.sort_index(), expected, check_index_type=False, rtol=1e-12)
    assert site.rows("SELECT * FROM store.withheld") == []


def test_nothing_real_in_the_us_data_is_held_back(site):
    load_whole(site, "us")
    moves = site.rows("SELECT entity, date::text FROM risk.data_issues WHERE kind = 'large_move' AND source = 'prices'")
    assert {("LEH", "2008-09-15"), ("FMCC", "2009-08-10")} <= set(moves)
    assert site.rows('SELECT "group", count(*) FROM risk.entities GROUP BY 1 ORDER BY 1') == [
        ("CB", 7),
        ("GSE", 2),
        ("IB", 6),
        ("IC", 5),
        (None, 1),
    ]
    assert site.rows("SELECT code FROM risk.entities WHERE kind = 'index'") == [("SP500",)]


def test_european_freezes_are_flagged_and_yield_no_return(site, engine):
    load_whole(site, "europe")
    with engine.connect() as connection:
        spreads = build_panel(read_inputs(connection), real_settings("europe")).spreads
    for code, thaw in (("GR", "2017-03-03"), ("DANK", "2007-12-12"), ("ERST", "2008-01-11"), ("KBCB", "2008-02-06")):
        query = "SELECT date, end_date FROM risk.data_issues WHERE kind = 'frozen' AND entity = %(code)s"
        start, end = site.rows(f"{query} AND date < %(thaw)s ORDER BY 1", code=code, thaw=thaw)[-1]
        assert (pd.Timestamp(thaw).date() - end).days == 1
        # The measures count repeats on trading days, so their freeze can start a few holidays later.
        assert spreads.previous.loc[pd.Timestamp(start) + pd.Timedelta(days=7) : thaw, code].isna().all()
        assert spreads.previous.loc[thaw:, code].head().notna().any()
