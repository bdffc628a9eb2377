"""One bad number must not become a false figure or a false alert, from the files to the email."""

import shutil

import numpy as np
import pandas as pd
import pytest

import jobs.inbox
from tests.support.equity import DAYS, FIRMS, small_prices, small_system
from tests.support.real_data import SHARED, needs_real_data
from tests.support.reports import bulletin_of
from tests.support.small_system import load
from tests.support.snapshots import assert_same_alerts, assert_same_results

SETTINGS = """
[system]
families = ["dcc", "distress"]
start = 2021-01-04
[models]
window = 150
min_history = 120
workers = 1
[schedule]
stale_after_days = 0
"""
ALERTS = "SELECT rule, entity, fired_on, resolved_on FROM risk.alerts"


@pytest.fixture
def case(site, monkeypatch):
    monkeypatch.setattr(jobs.inbox, "STILL_SECONDS", 0)

    def copy(name):
        shutil.copytree(SHARED / "cases" / name, site.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for folder in (site.folder, *site.folder.glob("*/")):
            folder.chmod(0o755)
        return site

    return copy


def figure(site, entity, measure, day):
    return site.value(
        f"SELECT {measure} FROM risk.daily WHERE entity = %(code)s AND date = %(day)s", code=entity, day=day
    )


@needs_real_data
@pytest.mark.long
def test_an_unadjusted_reverse_split_moves_no_figure_and_is_shown(case):
    site = case("unadjusted-reverse-split")
    site.run("daily")
    assert figure(site, "ALD", "return", "2024-03-18") == pytest.approx(-0.0003, abs=5e-5)
    assert figure(site, "BIR", "beta", "2024-03-28") == pytest.approx(1.001, abs=5e-4)
    assert [round(figure(site, code, "srisk", "2024-03-28")) for code in ("BIR", "ALD")] == [15218, 21901]
    assert not site.rows("SELECT FROM risk.alerts WHERE measure IN ('delta_covar', 'relative_drawdown')")
    status = site.run("status").out
    assert "a split of 1 for 10" in status and "monitor issues accept ALD 2024-03-18" in status
    assert "set aside" in site.run("issues", "list", "--kind", "split").out

    site.run("issues", "accept", "ALD", "2024-03-18")
    site.run("update")
    assert figure(site, "ALD", "return", "2024-03-18") > 8
    assert "is not a ratio" in site.run("issues", "split", "ALD", "2024-03-18", "10", expect=1).err
    site.run("issues", "split", "ALD", "2024-03-18", "1:10")
    site.run("daily")
    assert round(figure(site, "BIR", "srisk", "2024-03-28")) == 15218
    assert site.rows("SELECT ratio FROM risk.rulings") == [(0.1,)] and "All is well" in site.run("status").out


@needs_real_data
def test_stored_money_keeps_its_currency_through_a_changeover(case):
    site = case("changeover-rewrites-history")
    site.run("load", "before")
    site.run("update")
    assert "stay in BGN" in site.run("load", "after").out
    site.run("load", "before/market_caps.csv", "before/balance_sheets.csv")
    site.run("update")
    assert [round(figure(site, "DOG", "srisk", day)) for day in ("2024-03-08", "2024-03-28")] == [4741, 4991]
    assert figure(site, "DOG", "debt", "2024-03-28") == pytest.approx(95000)


@needs_real_data
def test_each_day_that_the_calendar_drops_has_a_reason(case):
    site = case("most-members-suspended")
    site.run("load", "data")
    site.run("update")
    dropped = site.frame("SELECT date FROM risk.data_issues WHERE entity = 'ALD' AND kind = 'day_dropped' ORDER BY 1")
    assert list(dropped["date"]) == list(pd.bdate_range("2024-02-19", "2024-03-01").date)


def test_a_publication_date_far_ahead_is_held(site):
    site.write(
        "balance_sheets.csv", "entity,period_end,total_assets,book_equity,published_on\nA,2023-12-31,50,2,2142-02-14"
    )
    assert "1 held back" in site.run("load", "balance_sheets.csv").out
    assert "2142-02-14" in site.run("issues", "list", "--kind", "future_date").out


def test_a_hundredfold_cap_is_loaded_and_so_is_its_undoing_but_not_a_change_of_unit(site):
    caps = {
        "RESCUED": [5, 500, 510, 505],
        "SLIPPED": [5, 500, 510, 5],
        "THOUSANDS": [5, 5e3, 5e3, 5e3],
        "POUNDS": [500, 5, 5, 5],
    }
    frame = pd.DataFrame({"date": DAYS[:4], **caps})
    for row in range(4):
        load(site, {"market_caps": frame[row : row + 1]})
    assert site.rows("SELECT entity, count(*) FROM store.withheld GROUP BY 1 ORDER BY 1") == [
        ("POUNDS", 3),
        ("THOUSANDS", 3),
    ]


def feed(site, prices, caps, ends):
    """Runs the daily job at each of `ends`, on what has arrived since the last."""
    site.configure(SETTINGS)
    load(site, {"balance_sheets": small_system().balance_sheets.dropna(axis=1, how="all").assign(total_assets=6e4)})
    for first, end in zip([0, *ends], ends, strict=False):
        load(site, {"prices": prices[first:end].reset_index(), "market_caps": caps[first:end].reset_index()})
        site.run("daily")
    return site


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.long
def test_no_planted_slip_makes_an_alert_in_silence_and_no_crash_is_lost(make_site, seed):
    random, prices = np.random.default_rng(seed), small_prices()[FIRMS]
    crashed, split, slipped, rescaled, unchecked = random.permutation(FIRMS)
    rows = random.choice(np.arange(len(DAYS) - 40, len(DAYS) - 12), 5, replace=False)
    days = DAYS[rows]
    prices.loc[days[0] :, crashed] *= random.choice([0.5, 0.3, 0.1])
    caps = 100 * prices
    clean = feed(make_site(), prices, caps, [len(DAYS)])

    prices, caps = prices.copy(), caps.copy()
    caps.loc[days[0], crashed] = random.choice([np.nan, caps[crashed].iloc[rows[0] - 1]])
    prices.loc[days[1] :, split] *= random.choice([10, 0.5, 0.25])
    caps.loc[days[2] : DAYS[rows[2] + random.integers(8)], slipped] *= random.choice([1 / 40, 0.5, 8])
    caps.loc[days[3] :, rescaled] *= (100, 1000, 1 / 3)[seed]
    if seed:
        # A split whose number of shares never follows.
        prices.loc[days[4] :, unchecked] /= 2
        caps.loc[days[4] :, unchecked] /= 2
        caps.loc[days[4], unchecked] = np.nan
    ends = sorted({len(DAYS) - 41, *(rows + 1), len(DAYS)})
    stepwise, whole = feed(make_site(), prices, caps, ends), feed(make_site(), prices, caps, [len(DAYS)])

    assert_same_results(whole, stepwise)
    assert_same_alerts(whole, stepwise)
    for measure in ("return", "market_cap"):
        assert figure(whole, crashed, measure, days[0]) == pytest.approx(figure(clean, crashed, measure, days[0]))
    mail = "\n".join(message.get_body(("plain",)).get_content() for message in stepwise.outbox())
    found = stepwise.rows("SELECT entity, date FROM risk.data_issues WHERE kind IN ('split', 'cap_set_aside')")
    assert {(split, days[1].date()), (slipped, days[2].date())} <= set(found)
    false = set(stepwise.rows(ALERTS)) - set(clean.rows(ALERTS))
    assert false or not seed
    true_starts = {alert[:3] for alert in clean.rows(ALERTS)}
    for rule, entity, fired_on, resolved_on in false:
        day = resolved_on if (rule, entity, fired_on) in true_starts else fired_on
        if day:
            # Several rules on one firm are one item.
            items = [item for item in mail.split("\n- ") if rule in item.partition("\n")[0] or f"new: {rule}." in item]
            assert any("In doubt:" in item and (f": {entity}," in item or "firms" in item) for item in items), rule
    if seed:
        assert f"In doubt: {unchecked}" in bulletin_of(stepwise, "--date", f"{days[4]:%Y-%m-%d}").text("alerts")
