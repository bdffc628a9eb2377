"""Waves, the order of trouble, and blind rules, in the bulletin and the email."""

import pytest

from tests.support.reports import bulletin_of
from tests.support.sample_series import RULE, check, day, put_leverage
from tests.support.small_system import load, small_frames, small_settings

CALM = {f"CALM{number}": 5.0 for number in range(2)}
CROWD = {f"CROWD{number}": 11 + number / 10 for number in range(8)}


def text_of(message):
    return message.get_body(("plain",)).get_content()


def test_a_wave_is_one_item_that_names_only_who_stands_out(site):
    site.configure(RULE)
    levels = {**CALM, **CROWD, "OUTLIER": 40}
    put_leverage(site, **{code: [5, level, 5, 5] for code, level in levels.items()})
    for through in range(4):
        check(site, through)
    fired, ended = site.outbox()
    assert fired["Subject"].startswith("Critical: 9 of 11 firms – Levered (median 11.4×) |")
    assert "OUTLIER (40.0×) stands out." in text_of(fired) and "The median firm is up 6.40× on the day." in text_of(
        fired
    )
    assert ended["Subject"].startswith("Resolved: 9 of 11 firms – Levered |")
    assert "CROWD" not in text_of(fired) + text_of(ended) + fired.get_body(("html",)).get_content()
    assert site.value("SELECT count(*) FROM risk.alerts") == 9
    for number, place in ((1, "new-alerts"), (2, "continuing-alerts"), (3, "resolved-alerts")):
        shown = bulletin_of(site, "--date", day(number)).text(place)
        assert "9 of 11 firms" in shown and "CROWD" not in shown


def test_alerts_that_come_weeks_apart_are_no_wave(site):
    site.configure(RULE)
    put_leverage(site, **{code: [5] * (1 + 3 * at) + [12] * (29 - 3 * at) for at, code in enumerate(CROWD)})
    check(site, 29)
    assert all(code in text_of(site.outbox()[0]) for code in CROWD)


def test_trouble_is_in_the_order_new_gone_worse_steady_and_the_old_is_a_line(site):
    site.configure(RULE)
    series = {
        "OLD": [50] * 300,
        "STEADY": [5] * 200 + [40] * 100,
        "WORSE": [11] * 290 + [14] * 10,
        "GONE": [5] * 250 + [12] * 45 + [None] * 5,
        "LEFT": [5] * 240 + [12] * 55 + [None] * 5,
        "NEW": [5] * 299 + [10.5],
    }
    put_leverage(site, **series)
    site.rows("UPDATE store.entities SET exit_date = %(last)s WHERE code = 'LEFT'", last=day(294))
    check(site, 298)
    check(site, 299)
    page = bulletin_of(site)
    rows = page.text("in-trouble").removeprefix("On alert").split()
    assert [word for word in rows if word in series] == ["NEW", "GONE", "LEFT", "WORSE", "STEADY"]
    assert "LEFT left after" in page.text("in-trouble") and "GONE no figure" in page.text("in-trouble")
    assert "For over a year, without change: OLD." in page.text("answers")
    mail = text_of(site.outbox()[-1])
    places = [mail.index(words) for words in ("new: NEW", ": GONE", ": WORSE", ": STEADY", "without change: OLD.")]
    assert places == sorted(places)


def test_a_firm_whose_leaving_lowers_the_total_is_named(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.run("load", site.write("entities.csv", "code,exit_date\nOSSE,2025-10-09"))
    site.run("update")
    page = bulletin_of(site)
    assert "with Osselby Union Bank dropping out" in page.attributes("meta", "content")[0]
    assert "came from Osselby Union Bank dropping out" in page.text("answers")


def test_a_halted_share_is_said_not_to_trade(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.configure(small_settings(more='[[alerts]]\nname = "Any"\nmeasure = "leverage"\nabove = 1'))
    site.rows("UPDATE store.prices SET price = 9 WHERE entity = 'OSSE' AND date >= '2025-10-07'")
    site.run("update")
    assert "Osselby Union Bank not traded since 7 Oct 2025" in bulletin_of(site).text("in-trouble")


@pytest.mark.parametrize(
    ("rule", "why"),
    [
        ("", "no market cap is known"),
        ('[[alerts]]\nname = "Unusual"\nmeasure = "var"\nabove_percentile = 99', "enough earlier figures"),
    ],
)
def test_a_blind_rule_is_a_problem_everywhere(site, rule, why):
    site.configure(small_settings('["dcc"]', rule).replace("2025-06-01", "2025-06-30"))
    load(site, {kind: small_frames(through="2025-07-01")[kind] for kind in ("entities", "prices")})
    site.run("daily")
    page, status = bulletin_of(site), site.run("status", expect=1).out
    for text in (status, text_of(site.outbox()[0]), page.text().partition("Who is in trouble")[0]):
        assert "can't fire" in text and why in text
    assert "no alert is firing" not in page.text().lower() and "All is well" not in status


def test_a_default_rule_whose_family_is_left_out_is_no_problem(site):
    site.configure(small_settings('["dip"]').replace("2025-06-01", "2025-10-09"))
    load(site, small_frames())
    site.run("daily")
    assert "All is well" in site.run("status").out
