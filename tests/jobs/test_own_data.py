"""Rules on a supervisor's own figures, all of them simulated here."""

import io
import re

import pandas as pd
import pytest

import monitor
from monitor.files.bundled import MIGRATIONS
from monitor.settings import parse_settings
from tests.support.market import CODES, DAY, DAYS, EVE, SETTINGS, calm, emails_of, moved, text_of
from tests.support.reports import bulletin_of
from tests.support.snapshots import assert_same_alerts
from tests.support.tables import load

PAGE = (MIGRATIONS.parent / "docs" / "alerts.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"## Rules on your own data.*?```toml\n(.*?)```", PAGE, re.DOTALL)[1]
NORDIC = (
    '[[teams]]\nname = "Nordic"\nto = "nordic@example.org"\nwatch = "country:SE"\n[email]\nto = "all@example.org"\n'
)
WITH_THE_EXAMPLE = (
    SETTINGS.replace("[system]\n", "[system]\ndefault_rules = true\n") + EXAMPLE.split("\n\n", 1)[1] + NORDIC
)
ENTITIES = pd.DataFrame({"code": CODES, "name": [f"Bank {code}" for code in CODES], "country": ["DE", "SE", "FR"] * 10})
LAG = 3


def sliding():
    """F00, F01 and F03 slide by a quarter, too slowly for any default rule."""
    prices = calm()
    for day in range(40, 70):
        moved(prices, ["F00", "F01", "F03"], 0.99, day)
    return prices


def deposits(lost=0.1):
    """Weekly, and known three trading days later. F00, F01 and F06 lose some in the figure that comes out on DAY."""
    rows = range(DAY - LAG - 60, DAY + 40, 5)
    return pd.DataFrame(
        [
            (
                DAYS[row],
                code,
                "Deposits",
                1000 * (1 - lost * (row >= DAY - LAG and code in ("F00", "F01", "F06"))),
                DAYS[row + LAG],
            )
            for row in rows
            for code in CODES
        ],
        columns=["date", "entity", "indicator", "value", "published_on"],
    )


def begin(site, settings=WITH_THE_EXAMPLE, entities=ENTITIES):
    site.configure(settings)
    for name, frame in (("entities", entities), ("indicators", deposits()), ("prices", sliding().reset_index())):
        site.write(f"data/{name}.csv", frame.to_csv(index=False))
    site.run("load", site.folder / "data")
    return site


def test_the_example_fires_on_the_day_of_publication_and_reaches_its_team_alone(site):
    assert emails_of(begin(site), EVE) == []
    (message,) = emails_of(site, DAY)
    assert message["To"] == "germany@example.org"
    assert message["Subject"].startswith("Critical: Bank F00 – Losing deposits while the share falls (900.0)")
    assert "deposits down more than 5% in 20 trading days: from 1,000 to 900.0." in text_of(message)
    assert re.search(r"Relative drawdown above 20%: 2\d\.\d%\.", text_of(message))
    assert site.rows("SELECT entity, measure, fired_on, value, threshold FROM risk.alerts") == [
        ("F00", "indicator:deposits", DAYS[DAY].date(), 900, 950)
    ]
    page = bulletin_of(site)
    assert "from 1,000 to 900.0" in page.text("alerts") and "Deposits 900.0 1,000" in page.text("firm-F06")
    assert re.search(r"Deposits +900.0 +1,000", site.run("explain", "F06").out)
    assert "Losing deposits while the share falls,F00" in site.run("alerts", "replay", "--csv").out
    failures = site.write("failures.csv", f"entity,date\nF00,{DAYS[DAY + 5].date()}\n")
    site.run("update")
    scores = pd.read_csv(io.StringIO(site.run("alerts", "score", "--csv", "--failures", failures).out))
    assert scores.iloc[-1][["measure", "warned", "shortest_lead"]].tolist() == ["indicator:deposits", 1, 5]


def test_a_correction_revises_the_alert_and_day_by_day_equals_catching_up(site, make_site):
    begin(site)
    for day in range(EVE, DAY + 8):
        emails_of(site, day)
    corrected = make_site(copy_of=site)
    for day in range(DAY + 8, DAY + 30, 3):
        emails_of(site, day)
    at_once = begin(make_site())
    emails_of(at_once, EVE), emails_of(at_once, DAY + 29)
    assert_same_alerts(at_once, site)
    assert site.value("SELECT resolution FROM risk.alerts") == "recovered"

    with site.context():
        stored = monitor.connect(site.folder).alerts
    frames = {"entities": ENTITIES, "indicators": deposits()}
    computed = monitor.compute(sliding(), **frames, settings=site.folder, through=DAYS[DAY + 29]).alerts
    assert list(stored) == list(site.frame("TABLE risk.alerts"))
    pd.testing.assert_frame_equal(*(each.drop(columns=["id", "notified_at"]) for each in (stored, computed)))

    assert "0 new, 27 changed" in load(corrected, "indicators.csv", deposits(lost=0.01).to_csv(index=False))
    (message,) = emails_of(corrected, DAY + 8)
    assert message["To"] == "germany@example.org" and message["Subject"].startswith("Revised: Bank F00")
    assert corrected.value("SELECT resolution FROM risk.alerts") == "revised"
    assert corrected.rows("SELECT DISTINCT field, old_value, new_value FROM risk.revisions") == [("Deposits", 900, 990)]


def test_a_firm_is_watched_only_while_it_is_in_the_group(site):
    moves = pd.DataFrame({"code": ["F00", "F01"], "country": ["FR", "DE"], "valid_from": DAYS[[DAY + 3, DAY + 5]]})
    begin(site, entities=pd.concat([ENTITIES, moves]))
    emails_of(site, EVE), emails_of(site, DAY + 8)
    assert site.rows("SELECT entity, fired_on, resolved_on, resolution FROM risk.alerts ORDER BY 1") == [
        ("F00", DAYS[DAY].date(), DAYS[DAY + 3].date(), "rule removed"),
        ("F01", DAYS[DAY + 5].date(), None, None),
    ]


def test_a_series_is_watched_for_the_system_and_as_a_further_condition_of_every_firm(site):
    rules = """
[[alerts]]
name = "Fear"
measure = "series:vix"
above = 30
[[alerts]]
name = "Weak in a storm"
measure = "relative_drawdown"
above = 0.2
also = [{ measure = "series:VIX", rise = 0.5, over_days = 5 }]
"""
    begin(site, SETTINGS + rules)
    load(site, "series.csv", pd.DataFrame({"VIX": [15] * DAY + [40] * (len(DAYS) - DAY)}, DAYS).to_csv())
    assert emails_of(site, EVE) == []
    (message,) = emails_of(site, DAY)
    assert "vix is 40.00, against a threshold of 30.00" in text_of(message)
    assert "VIX up more than 50% in 5 trading days: from 15.00 to 40.00." in text_of(message)
    assert site.rows("SELECT entity FROM risk.alerts ORDER BY 1") == [("F00",), ("F01",), ("F03",), ("SYSTEM",)]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ('measure = "relative_drawdown"\nabove = 40', "relative_drawdown is a fraction. For 40%, write 0.4."),
        ('measure = "indicator:deposits"\nfall = 5\nover_days = 5', "fall is a fraction. For 5%, write 0.05."),
        ('measure = "indicator:CET1"\nbelow = 0.1', "It has never been loaded"),
        ('measure = "sudden_fall"\nabove = 0.2\nalso = [{ measure = "series:X", above = 1 }]', "never been loaded"),
        ('measure = "sudden_fall"\nabove = 0.2\nmembers_of = "country:XX"', "no firm is in country:XX"),
        (
            'measure = "sudden_fall"\nabove = 0.2\nmembers_of = ["country:DE", "group:X"]',
            "groups with no firm: group:X",
        ),
        ('measure = "indicator:deposits"\nbelow = 1\n[indicators]\nlasts_days = 2', "a value from the last 2 days"),
        (
            'measure = "sudden_fall"\nabove = 0.2\n[[teams]]\nname = "T"\nto = "t@example.org"\nwatch = "XX"',
            "entities: XX",
        ),
    ],
)
def test_a_rule_that_can_never_fire_is_pointed_out(site, rule, cause):
    (message,) = emails_of(begin(site, f'{SETTINGS}[[alerts]]\nname = "R"\n{rule}\n'), EVE)
    assert cause in text_of(message)


