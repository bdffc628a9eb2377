"""Figures on their way into and out of the store."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from monitor.measures.compute import compute
from monitor.measures.figures import Figures
from monitor.measures.panel import build_panel
from monitor.store import results
from monitor.store.backtests import backtests_as_of
from monitor.store.figures import read_days, read_figures
from monitor.store.inputs import read_inputs
from tests.support.sample_series import DAYS, put_leverage


@pytest.mark.parametrize("seed", range(3))
def test_random_figures_come_back_bit_for_bit(engine, seed):
    random = np.random.default_rng(seed)
    figures = Figures("dcc", DAYS[:9])
    for entity in ("A", "NA", 'Crédit, "quoted"', "country:FR", "x" * 300):
        for key in figures.keys:
            values = random.normal(size=9) * 10.0 ** random.integers(-300, 300, 9)
            figures.set(entity, key, np.where(random.random(9) < seed / 2.1, np.nan, values))
    with engine.begin() as connection:
        results.write_figures(connection, figures, {})
        found = read_figures(connection, figures.keys)
    expected = figures.frame().sort_values(["measure", "entity", "date"], ignore_index=True)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_ranks_share_ties_and_recall_the_day_before(site):
    put_leverage(site, A=[3, 1], B=[3, 2], C=[1, 3], D=[None, 0])
    ranks = site.rows("SELECT entity, rank, previous_rank FROM risk.rankings ORDER BY date, entity")
    assert ranks[:3] == [("A", 1, None), ("B", 1, None), ("C", 3, None)]
    assert ranks[3:] == [("A", 3, 1), ("B", 2, 1), ("C", 1, 3), ("D", 4, None)]


def test_totals_and_zero_srisk_are_not_ranked(site, engine):
    figures = Figures("dcc", DAYS[:1])
    for entity, srisk in {"A": 5, "B": 0, "SYSTEM": 9, "group:G": 7}.items():
        figures.set(entity, "srisk", srisk)
    with engine.begin() as connection:
        results.write_figures(connection, figures, {})
    assert site.rows("SELECT entity, rank FROM risk.rankings") == [("A", 1)]


def test_the_store_holds_what_a_notebook_computes(small_site):
    with small_site.context() as context, context.engine.connect() as connection:
        computed = compute(read_inputs(connection), context.settings, ["2025-10-06"]).figures
        stored = read_figures(connection, list(computed["measure"].unique()), date(2025, 10, 6), date(2025, 10, 6))
    pd.testing.assert_frame_equal(stored, computed.sort_values(["measure", "entity", "date"], ignore_index=True))


@pytest.mark.parametrize("since", ["2025-09-24", "2025-10-02", "2025-10-06", "2025-10-09"])
def test_recent_inputs_give_the_same_recent_panel_as_all_inputs(small_site, since):
    with small_site.context() as context, context.engine.connect() as connection:
        everything = read_inputs(connection)
        recent = read_inputs(connection, date.fromisoformat(since), trading_days=read_days(connection).date)
        whole = build_panel(everything, context.settings).between(pd.Timestamp(since))
        part = build_panel(recent, context.settings, read_days(connection)).between(pd.Timestamp(since))
    assert len(recent.prices) < len(everything.prices) / 5
    for name in ("returns", "price_status", "market_caps", "cap_status"):
        pd.testing.assert_frame_equal(getattr(part, name), getattr(whole, name))
    pd.testing.assert_frame_equal(part.spreads.status, whole.spreads.status)


def test_backtests_of_a_past_day_are_those_that_were_stored_then(make_site, small_site):
    past = make_site(copy_of=small_site)
    past.run("update", "--rebuild", "--through", "2025-08-29")
    with small_site.context() as context, context.engine.connect() as connection:
        recalled = backtests_as_of(connection, context.settings, date(2025, 8, 29))
    stored = past.frame(f"SELECT {', '.join(recalled.columns)} FROM risk.backtests")
    stored = stored.astype(recalled.select_dtypes(["datetime", "float"]).dtypes)
    order = ["entity", "measure", "span"]
    pd.testing.assert_frame_equal(*(frame.sort_values(order, ignore_index=True) for frame in (recalled, stored)))


def test_backtest_counts_match_a_plain_query(small_site):
    plain = """
        WITH pairs AS (SELECT date, lead(date) OVER (ORDER BY date) AS next FROM store.days)
        SELECT made.entity, count(*), count(*) FILTER (WHERE system.value < -made.covar)
        FROM pairs JOIN risk.daily AS made USING (date)
        JOIN risk.daily AS met ON met.date = next AND met.entity = made.entity
        JOIN risk.measures AS system ON (system.date, system.entity, system.measure) = (next, 'SYSTEM', 'return')
        WHERE met.return < -made.var GROUP BY 1 ORDER BY 1"""
    stored = (
        "SELECT entity, observations, breaches FROM risk.backtests WHERE measure = 'covar' AND span = 'all' ORDER BY 1"
    )
    assert small_site.rows(stored) == small_site.rows(plain) != []
