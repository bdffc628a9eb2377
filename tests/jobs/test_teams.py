"""Who is told of which firm, and the summary of the week."""

import sys

import pytest

from jobs.daily import run_daily
from monitor.alerts import queries
from tests.support.market import DAY, DAYS, SETTINGS, calm, emails_of, moved, start, text_of
from tests.support.reports import SCRIPT, Page
from tests.support.tables import load

TEAMS = f"""{SETTINGS}
[email]
to = "rest@example.org"
[[teams]]
name = "One"
to = ["one@example.org", "Both <BOTH@example.org>"]
watch = ["F01", "F02"]
[[teams]]
name = "Two"
to = ["two@example.org", "both@example.org"]
watch = ["F02", "SYSTEM"]
"""
# DAY is a Monday.
FRIDAY = DAY + 4
WEEKLY = f"""{SETTINGS}
[email]
to = "rest@example.org"
digest = "Friday"
[[teams]]
name = '''{SCRIPT}'''
to = "one@example.org"
watch = ["F01", "F02"]
digest = "friday"
"""


def digests(messages):
    return {message["To"]: message for message in messages if message["Subject"].startswith("Weekly digest")}


def test_each_gets_its_own_firms_once_and_the_rest_goes_to_the_general_address(site):
    start(site, moved(moved(moved(calm(), "F01", 0.75), "F02", 0.72), "F03", 0.74), settings=TEAMS)
    messages = emails_of(site, DAY)
    told = {
        each["To"]: [line.split()[4] for line in text_of(each).splitlines() if line[:2] == "- "] for each in messages
    }
    assert len(messages) == len(told)
    assert told == {
        "one@example.org": ["F02", "F01"],
        "both@example.org": ["F02", "F01"],
        "two@example.org": ["F02"],
        "rest@example.org": ["F03"],
    }


def test_the_digest_comes_once_a_week_with_or_without_news(site):
    prices = moved(moved(calm(), ["F01", "F03"], 0.75), "F02", 0.5)
    site.configure(SETTINGS)
    start(site, prices, caps=100 * moved(calm(), ["F01", "F03"], 0.75))
    site.configure(WEEKLY)
    assert not any(digests(emails_of(site, day)) for day in range(DAY, FRIDAY))
    sent = digests(emails_of(site, FRIDAY))
    own, general = (text_of(sent[f"{name}@example.org"]) for name in ("one", "rest"))
    assert sent["one@example.org"]["Subject"].startswith("Weekly digest: 1 alert began, 0 ended, 1 standing | ")
    assert "Sudden fall: Bank F01 Inc. (2" in own and "a split of 2 for 1" in own and "F03" not in own
    assert "2 alerts began" in general and "Largest falls against peers: Bank F0" in general
    page = Page(sent["one@example.org"].get_body(("html",)).get_content())
    assert "script" not in {tag for tag, _ in page.tags} and "<script" in page.text()

    assert emails_of(site, FRIDAY) == emails_of(site, FRIDAY + 1) == []
    after_a_pause = emails_of(site, FRIDAY + 17)
    assert len(after_a_pause) == 2 and "0 alerts began, 1 ended, 0 standing" in after_a_pause[0]["Subject"]
    assert "0 alerts began, 0 ended" in digests(emails_of(site, FRIDAY + 20))["rest@example.org"]["Subject"]


def test_a_crash_while_it_is_queued_neither_loses_nor_repeats_it(site, monkeypatch):
    start(site, calm())
    site.configure(WEEKLY)
    with monkeypatch.context() as patch, site.context() as context:
        patch.setattr(queries, "record_weekly", lambda *_: sys.exit(9))
        with pytest.raises(SystemExit):
            run_daily(context, DAYS[FRIDAY].date())
    assert site.outbox() == []
    assert len(emails_of(site, FRIDAY + 1)) == 2
    assert emails_of(site, FRIDAY + 2) == []


def test_an_unfinished_file_holds_it_up_only_for_the_day(site):
    start(site, calm())
    site.configure(WEEKLY)
    emails_of(site, DAY)
    site.write("inbox/prices.csv.part", "date")
    assert emails_of(site, FRIDAY) == []
    assert len(digests(emails_of(site, FRIDAY + 1))) == 2


def test_it_says_so_when_the_feed_has_stopped(site):
    site.configure(WEEKLY)
    load(site, "prices.csv", calm()[: FRIDAY + 1].to_csv())
    emails_of(site, FRIDAY)
    assert "There are no new figures" in text_of(digests(emails_of(site, FRIDAY + 5))["rest@example.org"])
