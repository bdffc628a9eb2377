"""What people do about alerts: silence them, acknowledge them, or give up on a message."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection, Row, func, insert, select, update

from monitor.alerts.signals import entity_names
from monitor.errors import MonitorError
from monitor.settings import Settings
from monitor.store.tables.alerts import alerts, messages, silences


def find_rule(settings: Settings, name: str) -> str:
    for rule in settings.alerts:
        if rule.name.casefold() == name.casefold():
            return rule.name
    raise MonitorError(f"There is no rule {name!r}. The rules are: {'; '.join(rule.name for rule in settings.alerts)}.")


def find_entity(connection: Connection, name: str) -> str:
    if code := entity_names(connection).get(name.casefold()):
        return code
    raise MonitorError(f"There is no entity {name!r}. The view risk.entities lists them.")


def add_silence(
    connection: Connection, rule: str | None, entity: str | None, until: date, reason: str | None, user: str
) -> int:
    values = {"rule": rule, "entity": entity, "until": until, "reason": reason, "created_by": user}
    return int(connection.execute(insert(silences).values(values).returning(silences.c.id)).scalar_one())


def lift_silence(connection: Connection, number: int) -> None:
    if not connection.execute(
        update(silences).filter_by(id=number, lifted_at=None).values(lifted_at=func.now())
    ).rowcount:
        raise MonitorError(f"There is no silence {number}. `monitor alerts silence --list` shows them.")


def silences_in_force(connection: Connection, day: date | None) -> Sequence[Row]:
    query = select(silences).filter_by(lifted_at=None).where(silences.c.until >= (day or date.min))
    return connection.execute(query.order_by(silences.c.id)).all()


def acknowledge(connection: Connection, ids: Sequence[int], user: str, note: str | None) -> None:
    values = {"acknowledged_at": func.now(), "acknowledged_by": user, "note": func.coalesce(note, alerts.c.note)}
    found = connection.scalars(update(alerts).where(alerts.c.id.in_(ids)).values(values).returning(alerts.c.id)).all()
    if missing := sorted(set(ids) - set(found)):
        raise MonitorError(f"There is no alert {missing[0]}. `monitor alerts list` shows them.")


def cancel_message(connection: Connection, number: int) -> None:
    waiting = update(messages).where(messages.c.id == number, messages.c.content.is_not(None))
    if not connection.execute(waiting.values(content=None, cancelled_at=func.now())).rowcount:
        raise MonitorError(f"No message {number} is waiting. `monitor status` shows those that are.")
