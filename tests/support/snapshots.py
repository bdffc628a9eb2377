"""Comparing what two monitors hold."""

import pandas as pd

from monitor.quality.findings import Found

RESULTS = {
    "measures": "SELECT date, entity, measure, value FROM risk.measures",
    "pairs": "SELECT * FROM risk.pairs",
    "rankings": "SELECT date, measure, entity, rank, previous_rank FROM risk.rankings",
    "reasons": "SELECT date, entity, kind, detail, family FROM store.absences",
    "findings": "SELECT date, entity, kind, detail FROM store.input_issues WHERE kind IN ({})".format(
        ", ".join(f"'{kind}'" for kind in Found)
    ),
    "days": "SELECT date FROM store.days",
    "fits": "SELECT period AS date, entity, model, window_start, window_end, status, log_likelihood FROM risk.fits",
    "backtests": "SELECT as_of AS date, * FROM store.backtests",
}
ALERTS = """SELECT rule, entity, measure, severity, fired_on, resolved_on, resolution, value, threshold
            FROM risk.alerts ORDER BY rule, entity, fired_on"""


def results(site, through="9999-12-31", leave_out=()):
    frames = {
        name: site.frame(f"SELECT * FROM ({query}) AS result WHERE date <= %(through)s", through=through)
        for name, query in RESULTS.items()
        if name not in leave_out
    }
    return {name: frame.sort_values(list(frame.columns), ignore_index=True) for name, frame in frames.items()}


def assert_same_results(first, second, **options):
    """To 1e-9, far inside the 1e-4 that is promised."""
    expected, found = results(first, **options), results(second, **options)
    assert len(expected["measures"])
    for name, frame in expected.items():
        pd.testing.assert_frame_equal(found[name], frame, rtol=1e-9, atol=1e-12, obj=name)


def assert_same_alerts(first, second):
    expected = first.frame(ALERTS)
    assert len(expected)
    pd.testing.assert_frame_equal(second.frame(ALERTS), expected, rtol=1e-9)
