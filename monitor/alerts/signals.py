"""Evaluating rules on the stored figures."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection

from monitor.alerts.conditions import Signal, days_needed, evaluate
from monitor.entities import Directory
from monitor.settings.alerts import Rule
from monitor.store.figures import read_measure


def watched_entities(rule: Rule, directory: Directory) -> list[str] | None:
    """The known entities among those that a rule names, or None if it names none."""
    if rule.entities is None:
        return None
    return sorted(set(filter(None, map(directory.find, rule.entities))))


def unknown_entities(rule: Rule, directory: Directory) -> list[str]:
    return [name for name in rule.entities or () if not directory.find(name)]


def read_signal(
    connection: Connection, rule: Rule, watched: list[str] | None, days: pd.DatetimeIndex, since: date
) -> Signal:
    """The rule's signal on the trading `days`, right from `since` on."""
    needed = days_needed(rule)
    if needed is not None:
        days = days[max(0, int((days.date < since).sum()) - needed) :]
    figures = read_measure(connection, rule.measure, days[0], days[-1], None if rule.kind == "top" else watched)
    return evaluate(rule, figures.reindex(days), watched)
