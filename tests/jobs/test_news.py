"""When something happens an email says so that day, and when an email comes there is something to know or to do."""

import json

import numpy as np
import pandas as pd
import pytest

from monitor.alerts.webhook import URL_VARIABLE
from tests.support.market import CODES, DAY, DAYS, SETTINGS, calm, emails_of, headline_of, moved, start, text_of
from tests.support.reports import bulletin_of
from tests.support.tables import load

SUDDEN_RISE = '[[alerts]]\nname = "Rise"\nmeasure = "return"\nabove = 0.5\n'
SUDDEN_FALL = '[[alerts]]\nname = "Fall"\nmeasure = "sudden_fall"\nabove = 0.2\n'


def test_a_run_is_told_on_its_day_and_again_as_it_deepens_but_its_fading_is_not(site):
    start(site, moved(moved(calm(), "F03", 0.75), "F03", 0.82, DAY + 2))
    (first,) = emails_of(site, DAY)
    assert first["Subject"].startswith("Critical: Bank F03 Inc. – Sudden fall (2")
    assert "Bank F03 Inc. falls 2" in headline_of(site, DAY)
    assert "Inc.." not in text_of(first)
    assert emails_of(site, DAY + 1) == []
    (second,) = emails_of(site, DAY + 2)
    assert second["Subject"].startswith("Critical, worse: Bank F03 Inc. – Sudden fall (3")
    assert "Bank F03 Inc. falls 3" in headline_of(site, DAY + 2)
    assert emails_of(site, DAY + 12) == []
    assert site.rows("SELECT rule, resolution FROM risk.alerts") == [("Sudden fall", "faded")]


def test_what_happened_comes_before_a_level_and_a_firm_is_one_item_everywhere(site, monkeypatch):
    prices = moved(calm(), "F01", 0.44)
    prices.loc[DAYS[40] :, "F02"] *= 0.9 ** (np.minimum(np.arange(120), 39) / 9)
    monkeypatch.setenv(URL_VARIABLE, "http://127.0.0.1:1/")
    start(site, moved(prices, "F02", 0.88), spreads=moved(calm(100), "F05", 2.5))
    (message,) = emails_of(site, DAY)
    assert message["Subject"].startswith("Critical: Bank F01 Inc. – Sudden fall (")
    items = [line for line in text_of(message).splitlines() if line.startswith("- ")]
    assert [line.split(": ")[1] for line in items] == [
        "Bank F01 Inc., Sudden fall",
        "Bank F05 Inc., Spread jump",
        "Bank F02 Inc., Falling behind its peers",
    ]
    assert "Also new: Falling behind its peers." in text_of(message)
    post = json.loads(site.value("SELECT content FROM store.messages WHERE recipient = 'webhook'"))
    assert [alert["entity"] for alert in post["alerts"]] == ["F01", "F01", "F05", "F02"]
    page = bulletin_of(site, "--date", DAYS[DAY].date())
    assert "Largest moves in CDS spreads: Bank F05 Inc. (+1" in page.text()
    assert all(words in page.text("firm-F05") for words in ("Share price, as loaded", "CDS spread"))


def test_a_dozen_falls_are_one_item_that_names_the_worst_and_the_system_follows(site):
    start(site, moved(moved(calm(), CODES[:13], 0.7), "F07", 0.55))
    (message,) = emails_of(site, DAY)
    assert message["Subject"].startswith("Critical: 13 firms, worst Bank F07 Inc. – Sudden fall (6")
    assert "; the system falls 1" in message["Subject"]
    assert len([line for line in text_of(message).splitlines() if line.startswith("- ")]) == 2
    assert "Sudden fall at 13 firms, worst at Bank F07 Inc." in headline_of(site, DAY)


def test_a_bad_day_for_the_system_is_in_the_subject_though_no_rule_tells_of_it(site):
    settings = SETTINGS.replace('"distress"', '"dcc", "distress"') + SUDDEN_FALL
    start(site, moved(moved(calm(), CODES, 0.93), "F07", 0.75), settings=settings)
    assert "; the system fell 7." in emails_of(site, DAY)[0]["Subject"]


def test_a_latecomer_joins_its_wave_and_a_firms_own_trouble_comes_first(site):
    rules = """
[[alerts]]
name = "Wide"
measure = "spread"
above = 150
severity = "critical"
[[alerts]]
name = "Behind"
measure = "relative_drawdown"
above = 0.1
"""
    spreads = moved(moved(calm(100), CODES[:20], 1.8), "F25", 1.8, DAY + 1)
    start(
        site, moved(calm(), "F28", 0.8, DAY + 2), spreads=moved(spreads, "F26", 1.8, DAY + 2), settings=SETTINGS + rules
    )
    assert emails_of(site, DAY)[0]["Subject"].startswith("Critical: 20 of 30 firms – Wide")
    (late,) = emails_of(site, DAY + 1)
    assert late["Subject"].startswith("Critical: 21 of 30 firms – Wide")
    assert "Now also Bank F25 Inc. Their median" in text_of(late)
    assert emails_of(site, DAY + 2)[0]["Subject"].startswith("Warning: Bank F28 Inc. – Behind")


