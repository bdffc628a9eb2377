from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.alerts.conditions import days_needed, describe, evaluate
from monitor.alerts.episodes import Track
from monitor.settings.alerts import Rule
from tests.support.sample_series import DAYS


class Spell(NamedTuple):
    fired: int
    resolved: int | None = None


def rule(**keys):
    return Rule(**{"name": "Test", "measure": "srisk", "clear_days": 1, **keys})


def frame(**series):
    return pd.DataFrame(series, DAYS[: len(next(iter(series.values())))], dtype=float)


def spells(tried, entity="A", **series):
    found = Track(evaluate(tried, frame(**series)), entity, date.min, None).episodes()
    number = {moment.date(): position for position, moment in enumerate(DAYS)}
    return [Spell(number[episode.fired_on], number.get(episode.resolved_on)) for episode in found]


def test_a_level_fires_above_and_resolves_only_below_the_lower_one():
    assert spells(rule(above=10, clear_below=8), A=[10, 11, 9, 8, 12, 7, 9, 11]) == [
        Spell(fired=1, resolved=5),
        Spell(fired=7),
    ]


def test_below_is_the_mirror_of_above():
    assert spells(rule(below=10, clear_above=12), A=[10, 9, 11, 12, 8, 13, 11, 9]) == [
        Spell(fired=1, resolved=5),
        Spell(fired=7),
    ]
    assert spells(rule(below=-1, clear_above=0), A=[-2, -0.5, 0.5]) == [Spell(fired=0, resolved=2)]
    assert spells(rule(top=1, measure="distance_to_default"), A=[3, 1, 3], B=[2, 2, 2]) == [Spell(fired=1, resolved=2)]


def test_without_a_lower_level_the_threshold_itself_clears():
    assert spells(rule(above=0), A=[0, 1, 0]) == [Spell(fired=1, resolved=2)]


def test_both_ends_can_wait_for_days_in_a_row():
    values = [11, 11, 5, 11, 11, 11, 5, 11, 5, 5]
    assert spells(rule(above=10, for_days=3, clear_days=2), A=values) == [Spell(fired=5, resolved=9)]


def test_a_missing_figure_is_never_a_recovery():
    assert spells(rule(above=10), A=[11] + [None] * 30) == [Spell(fired=0)]
    assert spells(rule(above=10, clear_days=2), A=[11, 5, None, None, 5]) == [Spell(fired=0, resolved=4)]
    assert spells(rule(above=10, clear_days=2), A=[11, 5] + [None] * 12 + [5]) == [Spell(fired=0)]


def test_a_percentile_is_of_the_entitys_own_earlier_figures():
    tried = rule(above_percentile=50, min_history=3)
    values = [1, 9, 5, 4, 6, 1]
    assert spells(tried, A=values, B=[100] * 6) == [Spell(fired=4, resolved=5)]
    np.testing.assert_array_equal(evaluate(tried, frame(A=values)).threshold["A"], [np.nan] * 3 + [5, 4.5, 5])


def test_a_rise_is_relative_unless_told_otherwise():
    values = [100, 100, 120, 126, 130, 131]
    assert spells(rule(rise=0.25, over_days=2), A=values) == [Spell(fired=3, resolved=4)]
    assert spells(rule(rise=15, over_days=2, relative=False), A=values) == [Spell(fired=2, resolved=4)]


def test_the_top_leaves_out_totals_and_zero_srisk():
    series = {"A": [1, 5, 5, 1, 0], "B": [3, 3, 5, 3, 0], "SYSTEM": [9] * 5}
    assert spells(rule(top=1), **series) == [Spell(fired=1, resolved=3)]
    assert spells(rule(top=1), "B", **series) == [Spell(fired=0, resolved=1), Spell(fired=2, resolved=4)]


def test_totals_are_watched_only_when_named():
    figures = frame(**{"A": [1], "SYSTEM": [1], "country:FR": [1]})
    assert list(evaluate(rule(above=0), figures).value) == ["A"]
    assert list(evaluate(rule(above=0), figures, ["SYSTEM"]).value) == ["SYSTEM"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"measure": "delta_covar", "above": 0.06}, "ΔCoVaR above 6%"),
        ({"above": 50000, "for_days": 3}, "SRISK above EUR 50,000m for 3 days"),
        ({"rise": 0.25, "over_days": 5}, "SRISK up more than 25% in 5 trading days"),
        ({"measure": "distance_to_default", "below": 1.5}, "Distance to default below 1.5"),
        ({"top": 3}, "SRISK among the top 3"),
    ],
)
def test_conditions_in_words(keys, words):
    assert describe(rule(**keys), "EUR") == words


RULES = [
    rule(above=5, clear_below=3, for_days=2, clear_days=2),
    rule(above_percentile=70, min_history=5),
    rule(rise=0.5, over_days=3, clear_days=2),
    rule(top=1, for_days=2),
    rule(below=3, clear_above=5, clear_days=2),
]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(RULES), st.integers(0, 2**32), st.floats(0, 0.9), st.integers(1, 89))
def test_checking_in_two_steps_on_the_days_needed_equals_checking_at_once(tried, seed, missing, cut):
    random = np.random.default_rng(seed)
    values = np.where(random.random((2, 90)) < missing, np.nan, random.integers(0, 10, (2, 90)))
    figures = frame(A=values[0], B=values[1])
    early = Track(evaluate(tried, figures[:cut]), "A", date.min, None).episodes()
    recent = figures[max(0, cut - (days_needed(tried) or cut)) :]
    stepwise = Track(evaluate(tried, recent), "A", DAYS[cut].date(), None).episodes(early)
    assert stepwise == Track(evaluate(tried, figures), "A", date.min, None).episodes()
