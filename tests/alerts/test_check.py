"""What is recorded, and what is mailed."""

import pytest

from tests.support.sample_series import RULE, Alert, Notice, check, day, episodes, put_leverage, told


@pytest.fixture
def site(site):
    site.configure(RULE)
    return site


def test_the_first_run_records_history_and_mails_only_what_is_firing(site):
    put_leverage(site, A=[11, 5, 5, 5, 5], B=[5, 12, 12, 12, 13])
    check(site, 4)
    check(site, 4)
    assert episodes(site) == [Alert("A", fired=0, resolved=2, resolution="recovered"), Alert("B", fired=1)]
    assert told(site) == [Notice("fired", "B", message=1)]
    assert len(site.outbox()) == 1


def test_a_catch_up_sends_one_digest_with_what_came_and_went(site):
    put_leverage(site, A=[5, 11, 5, 5, 5], B=[11, 11, 5, 5, 5], C=[5, 5, 5, 5, 11])
    check(site, 0)
    check(site, 4)
    assert told(site) == [
        Notice("fired", "B", message=1),
        Notice("fired", "A", message=2),
        Notice("fired", "C", message=2),
        Notice("resolved", "B", message=2),
    ]


def test_a_crash_before_the_mail_loses_no_notice(site):
    put_leverage(site, A=[11, 11])
    check(site, 0, send=False)
    assert site.outbox() == []
    site.run("alerts", "send")
    assert told(site) == [Notice("fired", "A", message=1)]
    assert len(site.outbox()) == 1


def test_an_exit_closes_the_alert_and_says_why(site):
    put_leverage(site, A=[11, 11, None, None], B=[11, 11, None, None], C=[1] * 4)
    check(site, 1)
    site.rows("UPDATE store.entities SET exit_date = %(last)s WHERE code = 'A'", last=day(1))
    check(site, 3)
    assert episodes(site) == [Alert("A", fired=0, resolved=2, resolution="exited"), Alert("B", fired=0)]
    assert "left the system" in site.outbox()[-1].get_body(("plain",)).get_content()


def test_a_correction_rewrites_history_but_not_what_was_sent(site):
    put_leverage(site, A=[11, 5, 5, 5, 5, 50, 9], B=[5] * 7)
    check(site, 6)
    put_leverage(site, A=[5, 5, 5, 5, 5, 5, 5], B=[5, 11, 5, 5, 5, 12, 12])
    check(site, 6)
    assert episodes(site) == [
        Alert("A", fired=5, resolved=6, resolution="revised"),
        Alert("B", fired=1, resolved=3, resolution="recovered"),
        Alert("B", fired=5),
    ]
    assert site.value("SELECT value FROM risk.alerts WHERE entity = 'A'") == 50
    assert told(site) == [
        Notice("fired", "A", message=1),
        Notice("fired", "B", message=2),
        Notice("resolved", "A", message=2),
    ]


def test_a_breach_that_a_correction_lengthens_is_not_mailed_twice(site):
    put_leverage(site, A=[5, 5, 11, 11])
    check(site, 3)
    put_leverage(site, A=[5, 11, 12, 11])
    check(site, 3)
    assert episodes(site) == [Alert("A", fired=2)]
    assert len(site.outbox()) == 1


def test_a_recovery_that_proves_false_fires_again_at_once(site):
    put_leverage(site, A=[11, 5, 5])
    check(site, 0)
    check(site, 2)
    put_leverage(site, A=[11, 11, 11])
    check(site, 2)
    assert episodes(site) == [Alert("A", fired=0, resolved=2, resolution="recovered"), Alert("A", fired=2)]
    assert told(site)[-1] == Notice("fired", "A", message=3)


def test_a_late_breach_on_a_watched_day_is_mailed_even_if_it_is_over(site):
    put_leverage(site, A=[5] * 6)
    check(site, 0)
    check(site, 5)
    put_leverage(site, A=[5, 5, 11, 5, 5, 5])
    check(site, 5)
    assert told(site) == [Notice("fired", "A", message=1)]


def test_checking_an_earlier_day_rewinds_nothing(site):
    put_leverage(site, A=[5, 5, 11])
    check(site, 2)
    check(site, 0)
    assert episodes(site) == [Alert("A", fired=2)]


