"""A split whose share count comes on another day: in doubt until then, and a correction afterwards."""

import pandas as pd
import pytest

import monitor
from tests.support.market import DAY, DAYS, SETTINGS, calm, emails_of, moved, start, text_of
from tests.support.snapshots import assert_same_results
from tests.support.tables import load

ALERTS = "SELECT rule, resolution FROM risk.alerts ORDER BY rule"
KINDS = "SELECT kind FROM risk.data_issues WHERE source IN ('prices', 'market_caps')"


def market(ratio, lag, count=None):
    """Prices and caps in which F03 splits on DAY, and its count changes `lag` trading days later."""
    prices = moved(calm(), "F03", 1 / ratio)
    return prices, moved(100 * prices, "F03", count or ratio, DAY + lag)


@pytest.mark.parametrize("lag", [1, 25])
def test_it_is_told_in_doubt_on_its_day_and_revised_when_the_count_follows(site, make_site, lag):
    start(site, *market(2, lag))
    (first,) = emails_of(site, DAY)
    assert first["Subject"].startswith("Critical, in doubt: Bank F03 Inc. – Sudden fall (")
    assert all("a split of 2 for 1" in doubt for (doubt,) in site.rows("SELECT doubt FROM risk.alerts"))
    assert emails_of(site, DAY + lag - 1) == []
    (second,) = emails_of(site, DAY + lag)
    assert second["Subject"].startswith("Revised: Bank F03 Inc.")
    assert "That is treated as a split of 2 for 1" in text_of(second)
    assert site.rows(ALERTS) == [("Falling behind its peers", "revised"), ("Sudden fall", "revised")]
    assert site.rows(KINDS) == [("split",)]
    assert emails_of(site, DAY + 40) == []
    rebuilt = make_site(copy_of=site)
    rebuilt.run("update", "--rebuild", "--through", DAYS[DAY + 40].date())
    assert_same_results(rebuilt, site)


def computed(prices, caps, **more):
    """The market value of F03 and its relative returns, and what was found."""
    settings = {"system": {"families": ["dcc", "distress"]}, "models": {"window": 500, "min_history": 500}}
    results = monitor.compute(prices, market_caps=caps, settings=settings, **more)
    return (
        results.table("market_cap")["F03"],
        results.table("relative_return")["F03"],
        list(results.input_issues["kind"]),
    )


@pytest.mark.filterwarnings("ignore::monitor.DataWarning")
@pytest.mark.parametrize(("ratio", "lag"), [(1.5, 21), (1.25, 2), (0.1, 3), (2, -4), (3, -20), (2, 0)])
def test_the_returns_and_the_caps_are_those_of_a_firm_that_never_split(ratio, lag):
    caps, returns, kinds = computed(*market(ratio, lag))
    assert kinds == ["split"]
    assert returns.abs().max() < 0.02
    assert caps.to_numpy() == pytest.approx(100 * calm()["F03"].to_numpy())


@pytest.mark.filterwarnings("ignore::monitor.DataWarning")
def test_a_reverse_split_that_comes_with_new_shares_takes_its_ratio_from_the_price():
    assert computed(*market(1 / 3, 1, count=0.43))[1].abs().max() < 0.02


@pytest.mark.filterwarnings("ignore::monitor.DataWarning")
@pytest.mark.parametrize(
    ("ratio", "lag", "count"), [(2, 30, 2), (2, 5, 1.8), (4 / 3, 5, 2)], ids=["too late", "odd count", "a rescue"]
)
def test_a_crash_stands_though_new_shares_follow_it(ratio, lag, count):
    assert computed(*market(ratio, lag, count))[1][DAYS[DAY]] == pytest.approx(1 / ratio - 1, abs=0.01)


@pytest.mark.filterwarnings("ignore::monitor.DataWarning")
def test_one_change_in_the_count_explains_one_fall_and_a_slip_explains_none():
    prices = moved(moved(calm(), "F03", 0.47), "F03", 0.5, DAY + 3)
    returns = computed(prices, moved(100 * prices, "F03", 2, DAY + 8))[1]
    assert returns[DAYS[[DAY, DAY + 3]]].tolist() == pytest.approx([-0.53, 0], abs=0.01)
    prices, caps = market(2, 5)
    assert computed(prices, moved(caps, "F03", 0.5, DAY + 9))[1][DAYS[DAY]] == pytest.approx(-0.5, abs=0.01)


def test_a_crash_is_told_again_if_the_split_is_overruled(site):
    start(site, *market(2, 2))
    emails_of(site, DAY), emails_of(site, DAY + 2)
    site.run("issues", "accept", "F03", DAYS[DAY].date())
    (message,) = emails_of(site, DAY + 3)
    assert message["Subject"].startswith("Critical: Bank F03 Inc. – Sudden fall (")
    assert site.rows(ALERTS) == [("Falling behind its peers", None), ("Sudden fall", None)]


def test_a_recovery_that_was_only_a_reverse_split_is_taken_back(site):
    prices, caps = (moved(frame, "F03", 0.44, DAY + 1) for frame in (calm(), 100 * calm()))
    start(site, moved(prices, "F03", 10, DAY + 20), moved(moved(caps, "F03", 10, DAY + 20), "F03", 0.1, DAY + 30))
    emails_of(site, DAY + 19)
    assert emails_of(site, DAY + 29)[0]["Subject"].startswith("Resolved, in doubt: Bank F03 Inc.")
    assert emails_of(site, DAY + 30)[0]["Subject"].startswith("Warning: Bank F03 Inc. – Falling behind its peers")
    assert site.rows(ALERTS)[0] == ("Falling behind its peers", None)


@pytest.mark.parametrize("ratio", ["3:2", "1.5", '"1,5"', "3/2", "3-for-2", "03:02:00"])
def test_a_file_of_splits_spares_the_false_alert(site, ratio):
    start(site, *market(1.5, 20))
    text = f"Ticker,Ex-date,Split ratio\nf03,{DAYS[DAY]:%d.%m.%Y},{ratio}\nNOBODY,{DAYS[DAY]:%d.%m.%Y},2\n"
    assert "splits: 1 new, 0 changed, 0 unchanged, 0 held back, 1 skipped" in load(site, "splits.csv", text)
    assert "0 new, 0 changed, 1 unchanged" in load(site, "splits.csv", text)
    site.run("issues", "exclude", "NOBODY")
    assert site.rows("SELECT entity, date, ratio FROM risk.rulings") == [("F03", DAYS[DAY].date(), 1.5)]
    assert emails_of(site, DAY + 15) == []
    assert site.rows(KINDS) == [("declared_split",)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,2024-01-05,two", "row 2, column ratio: 'two' is not a ratio such as 3:2"),
        ("A,2024-01-05,0", "'0' is not a ratio"),
        ("A,2024-01-05,", "the cell is empty"),
        ("A,2024-01,2", "the first day of the new price"),
        ("A,2024-01-05,2\nA,2024-01-05,3", "row 3: row 2 gives A another ratio"),
    ],
)
def test_a_bad_file_of_splits_is_refused_with_its_place_and_cause(site, rows, cause):
    site.configure(SETTINGS)
    assert cause in load(site, "splits.csv", f"entity,date,ratio\n{rows}\n", expect=1)
    assert site.rows("SELECT * FROM risk.rulings") == []


def test_compute_takes_splits():
    splits = pd.DataFrame({"entity": ["F03"], "date": [DAYS[DAY]], "ratio": ["2:1"]})
    assert computed(*market(2, 20), splits=splits)[1].abs().max() < 0.02