def test_a_family_that_computes_nothing_is_a_problem(site):
    begin(site, SETTINGS.replace('"distress"', '"distress", "quantile", "dip"')).run("update")
    status = site.run("status", expect=1).out
    assert "The quantile family computes nothing for anybody" in status and "The dip family is not computed" in status


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('measure = "indicator:"\nabove = 1', "alerts[1].measure: 'indicator:' is no measure; write indicator:NAME"),
        ('measure = "indicator:x"\ntop = 1', "top needs a ranked measure"),
        ('measure = "mes"\nfall = 0.1', "fall and over_days go together"),
        ('measure = "mes"\nabove = 1\nalso = [{ measure = "mes" }]', "alerts[1].also[1]: needs exactly one of"),
        ('measure = "series:x"\nabove = 1\nmembers_of = "country:DE"', "members_of watches firms"),
        ('measure = "mes"\nabove = 1\n[[teams]]\nname = "T"\nto = []\nwatch = "A"', "teams[1].to: "),
        ('measure = "mes"\nabove = 1\n[email]\ndigest = "fri"', "email.digest: 'fri' is not a day of the week"),
        ('measure = "mes"\nabove = 1\n[indicators]\nlasts_days = 0', "indicators.lasts_days: "),
    ],
)
def test_a_bad_setting_is_refused_by_its_key(text, message):
    with pytest.raises(monitor.MonitorError, match=re.escape(message)):
        parse_settings(f'[[alerts]]\nname = "R"\n{text}')


def test_ones_own_rule_replaces_the_default_one_of_its_name_or_else_all():
    own = '[[alerts]]\nname = "sudden fall"\nmeasure = "sudden_fall"\nabove = 0.3\n'
    assert [rule.above for rule in parse_settings(own).rules] == [0.3]
    rules = parse_settings(f"[system]\ndefault_rules = true\n{own}").rules
    assert len(rules) == 6 and [rule.above for rule in rules if rule.measure == "sudden_fall"] == [0.3]