def test_what_the_monitor_mends_is_in_status_and_the_bulletin_and_in_no_email(site):
    start(site, moved(calm(), "F01", 0.5), caps=moved(100 * calm(), "F02", 3))
    assert emails_of(site, DAY) == []
    status = json.loads(site.run("status", "--json").out)
    assert status["ok"]
    assert [line[:13] for line in status["mended"]] == ["Bank F01 Inc.", "Bank F02 Inc."]
    assert "a split of 2 for 1" in site.run("status").out
    assert "a split of 2 for 1" in bulletin_of(site, "--date", DAYS[DAY].date()).text("data")


def test_sql_has_the_doubt_that_the_email_gave(site):
    start(site, moved(moved(calm(), "F01", 0.45), "F02", 0.75), caps=moved(100 * calm(), "F02", 0.75))
    (message,) = emails_of(site, DAY)
    doubts = dict(site.rows("SELECT entity, doubt FROM risk.alerts WHERE rule = 'Sudden fall'"))
    assert doubts["F02"] is None
    assert message["Subject"].startswith("Critical, in doubt: Bank F01")
    assert f"In doubt: {doubts['F01']}" in text_of(message)


def test_a_firm_that_goes_out_of_sight_is_told_once_for_all_the_rules(site):
    prices = calm()
    prices.loc[DAYS[DAY] : DAYS[DAY + 11], "F01"] = np.nan
    prices.loc[DAYS[DAY] :, "F02"] = np.nan
    start(site, prices)
    (message,) = emails_of(site, DAY + 9)
    assert text_of(message).count("can't see F01 and F02") == 1
    assert emails_of(site, DAY + 13) == []
    assert "can't see F02:" in site.run("status", expect=1).out


@pytest.mark.parametrize(("own_rule", "problems"), [(False, 0), (True, 1)])
def test_only_ones_own_rule_on_spreads_is_blind_where_none_was_ever_loaded(site, own_rule, problems):
    start(site, calm())
    if own_rule:
        site.configure(SETTINGS + '[[alerts]]\nname = "Mine"\nmeasure = "spread_jump"\nabove = 80\n')
    assert len(emails_of(site, DAY)) == problems


def test_rules_that_come_with_an_upgrade_tell_of_no_old_event(site):
    earlier = '[[alerts]]\nname = "Falling behind its peers"\nmeasure = "relative_drawdown"\nabove = 0.4\n'
    start(site, moved(moved(calm(), "F01", 0.7, 30), CODES, 0.8, 50), settings=SETTINGS + earlier)
    site.configure(SETTINGS)
    assert emails_of(site, DAY) == []
    assert site.rows("SELECT rule, notified_at FROM risk.alerts ORDER BY 1") == [
        ("Sudden fall", None),
        ("System fall", None),
    ]


def test_the_score_counts_fresh_notices_and_their_rate(site):
    start(site, moved(moved(moved(calm(), "F01", 0.7, 85), "F01", 0.6, 87), "F02", 0.7, 30))
    site.run("update")
    failures = site.write("failures.csv", f"entity,date\nF01,{DAYS[90].date()}\nF02,{DAYS[90].date()}\n")
    site.run("alerts", "score", "--failures", failures)
    scores = pd.read_csv(site.folder / "studies" / "alert-scores" / "rules.csv", index_col="rule")
    years = ((DAYS[-1] - DAYS[1]).days + 1) / 365.25
    assert list(scores.index) == ["Falling behind its peers", "Sudden fall", "System fall"]
    assert scores.at["Sudden fall", "fresh"] == 1
    assert scores.at["Sudden fall", "notices_a_year"] == pytest.approx(3 / 30 / years)


def test_new_balance_sheets_are_named_on_their_day(site):
    sheets = "entity,period_end,published_on,total_assets,book_equity\nF01,2023-09-30,2023-11-01,60000,5000\n"
    rule = '[[alerts]]\nname = "Levered"\nmeasure = "leverage"\nabove = 14\n'
    start(site, calm(), settings=SETTINGS.replace('"distress"', '"dcc"') + SUDDEN_RISE)
    load(site, "balance_sheets.csv", f"{sheets}F01,2023-12-31,{DAYS[DAY].date()},85000,5000\n")
    site.configure(SETTINGS.replace('"distress"', '"dcc"') + rule)
    (message,) = emails_of(site, DAY)
    words = " ".join(text_of(message).split())
    assert "on the day, with a new balance sheet." in words
    assert "New balance sheets count from today for Bank F01 Inc. " in words