def test_a_changed_rule_mails_only_what_newly_fires(site):
    put_leverage(site, A=[11] * 4, B=[9, 5, 5, 9])
    check(site, 3)
    site.configure(RULE.replace("above = 10", "above = 8.5"))
    check(site, 3)
    assert episodes(site) == [
        Alert("A", fired=0),
        Alert("B", fired=0, resolved=2, resolution="recovered"),
        Alert("B", fired=3),
    ]
    assert told(site) == [Notice("fired", "A", message=1), Notice("fired", "B", message=2)]


@pytest.mark.parametrize("change", [("Levered", "Renamed"), ("above = 10", 'above = 10\nentities = "b"')])
def test_alerts_close_when_their_rule_stops_watching(site, change):
    put_leverage(site, A=[11, 11], B=[1, 1])
    check(site, 0)
    site.configure(RULE.replace(*change))
    check(site, 1)
    assert site.rows("SELECT resolution FROM risk.alerts WHERE rule = 'Levered'") == [("rule removed",)]
    assert Notice("resolved", "A", message=2) in told(site)


def test_each_recipient_gets_one_digest_of_their_own_rules(site):
    more = '[[alerts]]\nname = "Very"\nmeasure = "leverage"\nabove = 20\n'
    more += 'to = ["Board <board@example.org>", "DESK@example.org"]'
    site.configure(f'[email]\nto = "desk@example.org"\n{RULE}\n{more}')
    put_leverage(site, AAA=[11], BBB=[21])
    check(site, 0)
    bodies = {message["To"]: message.get_body(("plain",)).get_content() for message in site.outbox()}
    assert len(site.outbox()) == len(bodies) == 2
    assert "AAA" in bodies["desk@example.org"]
    assert "BBB" in bodies["board@example.org"]
    assert "Levered" not in bodies["board@example.org"]


def test_a_new_recipient_is_told_what_is_firing(site):
    put_leverage(site, A=[11])
    check(site, 0)
    site.configure(f'[email]\nto = "new@example.org"\n{RULE}')
    check(site, 0)
    assert [message["To"] for message in site.outbox()] == ["analyst@localhost", "new@example.org"]


def test_a_silence_mutes_until_its_end_and_then_tells_of_what_still_fires(site):
    put_leverage(site, A=[5, 11, 11, 11, 11, 11], B=[5, 11, 5, 5, 5, 5], C=[5, 11, 11, 11, 11, 11])
    check(site, 0)
    for code in "ab":
        site.run("alerts", "silence", "--entity", code, "--rule", "levered", "--until", day(4))
    for number in range(1, 5):
        check(site, number)
    assert told(site) == [Notice("fired", "C", message=1)]
    assert len(episodes(site)) == 3
    check(site, 5)
    assert told(site) == [Notice("fired", "C", message=1), Notice("fired", "A", message=2)]


def test_a_silence_can_be_listed_and_lifted(site):
    put_leverage(site, A=[11])
    site.run("alerts", "silence", "--until", "2099-01-01", "--reason", "known")
    check(site, 0)
    assert "known" in site.run("alerts", "silence", "--list").out
    site.run("alerts", "silence", "--lift", 1)
    check(site, 0)
    assert told(site) == [Notice("fired", "A", message=1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["silence"], "needs an end"),
        (["silence", "--until", "2099-01-01", "--rule", "Typo"], "no rule 'Typo'"),
        (["silence", "--until", "2099-01-01", "--entity", "Z"], "no entity 'Z'"),
        (["ack", "99"], "no alert 99"),
        (["send", "--cancel", "4"], "No message 4"),
        (["replay"], "no figures"),
    ],
)
def test_mistakes_are_named(site, arguments, message):
    assert message in site.run("alerts", *arguments, expect=1).err


def test_an_acknowledgement_is_kept_and_listed(site):
    put_leverage(site, A=[11, 11])
    check(site, 0)
    site.run("alerts", "ack", 1, "--by", "desk", "--note", "called them")
    check(site, 1)
    assert site.rows("SELECT acknowledged_by, note FROM risk.alerts") == [("desk", "called them")]
    assert "desk" in site.run("alerts", "list").out


def test_replay_counts_by_year_and_leaves_no_trace(site):
    put_leverage(site, A=([11] + [5] * 99) * 4, B=([11] + [5] * 199) * 2)
    other = site.write("other.toml", RULE.replace("Levered", "Tried"))
    lines = [
        line.split() for line in site.run("alerts", "replay", "--rules", other, "--from", day(50)).out.splitlines()
    ]
    assert lines[-2:] == [["2024", "Tried", "3", "2", "3"], ["2025", "Tried", "1", "1", "1"]]
    assert episodes(site) == site.outbox() == []
