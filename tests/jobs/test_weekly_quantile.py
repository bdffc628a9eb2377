"""Weekly mode through the store, where the week's end meets the engine's day-by-day digests and backtests."""

import pandas as pd

from monitor.simulation import simulate
from tests.support.small_system import load

SETTINGS = """
[system]
families = ["quantile"]
start = 2025-07-01
[models]
workers = 1
[quantile]
frequency = "weekly"
window_weeks = 60
min_weeks = 40
state_variables = [{ series = "SHORT_RATE", transform = "change" }]
"""
FIGURES = "SELECT * FROM risk.measures ORDER BY date, entity, measure"


def test_weeks_are_backtested_once_and_daily_updates_equal_a_rebuild(site):
    frames = simulate(firms=3, years=2, end="2025-10-10")
    prices = frames["prices"]
    site.configure(SETTINGS)
    load(site, {**frames, "prices": prices[prices["date"] != "2025-08-29"]})
    for day in ("2025-08-28", "2025-09-01", "2025-09-05", "2025-10-01", "2025-10-10"):
        site.run("update", "--through", day)
    stepwise = site.frame(FIGURES)
    tested = site.rows("SELECT DISTINCT observations FROM risk.backtests WHERE measure = 'var_qr' AND span = 'all'")
    assert tested == [(len(pd.date_range("2025-07-01", "2025-10-10", freq="W-FRI")),)]
    site.run("update", "--rebuild")
    pd.testing.assert_frame_equal(site.frame(FIGURES), stepwise, check_exact=True)
