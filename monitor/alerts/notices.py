"""Deciding who is owed word of what. A notice is written in the transaction that records its alert."""

from collections.abc import Iterable, Mapping
from datetime import date

from sqlalchemy import Connection, Row

from monitor.alerts import queries, webhook
from monitor.alerts.episodes import Resolution
from monitor.alerts.routes import Routes
from monitor.alerts.webhook import WEBHOOK
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.store.figures import read_figures


def queue_alert_notices(
    connection: Connection, settings: Settings, routes: Routes, seen_through: Mapping[str, date], through: date
) -> None:
    """Queue a notice of each start and end of an alert for whoever has not had it, unless it is silenced.

    `seen_through` gives the last day checked before, of each rule that is not new or changed.
    """
    by_name = {rule.name: rule for rule in settings.rules}
    unsaid_endings = {rule.name for rule in settings.rules if not rule.tell_resolved}
    silences = queries.read_silences(connection)
    for alert in queries.read_alerts_to_tell(connection):
        silenced = is_silenced(silences, alert, through)
        if alert.resolved_on and alert.notified_at:
            queries.change_alerts(connection, [alert.id], resolution_notified=True)
            withdrawn = alert.resolution == Resolution.REVISED and alert.resolved_on == alert.fired_on
            if not silenced and (withdrawn or alert.rule not in unsaid_endings):
                told = [each for each in queries.told_of(connection, alert.id) if each != WEBHOOK or webhook.is_set()]
                queries.queue_notices(connection, "resolved", told, alert_id=alert.id)
        elif not silenced:
            rule = by_name[alert.rule]
            # Also for an alert told before, so that a new recipient learns what is firing.
            queries.queue_notices(connection, "fired", routes.of_alert(rule, alert.entity), alert_id=alert.id)
            if not alert.notified_at:
                told_value = _first_told(connection, rule, alert, seen_through, through)
                queries.mark_told(connection, alert, rule.severity, told_value)
        elif not alert.notified_at:
            queries.change_alerts(connection, [alert.id], silenced=True)


def _first_told(
    connection: Connection, rule: Rule, alert: Row, seen_through: Mapping[str, date], through: date
) -> float | None:
    """Return the figure that an escalation is measured from: that of its first day, or today's if it is told late.

    That is the figure in its email, which gives the first day's if today's is not in breach.
    """
    if not rule.escalate:
        return None
    if alert.fired_on > seen_through.get(rule.name, date.max):
        return float(alert.value)
    today = next(iter(read_figures(connection, [rule.measure], through, through, [alert.entity])["value"]), None)
    return float(alert.value) if today is not None and rule.worse * (today - alert.threshold) < 0 else today


def is_silenced(silences: Iterable[Row], alert: Row, through: date) -> bool:
    """Say whether a silence covers an alert to its end, or to `through`. A breach that outlasts it is then told."""
    own = (each for each in silences if each.rule in (None, alert.rule) and each.entity in (None, alert.entity))
    return any(silence.until >= (alert.resolved_on or through) for silence in own)
