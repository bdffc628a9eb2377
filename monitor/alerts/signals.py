"""Evaluating rules on the stored figures."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection

from monitor.alerts.conditions import Signal, days_needed, evaluate
from monitor.settings.alerts import Rule
from monitor.store.figures import read_measure


def read_signal(
    connection: Connection, rule: Rule, watched: list[str] | None, days: pd.DatetimeIndex, since: date
) -> Signal:
    """Evaluate a rule on the trading `days`. Only the verdicts from `since` on have all the history that they need."""
    needed = days_needed(rule)
    if needed is not None:
        earlier = int((days.date < since).sum())
        days = days[max(0, earlier - needed) :]
    figures = read_measure(connection, rule.measure, days[0], days[-1], None if rule.kind == "top" else watched)
    return evaluate(rule, figures.reindex(days), watched)
