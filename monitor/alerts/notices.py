"""Deciding who is owed word of what. A notice is written in the transaction that records its alert."""

from collections.abc import Iterable, Mapping
from datetime import date

from sqlalchemy import Connection, Row

from monitor.alerts import queries, webhook
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.settings.email import bare_address
from monitor.store.figures import read_figures

# Whom a message in outbox/ is for, when the settings name nobody.
DEFAULT_RECIPIENT = "analyst@localhost"


def recipients(settings: Settings, rule: Rule | None = None) -> list[str]:
    """A rule's own recipients, else the general ones. The monitor's problems fall back on those of all rules.

    The webhook hears of everything.
    """
    general = settings.email.to or (() if rule else tuple(address for each in settings.rules for address in each.to))
    chosen = (rule.to if rule else ()) or general or (DEFAULT_RECIPIENT,)
    return sorted({bare_address(address).lower() for address in chosen}) + [webhook.WEBHOOK] * webhook.is_set()


def queue_alert_notices(
    connection: Connection, settings: Settings, seen_through: Mapping[str, date], through: date
) -> None:
    """`seen_through` gives the last day checked before, of each rule that is not new or changed."""
    by_name = {rule.name: rule for rule in settings.rules}
    muted = queries.read_silences(connection)
    for alert in queries.read_alerts_to_tell(connection):
        silenced = is_silenced(muted, alert, through)
        if alert.resolved_on and alert.notified_at:
            queries.change_alerts(connection, [alert.id], resolution_notified=True)
            if not silenced:
                told = [
                    each
                    for each in queries.told_of(connection, alert.id)
                    if each != webhook.WEBHOOK or webhook.is_set()
                ]
                queries.queue_notices(connection, "resolved", told, alert_id=alert.id)
        elif not silenced:
            # Also for an alert told before, so that a new recipient learns what is firing.
            queries.queue_notices(connection, "fired", recipients(settings, by_name[alert.rule]), alert_id=alert.id)
            if not alert.notified_at:
                rule = by_name[alert.rule]
                queries.mark_told(
                    connection, alert, rule.severity, _first_told(connection, rule, alert, seen_through, through)
                )
        elif not alert.notified_at:
            queries.change_alerts(connection, [alert.id], silenced=True)


def _first_told(
    connection: Connection, rule: Rule, alert: Row, seen_through: Mapping[str, date], through: date
) -> float | None:
    """The figure that an escalation is measured from: that of its first day, or today's for an alert told late."""
    if not rule.escalate:
        return None
    if alert.fired_on > seen_through.get(rule.name, date.max):
        return float(alert.value)
    return next(iter(read_figures(connection, [rule.measure], through, through, [alert.entity])["value"]), None)


def is_silenced(silences: Iterable[Row], alert: Row, through: date) -> bool:
    """A breach that outlasts its silence is told after all."""
    own = (each for each in silences if each.rule in (None, alert.rule) and each.entity in (None, alert.entity))
    return any(silence.until >= (alert.resolved_on or through) for silence in own)
