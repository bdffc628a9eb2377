"""The whole US history, loaded and run as a user would."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.real_data import DATA, REFERENCE, needs_real_data, reference_figures

pytestmark = [needs_real_data, pytest.mark.long]


@pytest.fixture(scope="module")
def us(make_template):
    site = make_template()
    site.configure(
        (DATA / "us" / "monitor.toml").read_text().replace("[system]", '[system]\nfamilies = ["dcc", "distress"]')
    )
    site.run("load", DATA / "us")
    site.run("daily")
    return site


def test_the_calendar_drops_padded_holidays(us):
    assert us.value("SELECT count(*) FROM store.days") == 4668


def test_stored_figures_agree_with_the_reference(us):
    reference = reference_figures("us")
    stored = us.frame(
        "SELECT * FROM risk.measures WHERE date = ANY (%(days)s)", days=list({*reference["date"].dt.date})
    )
    reference = reference[reference["measure"].isin(stored["measure"])]
    both = reference.merge(
        stored.astype({"date": reference["date"].dtype}), how="left", on=["date", "entity", "measure"]
    )
    agree = pd.Series(np.isclose(both["value_y"], both["value_x"], rtol=0.01, atol=0)).groupby(both["measure"]).mean()
    assert len(agree) == 16
    assert (agree >= 0.95).all(), agree


@pytest.mark.parametrize("measure", ["var", "covar"])
def test_kupiec_accepts_nearly_every_firm(us, measure):
    p_values = us.frame("SELECT kupiec_p FROM risk.backtests WHERE span = 'all' AND measure = %(key)s", key=measure)
    assert len(p_values) == 20
    assert (p_values["kupiec_p"] >= 0.05).sum() >= 18


def test_the_srisk_ranking_holds_the_published_places(us):
    published = pd.read_csv(REFERENCE / "published_srisk_ranking.csv")
    published = published[published["entity"].isin(us.frame("SELECT code FROM risk.entities")["code"])]
    held = 0
    for day, firms in published.groupby("date")["entity"]:
        query = "SELECT entity FROM risk.rankings WHERE measure = 'srisk' AND date = %(day)s AND rank <= %(top)s"
        held += firms.isin(us.frame(query, day=day, top=len(firms))["entity"]).sum()
    assert len(published) == 64
    assert held >= 56


def test_lehman_is_flagged_a_year_ahead_and_ends_with_its_last_price(us):
    query = """SELECT fired_on, resolved_on, resolution FROM risk.alerts
               WHERE entity = 'LEH' AND measure = 'srisk_to_market_cap' ORDER BY fired_on DESC"""
    fired_on, *ending = us.rows(query)[0]
    assert fired_on <= date(2007, 9, 15)
    assert ending == [date(2008, 9, 16), "exited"]
    assert us.value("SELECT max(date) FROM risk.measures WHERE entity = 'LEH'") == date(2008, 9, 15)
    assert us.value("SELECT srisk FROM risk.daily WHERE entity = 'LEH' AND date = '2008-09-15'") > 0
    recent = "SELECT observations FROM risk.backtests WHERE entity = 'LEH' AND measure = 'var' AND span = '250d'"
    assert us.value(recent) == 250


def test_the_third_rule_warns_of_every_failure_and_is_seldom_on(us):
    us.run("alerts", "score", "--failures", REFERENCE / "failures.csv")
    score = pd.read_csv(us.folder / "studies" / "alert-scores" / "rules.csv").iloc[2]
    assert (score["measure"], score["failures"], score["warned"]) == ("relative_drawdown", 6, 6)
    assert score["shortest_lead"] >= 20 and score["in_alert"] < 0.12


def test_history_is_recorded_but_only_what_fires_now_is_mailed(us):
    assert len(us.outbox()) == 1
    assert us.value("SELECT count(*) FROM risk.alerts WHERE resolved_on IS NOT NULL") > 0
    assert us.value("SELECT count(*) FROM risk.alerts WHERE (resolved_on IS NULL) <> (notified_at IS NOT NULL)") == 0


def test_replay_shows_the_recorded_history(us):
    replayed = us.run("alerts", "replay", "--csv").out.splitlines()[1:]
    assert len(replayed) == us.value("SELECT count(*) FROM risk.alerts")
