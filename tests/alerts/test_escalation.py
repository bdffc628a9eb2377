import pytest

from monitor.alerts.escalation import has_escalated
from monitor.settings.alerts import Rule
from tests.support.sample_series import RULE, Notice, check, day, put_leverage, told

ESCALATING = RULE + "escalate = 2\n"


def escalations(site):
    return [notice for notice in told(site) if notice.kind == "escalated"]


def test_each_doubling_is_told_once(site):
    site.configure(ESCALATING)
    put_leverage(site, A=[5, 11, 21, 22, 23, 15, 43, 44, 44])
    for through in (0, 1, 2, 3, 3, 4, 5, 6, 7, 8):
        check(site, through)
    assert told(site) == [
        Notice("fired", "A", message=1),
        Notice("escalated", "A", message=2),
        Notice("escalated", "A", message=3),
    ]
    assert site.rows("SELECT told_value, escalated_on FROM risk.alerts") == [(44, day(7))]
    message = site.outbox()[1]
    assert message["Subject"].startswith("Critical, worse: A – Levered (22.0×)")
    assert "It was last told at 11.0×, and reached 22.0× on 4 Jan 2024." in message.get_body(("plain",)).get_content()


def test_a_catch_up_tells_of_a_doubling_that_has_passed_and_ends_where_the_days_would(site):
    site.configure(ESCALATING)
    put_leverage(site, A=[11, 25, 60, 12], B=[5, 11, 30, 12])
    check(site, 0)
    check(site, 3)
    assert site.rows("SELECT entity, told_value FROM risk.alerts ORDER BY 1") == [("A", 60), ("B", 30)]
    text = site.outbox()[1].get_body(("plain",)).get_content()
    assert "Critical, worse: A" in text and "Critical, new: B" in text and "worse: B" not in text


def test_switching_it_on_sends_nothing_for_the_past_but_misses_no_new_doubling(site):
    site.configure(RULE)
    put_leverage(site, A=[11, 90, 95, 95], B=[11, 40, 85, 85])
    check(site, 0)
    check(site, 1)
    site.configure(ESCALATING)
    check(site, 2)
    check(site, 3)
    assert escalations(site) == [Notice("escalated", "B", message=2)]


def test_a_first_run_measures_from_the_figure_that_it_tells(site):
    site.configure(ESCALATING)
    put_leverage(site, A=[11, 50, 99, 100])
    for through in (1, 2):
        check(site, through)
    assert escalations(site) == []
    check(site, 3)
    assert escalations(site) == [Notice("escalated", "A", message=2)]


def test_a_silence_puts_it_off(site):
    site.configure(ESCALATING)
    put_leverage(site, A=[11, 30, 30])
    check(site, 0)
    site.run("alerts", "silence", "--until", day(1))
    check(site, 1)
    assert escalations(site) == []
    check(site, 2)
    assert escalations(site) == [Notice("escalated", "A", message=2)]


@pytest.mark.parametrize(
    ("kind", "told_value", "not_yet", "enough"),
    [("above", 3, 5.9, 6), ("below", 3, 1.6, 1.5), ("below", -3, -5.9, -6), ("above", -3, -1.6, -1.5)],
)
def test_worse_by_a_factor_in_either_direction(kind, told_value, not_yet, enough):
    rule = Rule(name="R", measure="distance_to_default", escalate=2, **{kind: 1})
    assert [has_escalated(rule, told_value, value) for value in (not_yet, enough)] == [False, True]
