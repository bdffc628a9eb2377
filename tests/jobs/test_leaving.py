"""Firms that stop trading, are taken over, or go on under another code."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from tests.support.market import CODES, DAY, DAYS, SETTINGS, calm, emails_of, moved, start, text_of
from tests.support.snapshots import assert_same_results
from tests.support.tables import load

LAST = DAY + 10
# The first trading day 30 calendar days after it.
STOP = int(DAYS.searchsorted(DAYS[LAST] + pd.Timedelta(days=30)))
ENDS = "SELECT resolved_on, resolution FROM risk.alerts WHERE measure = 'relative_drawdown'"


def sunk(afterwards=np.nan):
    """F03 crashes on DAY, and has its last price on LAST."""
    prices = moved(calm(), "F03", 0.44)
    prices.loc[DAYS[LAST + 1] :, "F03"] = prices["F03"].iloc[LAST] * afterwards
    return prices


def renamed():
    """F03 sinks, and after LAST goes on as F29."""
    prices = sunk()
    prices["F29"] = moved(calm(), "F03", 0.44)["F03"].where(prices["F03"].isna())
    return prices


def listed(site, *options):
    return {
        row["code"]: row for row in csv.DictReader(io.StringIO(site.run("entities", "list", "--csv", *options).out))
    }


@pytest.mark.parametrize("afterwards", [np.nan, 1], ids=["no prices", "padded"])
def test_after_30_days_its_alerts_end_and_the_reader_is_asked_once(site, afterwards):
    start(site, sunk(afterwards))
    emails_of(site, STOP - 1)
    assert site.rows(ENDS) == [(None, None)]
    (message,) = emails_of(site, STOP)
    assert message["Subject"].startswith("Stopped trading: Bank F03 Inc.")
    assert "monitor entities exit F03 --reason" in text_of(message)
    assert site.rows(ENDS) == [(DAYS[STOP].date(), "stopped trading")]
    site.rows("UPDATE store.problems SET raised_at = now() - interval '8 days'")
    assert emails_of(site, STOP + 1) == emails_of(site, STOP + 20) == []
    assert "Firms stopped:   1" in site.run("status").out and list(listed(site, "--gone")) == ["F03"]

    site.run("entities", "exit", "f03", "--reason", "failed", "--date", DAYS[LAST].date())
    assert emails_of(site, STOP + 21) == []
    assert site.rows(ENDS) == [(DAYS[LAST + 1].date(), "exited")] and not listed(site, "--gone")


def test_a_first_email_only_counts_those_that_stopped_long_ago(site):
    site.configure(SETTINGS)
    load(site, "prices.csv", sunk().to_csv())
    (message,) = emails_of(site, STOP + 20)
    assert "1 firm stopped trading earlier" in text_of(message) and "F03" not in text_of(message)
    assert emails_of(site, STOP + 21) == []


def test_a_feed_that_stops_for_most_firms_ends_no_alert(site):
    prices = sunk()
    prices.loc[DAYS[LAST + 1] :, CODES[:20]] = np.nan
    start(site, prices)
    emails_of(site, LAST)
    (message,) = emails_of(site, STOP + 5)
    assert "can't see F00" in text_of(message) and "stopped trading" not in text_of(message)
    assert site.rows(ENDS) == [(None, None)]


def test_a_firm_that_trades_again_is_watched_again(site):
    prices = sunk()
    prices.loc[DAYS[STOP + 5] :, "F03"] = 0.4 * calm()["F03"]
    start(site, prices)
    emails_of(site, LAST), emails_of(site, STOP)
    assert emails_of(site, STOP + 5)[0]["Subject"].startswith("Warning: Bank F03 Inc. – Falling behind its peers")
    assert not listed(site, "--gone")


@pytest.mark.parametrize(
    ("reason", "status", "failures"), [("acquired", "Taken over", 0), ("failed", "Failed", 1), (None, "Ended", 0)]
)
def test_an_exit_is_no_recovery_and_only_a_failure_is_scored(site, reason, status, failures):
    start(site, sunk())
    emails_of(site, LAST)
    load(site, "entities.csv", f"code,exit_date,exit_reason\nF03,{DAYS[LAST].date()},{reason or ''}\n")
    (message,) = emails_of(site, LAST + 1)
    assert message["Subject"].startswith(f"{status}: Bank F03 Inc.")
    assert not any("resolved" in message.get_body((part,)).get_content().lower() for part in ("plain", "html"))
    scores = pd.read_csv(io.StringIO(site.run("alerts", "score", "--csv").out))
    assert scores["failures"].max() == failures


def test_an_exit_with_no_reason_is_a_failure_after_a_crash(site):
    start(site, moved(sunk(), "F03", 0.8))
    load(site, "entities.csv", f"code,exit_date\nF03,{DAYS[LAST].date()}\n")
    site.run("update")
    assert pd.read_csv(io.StringIO(site.run("alerts", "score", "--csv").out))["failures"].max() == 1


def test_a_fall_that_is_made_good_has_recovered_and_not_faded(site):
    start(site, moved(moved(moved(calm(), ["F03", "F04"], 0.75), "F04", 1.3, DAY + 2), "F03", 0.97, DAY + 2))
    emails_of(site, DAY), emails_of(site, DAY + 10)
    endings = site.rows("SELECT entity, resolution FROM risk.alerts ORDER BY 1")
    assert endings == [("F03", "faded"), ("F04", "recovered")]


def test_a_recorded_exit_outlasts_a_file_with_empty_cells_and_can_be_undone(site):
    start(site, sunk())
    out = site.run("entities", "exit", "Bank F03 Inc.", "--reason", "acquired", "--successor", "f04").out
    assert f"F03 left after {DAYS[LAST].date()}" in out
    load(site, "entities.csv", "code,exit_date,exit_reason\nF03,,\n")
    recorded = "SELECT exit_date, exit_reason, successor FROM risk.entities WHERE code = 'F03'"
    assert site.rows(recorded) == [(DAYS[LAST].date(), "acquired", "F04")]
    site.run("entities", "exit", "F03", "--undo")
    assert site.rows(recorded) == [(None, None, None)]
    assert "--reason" in site.run("entities", "exit", "F03", expect=1).err
    assert "is a total" in site.run("entities", "exit", "SYSTEM", "--reason", "failed", expect=1).err


def test_a_join_gives_one_history_and_the_alert_goes_on(site, make_site):
    start(site, renamed())
    emails_of(site, LAST), emails_of(site, STOP)
    assert listed(site, "--gone")["F03"]["likely_new_code"] == "F29"
    assert "F03 is the older code" in site.run("entities", "join", "F03", "--into", "F29", expect=1).err
    site.run("entities", "join", "F29", "--into", "F03")
    (message,) = emails_of(site, STOP + 1)
    assert message["Subject"].startswith("Warning: Bank F29 Inc. – Falling behind its peers")
    assert site.rows(ENDS) == [(None, None)]
    history = "SELECT valid_from, name FROM risk.entity_history WHERE code = 'F03' ORDER BY 1 NULLS FIRST"
    assert site.rows(history) == [(None, "Bank F03 Inc."), (DAYS[LAST + 1].date(), "Bank F29 Inc.")]

    # The vendor's files still have both codes.
    reloaded = site.run("load", site.folder / "entities.csv", site.folder / "data").out
    assert reloaded.count(": 0 new, 0 changed") == 3
    whole = make_site()
    start(whole, moved(calm(), "F03", 0.44).drop(columns="F29"))
    emails_of(whole, STOP + 1)
    assert_same_results(whole, site)


def test_a_join_can_be_undone_with_what_it_displaced_and_what_came_since(site, make_site):
    prices = renamed()
    prices.loc[DAYS[LAST + 1 : LAST + 4], "F03"] = prices["F03"].iloc[LAST]
    apart = make_site()
    for each in (site, apart):
        start(each, prices[: STOP + 1])
        load(each, "balance_sheets.csv", "entity,period_end,total_assets,book_equity\nF03,2024-03-31,900,90\n")
        load(each, "balance_sheets.csv", "entity,period_end,total_assets,book_equity\nF29,2024-03-31,950,95\n")
    assert "7 times" in site.run("entities", "join", "F29", "--into", "F03").out
    for each in (site, apart):
        load(each, "prices.csv", prices[STOP + 1 :].to_csv())
        each.run("update")
    assert "not joined" in site.run("entities", "join", "F28", "--into", "F03", "--undo", expect=1).err
    site.run("entities", "join", "F29", "--into", "F03", "--undo")
    site.run("update")
    for view in ("entities", "entity_history", "prices", "market_caps", "balance_sheets"):
        assert site.rows(f"SELECT * FROM risk.{view} ORDER BY 1, 2") == apart.rows(
            f"SELECT * FROM risk.{view} ORDER BY 1, 2"
        )
    assert_same_results(apart, site)
