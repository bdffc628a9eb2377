import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.catalog import MEASURES, units
from monitor.reports.axes import round_dates, round_levels
from monitor.reports.bulletin.charts import sparkline, time_chart
from monitor.reports.history import Event, rank_in_history, thinned
from monitor.reports.rendering import environment
from monitor.text import formats
from monitor.text.words import listing, one_line


@pytest.mark.parametrize(
    ("millions", "currency", "text"),
    [
        (127_500, "EUR", "€127.5bn"),
        (-49_027, "USD", "−$49.0bn"),
        (850.2, "GBP", "£850m"),
        (999.7, "EUR", "€1.0bn"),
        (999_990, "EUR", "€1.00tn"),
        (2.5e9, "JPY", "¥2,500.00tn"),
        (1.24, "EUR", "€1.2m"),
        (0, "EUR", "€0"),
        (12_000, "CHF", "CHF\xa012.0bn"),
        (None, "EUR", "–"),
        (float("nan"), "EUR", "–"),
    ],
)
def test_money(millions, currency, text):
    assert formats.money(millions, currency) == text


def test_figures_and_changes_carry_their_units():
    assert units.figure("delta_covar", 0.0612, "EUR") == "6.12%"
    assert units.figure("srisk_to_market_cap", 1.254, "EUR") == "1.25×"
    assert units.figure("correlation", -0.5, "EUR") == "−0.50"
    assert units.figure("sib", 1.0, "EUR") == "yes"
    assert units.change("delta_covar", 0.0012, "EUR") == "+0.12\xa0pp"
    assert units.change("delta_covar", -1e-9, "EUR") == "0.00\xa0pp"
    assert units.change("srisk", -1500, "EUR", signed=False) == "€1.5bn"
    assert all(units.figure(key, None, "EUR") == units.change(key, None, "EUR") == "–" for key in MEASURES)


def test_a_narrow_breach_is_told_apart_from_its_threshold():
    assert units.figures_apart("delta_covar", 0.060004, 0.06, "EUR") == ("6.0004%", "6.0000%")
    assert units.figures_apart("delta_covar", 0.06, 0.06, "EUR") == ("6.00%", "6.00%")


def test_words():
    assert [formats.ordinal(place) for place in (1, 2, 3, 11, 22, 113)] == [
        "1st",
        "2nd",
        "3rd",
        "11th",
        "22nd",
        "113th",
    ]
    assert listing("abcde", 2) == "a, b and 3 others"
    assert listing("abc", 2) == "a, b and c"
    assert units.axis_labels("srisk", [0, 2_500_000, 5_000_000], "USD") == ["0", "$2.5tn", "$5.0tn"]


@settings(derandomize=True)
@given(st.text())
def test_one_line_leaves_nothing_that_breaks_a_line(text):
    assert one_line(text).isprintable()


@settings(derandomize=True)
@given(st.floats(-1e7, 0), st.floats(1e-6, 1e7))
def test_levels_are_few_and_span_the_data(low, high):
    levels = round_levels(low, high)
    assert 2 <= len(levels) <= 7
    assert levels[0] <= low + 1e-9 * (high - low) and levels[-1] >= high * (1 - 1e-9)


@settings(derandomize=True)
@given(st.dates(date(1990, 1, 1), date(2030, 1, 1)), st.integers(1, 15_000))
def test_date_labels_are_few_and_inside_the_chart(first, days):
    last = date.fromordinal(first.toordinal() + days)
    labelled = [day for day, _ in round_dates(first, last)]
    assert 2 <= len(labelled) <= 7
    assert first <= min(labelled) and max(labelled) <= last


def test_a_line_is_drawn_to_scale_and_breaks_where_figures_are_absent():
    series = pd.Series([0.0, 0.05, np.nan, 0.1, 0.025], pd.date_range("2020-01-02", periods=5))
    events = [Event(date(2019, 1, 1), "Before", None), Event(date(2020, 1, 3), "Spell", date(2020, 1, 4))]
    chart = time_chart(series, "mes", "EUR", "MES", thresholds=[(0.08, "Limit")], events=events)
    assert chart.path == "M0 400l500-200M1500 0l500 300"
    assert (chart.last, chart.thresholds[0].position) == (75, 20)
    assert [(mark.label, mark.position, mark.width) for mark in chart.events] == [("2", 25, 25)]
    assert time_chart(series[:1], "mes", "EUR", "MES") is None
    assert re.fullmatch(r"M0 40l78 0 78 0", sparkline(np.zeros(3)).path)


def test_a_place_in_history_claims_no_more_than_is_so():
    def words(last):
        return rank_in_history(pd.Series([*range(1000), last], pd.bdate_range("2001-01-01", periods=1001))).words

    assert words(998.5) == "higher than on 99% of days since January 2001"
    assert words(999) == "higher than on 99% of days since January 2001"
    assert words(1000).startswith("the highest on record")
    assert words(99.5) == "lower than on 90% of days since January 2001"
    assert rank_in_history(pd.Series(range(20), pd.bdate_range("2001-01-01", periods=20))) is None


def test_a_sample_of_days_ends_with_the_last():
    days = pd.bdate_range("2001-01-01", periods=1001)
    assert thinned(days, 100)[-1] == days[-1]
    assert 90 < len(thinned(days, 100)) <= 100


def test_a_quoted_command_is_set_as_code_and_stays_escaped():
    page = environment().from_string("{{ message|with_code }}").render(message="<b> Run `accept <i>`. A lone ` stays.")
    assert page == "&lt;b&gt; Run <code>accept &lt;i&gt;</code>. A lone ` stays."
