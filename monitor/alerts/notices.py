"""Deciding who is owed word of what. A notice is written in the transaction that records its alert."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import Connection, Row, func, select, update
from sqlalchemy.dialects.postgresql import insert

from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.settings.email import bare_address
from monitor.store.tables.alerts import alerts, notices, rules, silences

# Whom a message in outbox/ is for, when the settings name nobody.
DEFAULT_RECIPIENT = "analyst@localhost"


def recipients(settings: Settings, rule: Rule | None = None) -> list[str]:
    """A rule's own recipients, else the general ones. The monitor's problems fall back on those of all rules."""
    general = settings.email.to or (() if rule else tuple(address for each in settings.alerts for address in each.to))
    chosen = (rule.to if rule else ()) or general or (DEFAULT_RECIPIENT,)
    return sorted({bare_address(address).lower() for address in chosen})


def queue_notices(connection: Connection, kind: str, addresses: Iterable[str], **topic: int) -> None:
    """Owe each address this notice, unless it has been owed before."""
    rows = [{"kind": kind, "recipient": address, **topic} for address in addresses]
    connection.execute(insert(notices).on_conflict_do_nothing(), rows)


def queue_alert_notices(connection: Connection, settings: Settings, through: date) -> None:
    by_name = {rule.name: rule for rule in settings.alerts}
    muted = connection.execute(select(silences).where(silences.c.lifted_at.is_(None))).all()
    untold = alerts.c.notified_at.is_(None)
    watching_since = select(rules.c.watching_since).where(rules.c.name == alerts.c.rule).scalar_subquery()
    came_and_went = untold & ~alerts.c.silenced & (alerts.c.fired_on > watching_since)
    ended = ~untold & ~alerts.c.resolution_notified
    for alert in connection.execute(
        select(alerts).where(alerts.c.resolved_on.is_(None) | came_and_went | ended).order_by(alerts.c.id)
    ).all():
        silenced = any(_covers(silence, alert, through) for silence in muted)
        changes: dict[str, object] = {}
        if alert.resolved_on and alert.notified_at:
            changes["resolution_notified"] = True
            if not silenced:
                told = connection.scalars(select(notices.c.recipient).filter_by(alert_id=alert.id, kind="fired")).all()
                queue_notices(connection, "resolved", told, alert_id=alert.id)
        elif not silenced:
            # Also for an alert told before, so that a new recipient learns what is firing.
            queue_notices(connection, "fired", recipients(settings, by_name[alert.rule]), alert_id=alert.id)
            if not alert.notified_at:
                changes = {"notified_at": func.now(), "silenced": False, "resolution_notified": bool(alert.resolved_on)}
                changes["severity"] = by_name[alert.rule].severity
        elif not alert.notified_at:
            changes["silenced"] = True
        if changes:
            connection.execute(update(alerts).filter_by(id=alert.id).values(changes))


def _covers(silence: Row, alert: Row, through: date) -> bool:
    """A breach that outlasts its silence is told after all."""
    matches = silence.rule in (None, alert.rule) and silence.entity in (None, alert.entity)
    return matches and silence.until >= (alert.resolved_on or through)
