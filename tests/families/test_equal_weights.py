"""A system with prices alone."""

from itertools import pairwise

import pandas as pd
import pytest

from monitor.quality.status import EQUAL_WEIGHTS_NOTE
from tests.support.reports import bulletin_of
from tests.support.small_system import LAST_DAY, load, small_frames, small_settings
from tests.support.snapshots import assert_same_results

SETTINGS = small_settings('["dcc", "quantile", "groups"]').replace("2025-06-01", "2025-08-01")


def without_caps(**span):
    return {
        kind: frame for kind, frame in small_frames(**span).items() if kind not in ("market_caps", "balance_sheets")
    }


@pytest.fixture(scope="module")
def prices_only(make_template):
    site = make_template()
    site.configure(SETTINGS + '[[alerts]]\nname = "Spillover"\nmeasure = "delta_covar"\nabove = 0.001')
    load(site, without_caps())
    site.run("daily")
    return site


def test_everything_that_needs_no_caps_is_computed(prices_only):
    found = {key for (key,) in prices_only.rows("SELECT DISTINCT measure FROM risk.measures")}
    assert {"delta_covar", "mes", "lrmes", "delta_covar_qr", "group_delta_covar", "consensus"} <= found
    assert not {"srisk", "leverage"} & found
    returns = prices_only.frame("SELECT date, entity, value FROM risk.measures WHERE measure = 'return'")
    returns = returns.pivot(index="date", columns="entity", values="value")
    assert returns.pop("SYSTEM").to_numpy() == pytest.approx(returns.mean(axis=1).to_numpy(), abs=1e-15)


def test_it_is_said_wherever_it_shows(prices_only, tmp_path):
    site, page, mail = prices_only, bulletin_of(prices_only), prices_only.outbox()[0]
    assert page.text().split("The system is equally")[0].count("Mean ΔCoVaR") == 1
    for text in (
        page.text("firm-OSSE"),
        mail.get_body(("plain",)).get_content(),
        mail.get_body(("html",)).get_content(),
        site.run("rank", "mes").err,
        site.run("explain", "OSSE").out,
        site.run("update").err,
        site.run("study", "shapley", "--out", tmp_path).out,
        site.value("SELECT detail FROM risk.data_issues WHERE kind = 'equal_weights' AND date = %(day)s", day=LAST_DAY),
    ):
        assert EQUAL_WEIGHTS_NOTE in text


def test_caps_that_begin_later_change_no_earlier_figure_and_take_over(prices_only, make_site):
    whole, stepwise, caps = make_site(), make_site(), small_frames(after="2025-09-10")["market_caps"]
    for site in (whole, stepwise):
        site.configure(SETTINGS)
    load(whole, {**without_caps(), "market_caps": caps})
    whole.run("update")
    assert_same_results(prices_only, whole, through="2025-09-10", leave_out=["backtests", "fits"])
    assert str(whole.value("SELECT max(date) FROM risk.data_issues WHERE kind = 'equal_weights'")) == "2025-09-10"
    # The cap-weighted system has no history yet, and equal weights must not stand in for it unseen.
    assert str(whole.value("SELECT max(date) FROM risk.measures WHERE measure = 'delta_covar'")) == "2025-09-10"

    for after, through in pairwise(["1900-01-01", "2025-09-09", "2025-09-10", "2025-09-11", "2025-09-15", LAST_DAY]):
        arrived = caps[caps["date"].between(pd.Timestamp(after), pd.Timestamp(through), inclusive="right")]
        load(stepwise, without_caps(after=after, through=through) | ({"market_caps": arrived} if len(arrived) else {}))
        stepwise.run("update")
    assert_same_results(whole, stepwise)
