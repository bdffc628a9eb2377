"""Deciding who is owed word of what. A notice is written in the transaction that records its alert."""

from datetime import date

from sqlalchemy import Connection, Row

from monitor.alerts import queries
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.settings.email import bare_address

# Whom a message in outbox/ is for, when the settings name nobody.
DEFAULT_RECIPIENT = "analyst@localhost"


def recipients(settings: Settings, rule: Rule | None = None) -> list[str]:
    """A rule's own recipients, else the general ones. The monitor's problems fall back on those of all rules."""
    general = settings.email.to or (() if rule else tuple(address for each in settings.alerts for address in each.to))
    chosen = (rule.to if rule else ()) or general or (DEFAULT_RECIPIENT,)
    return sorted({bare_address(address).lower() for address in chosen})


def queue_alert_notices(connection: Connection, settings: Settings, through: date) -> None:
    by_name = {rule.name: rule for rule in settings.alerts}
    muted = queries.read_silences(connection)
    for alert in queries.read_alerts_to_tell(connection):
        silenced = any(_covers(silence, alert, through) for silence in muted)
        if alert.resolved_on and alert.notified_at:
            queries.change_alerts(connection, [alert.id], resolution_notified=True)
            if not silenced:
                queries.queue_notices(connection, "resolved", queries.told_of(connection, alert.id), alert_id=alert.id)
        elif not silenced:
            # Also for an alert told before, so that a new recipient learns what is firing.
            queries.queue_notices(connection, "fired", recipients(settings, by_name[alert.rule]), alert_id=alert.id)
            if not alert.notified_at:
                queries.mark_told(connection, alert, by_name[alert.rule].severity)
        elif not alert.notified_at:
            queries.change_alerts(connection, [alert.id], silenced=True)


def _covers(silence: Row, alert: Row, through: date) -> bool:
    """A breach that outlasts its silence is told after all."""
    matches = silence.rule in (None, alert.rule) and silence.entity in (None, alert.entity)
    return matches and silence.until >= (alert.resolved_on or through)
