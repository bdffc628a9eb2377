"""Telling again of an alert whose figure has grown worse by its rule's `escalate` factor."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection, Row

from monitor.alerts import queries
from monitor.alerts.notices import is_silenced
from monitor.alerts.routes import Routes
from monitor.settings.alerts import Rule
from monitor.store.figures import read_measure


def has_escalated(rule: Rule, told: float, value: float) -> bool:
    """Say whether `value` is worse than the figure last `told` by the rule's factor.

    A figure that worsens away from zero must be so many times as large, and one that nears zero as many smaller.
    """
    if not (rule.escalate and told):
        return False
    level = told * rule.escalate if told * rule.worse > 0 else told / rule.escalate
    return rule.worse * (value - level) >= 0


def escalations(rule: Rule, told: float, values: pd.Series) -> dict[date, float]:
    """Return the days and figures on which an alert, last told at `told`, escalates as it goes through `values`."""
    found = {}
    for day, value in values.items():
        if has_escalated(rule, told, value):
            found[day.date()] = told = value
    return found


def queue_escalations(connection: Connection, routes: Routes, rule: Rule, since: date, through: date) -> None:
    """Queue a notice for each of a rule's alerts that has escalated.

    It goes through the days from `since`, the last one checked before, so that a catch-up tells what each day would.
    """
    in_play = queries.read_alerts_since(connection, rule.name, rule.measure, since) if rule.escalate else ()
    if not (told := [alert for alert in in_play if alert.notified_at]):
        return
    figures = read_measure(connection, rule.measure, since, through, [alert.entity for alert in told])
    silences = queries.read_silences(connection)
    for alert in told:
        if alert.entity not in figures or is_silenced(silences, alert, through):
            continue
        first = max(alert.fired_on, alert.escalated_on or since)
        last = alert.resolved_on or through
        changes = _follow(rule, alert, figures[alert.entity].loc[str(first) : str(last)].dropna())
        if changes:
            queries.change_alerts(connection, [alert.id], **changes)
        if day := changes.get("escalated_on"):
            addresses = routes.of_alert(rule, alert.entity)
            queries.queue_notices(connection, "escalated", addresses, alert_id=alert.id, escalated_on=day)


def _follow(rule: Rule, alert: Row, values: pd.Series) -> dict[str, object]:
    """Follow an alert through its daily `values`, and return the columns to change.

    An alert that has no figure on record starts from its first here, so switching escalation on sends nothing.
    """
    told = alert.told_value
    changes: dict[str, object] = {}
    if not told and values.any():
        values = values[values.ne(0).cummax()]
        changes["told_value"] = told = float(values.iloc[0])
    if found := escalations(rule, told, values):
        changes.update(escalated_from=told, escalated_on=max(found), told_value=found[max(found)])
    return changes
