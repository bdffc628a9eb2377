"""Every statement that the alerts run on the store. Each works in the caller's transaction."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection, LargeBinary, Row, case, delete, func, literal, select, text, update
from sqlalchemy.dialects.postgresql import insert

from monitor.catalog import FAMILIES, MEASURES, measures_of
from monitor.inputs.entities import NOT_FIRMS
from monitor.store.tables.alerts import alerts, messages, notices, problems, rules, silences, weekly

_FIRING = alerts.c.resolved_on.is_(None)
_OPEN = problems.c.cleared_at.is_(None)
_WAITING = messages.c.content.is_not(None)

# Rules and alerts


def checked_through(connection: Connection) -> date | None:
    """Return the day that the recorded alerts describe, or None before the first check."""
    return connection.scalar(select(func.max(rules.c.checked_through)))


def read_rules(connection: Connection) -> dict[str, Row]:
    """Return, by name, each rule as it was when last checked."""
    return {row.name: row for row in connection.execute(select(rules))}


def replace_rules(connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    connection.execute(delete(rules))
    if rows:
        connection.execute(insert(rules), rows)


def count_firing(connection: Connection) -> int:
    return connection.execute(select(func.count()).where(_FIRING)).scalar_one()


def read_firing(connection: Connection) -> Sequence[Row]:
    return connection.execute(select(alerts).where(_FIRING)).all()


def list_alerts(connection: Connection, resolved_too: bool) -> tuple[list[str], Sequence[Row]]:
    """Return the columns and rows of `alerts list`."""
    names = ["id", "severity", "rule", "entity", "fired_on", "value", "threshold", "silenced", "acknowledged_by"]
    if resolved_too:
        names += ["resolved_on", "resolution"]
    query = select(*alerts.c[tuple(names)]).order_by(alerts.c.fired_on, alerts.c.id)
    return names, connection.execute(query if resolved_too else query.where(_FIRING)).all()


def read_alerts_since(connection: Connection, rule: str, measure: str, since: date) -> Sequence[Row]:
    """Return the alerts of a rule that had not ended before a day."""
    in_play = func.coalesce(alerts.c.resolved_on, date.max) >= since
    return connection.execute(select(alerts).filter_by(rule=rule, measure=measure).where(in_play)).all()


def read_alerts_to_tell(connection: Connection) -> Sequence[Row]:
    """Return the alerts that may be owed a notice.

    They are those firing, those that came and went untold since their rule's first run, and those whose end is untold.
    """
    untold = alerts.c.notified_at.is_(None)
    watching_since = select(rules.c.watching_since).where(rules.c.name == alerts.c.rule).scalar_subquery()
    came_and_went = untold & ~alerts.c.silenced & (alerts.c.fired_on > watching_since)
    ended = ~untold & ~alerts.c.resolution_notified
    return connection.execute(select(alerts).where(_FIRING | came_and_went | ended).order_by(alerts.c.id)).all()


def read_alerts_of_digest(connection: Connection, recipient: str, news: Collection[int]) -> Sequence[Row]:
    """Return the alerts in `news`, and those still firing that the recipient has been told of."""
    told = select(notices.c.alert_id).filter_by(recipient=recipient, kind="fired")
    return connection.execute(select(alerts).where(alerts.c.id.in_(news) | (_FIRING & alerts.c.id.in_(told)))).all()


def read_alerts_to_doubt(connection: Connection, since: date) -> Sequence[Row]:
    """Return the alerts with a notice that is in no message yet, and those untold that had not ended before a day."""
    waiting = alerts.c.id.in_(select(notices.c.alert_id).filter_by(message_id=None))
    untold = alerts.c.notified_at.is_(None) & (func.coalesce(alerts.c.resolved_on, date.max) >= since)
    return connection.execute(select(alerts).where(waiting | untold)).all()


def read_reasons(connection: Connection, kind: str, day: date) -> Sequence[Row]:
    """Return the date, entity and detail of a day's reasons of one kind."""
    query = text("SELECT date, entity, detail FROM store.absences WHERE date = :day AND kind = :kind")
    return connection.execute(query, {"day": day, "kind": kind}).all()


def any_firm_has_spreads(connection: Connection, through: date) -> bool:
    query = text("""SELECT EXISTS (SELECT FROM store.entities WHERE kind <> ALL (:others) AND EXISTS (
                        SELECT FROM store.cds WHERE entity = code AND date <= :through AND spread > 0))""")
    return bool(connection.scalar(query, {"others": list(NOT_FIRMS), "through": through}))


def add_alerts(connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        connection.execute(insert(alerts), rows)


def change_alerts(connection: Connection, ids: Collection[int], **values: Any) -> None:
    if ids:
        connection.execute(update(alerts).where(alerts.c.id.in_(ids)).values(values))


def mark_told(connection: Connection, alert: Row, severity: str, told_value: float | None) -> None:
    """Record that an alert was first told now, with its end if it has one, and at which figure."""
    told = {"notified_at": func.now(), "resolution_notified": alert.resolved_on is not None}
    change_alerts(connection, [alert.id], **told, silenced=False, severity=severity, told_value=told_value)


def forget_telling(connection: Connection, alert_id: int) -> None:
    """Have an alert told as new, which people were told had ended and is firing after all."""
    connection.execute(delete(notices).filter_by(alert_id=alert_id))
    untold = dict.fromkeys(("notified_at", "told_value", "escalated_on", "escalated_from"))
    change_alerts(connection, [alert_id], **untold, resolution_notified=False)


def delete_alerts(connection: Connection, ids: Collection[int]) -> None:
    if ids:
        connection.execute(delete(alerts).where(alerts.c.id.in_(ids)))


def acknowledge_alerts(connection: Connection, ids: Collection[int], user: str, note: str | None) -> set[int]:
    """Record that a user has seen some alerts, and return the ids of those that exist."""
    values = {"acknowledged_at": func.now(), "acknowledged_by": user, "note": func.coalesce(note, alerts.c.note)}
    return set(connection.scalars(update(alerts).where(alerts.c.id.in_(ids)).values(values).returning(alerts.c.id)))


# Silences


def add_silence(connection: Connection, **values: Any) -> int:
    """Store a silence, and return its id."""
    return int(connection.execute(insert(silences).values(values).returning(silences.c.id)).scalar_one())


def lift_silence(connection: Connection, number: int) -> bool:
    """Lift a silence, and say whether there was one of that id to lift."""
    statement = update(silences).filter_by(id=number, lifted_at=None).values(lifted_at=func.now())
    return bool(connection.execute(statement).rowcount)


def read_silences(connection: Connection, lasting_to: date | None = None) -> Sequence[Row]:
    """Return the silences that are not lifted: all, or those that last at least to a day."""
    query = select(silences).filter_by(lifted_at=None).where(silences.c.until >= (lasting_to or date.min))
    return connection.execute(query.order_by(silences.c.id)).all()


# Problems


def open_problems(connection: Connection) -> dict[tuple[str, str], Row]:
    """Return the problems that are not cleared, by kind and subject, the oldest first."""
    rows = connection.execute(select(problems).where(_OPEN).order_by(problems.c.id))
    return {(row.kind, row.subject): row for row in rows}


def subjects_ever_raised(connection: Connection, kind: str) -> set[str]:
    return set(connection.scalars(select(problems.c.subject).filter_by(kind=kind)))


def read_problems(connection: Connection, ids: Collection[int]) -> Sequence[Row]:
    return connection.execute(select(problems).where(problems.c.id.in_(ids)).order_by(problems.c.id)).all()


def raise_problem(connection: Connection, kind: str, subject: str, detail: str) -> Row:
    """Store a new problem, and return its row."""
    statement = insert(problems).values(kind=kind, subject=subject, detail=detail)
    return connection.execute(statement.returning(problems)).one()


def reword_problem(connection: Connection, number: int, detail: str) -> None:
    connection.execute(update(problems).filter_by(id=number).values(detail=detail))


def clear_problems(connection: Connection, ids: Collection[int]) -> None:
    connection.execute(update(problems).where(problems.c.id.in_(ids)).values(cleared_at=func.now()))


def clear_unacknowledged_problems(connection: Connection, older_than: timedelta) -> None:
    overdue = _OPEN & problems.c.acknowledged_at.is_(None) & (problems.c.raised_at < func.now() - older_than)
    connection.execute(update(problems).where(overdue).values(cleared_at=func.now()))


def acknowledge_problems(connection: Connection, ids: Collection[int]) -> set[int]:
    """Acknowledge the open problems among `ids`, and return their ids."""
    statement = update(problems).where(_OPEN, problems.c.id.in_(ids)).values(acknowledged_at=func.now())
    return set(connection.scalars(statement.returning(problems.c.id)))


def read_feed_ends(connection: Connection, day: date) -> Sequence[Row]:
    """Return, for each entity, the last day up to `day` with a price and with a cap, and of its last share count.

    `cap_is_derived` says whether that cap was made from a fetched close and a count.
    """
    query = """SELECT code, cap.date AS cap,
                      (SELECT max(date) FROM store.prices WHERE entity = code AND date <= :day) AS price,
                      (SELECT max(filed) FROM store.share_counts WHERE entity = code AND filed <= :day) AS share_count,
                      EXISTS (SELECT FROM store.closes
                              WHERE entity = code AND date = cap.date AND loaded_cap IS NOT NULL
                                AND abs(loaded_cap / cap.market_cap - 1) < 1e-9) AS cap_is_derived
               FROM store.entities LEFT JOIN LATERAL (
                   SELECT date, market_cap FROM store.market_caps
                   WHERE entity = code AND date <= :day AND market_cap > 0 ORDER BY date DESC LIMIT 1) AS cap ON true
               ORDER BY code"""
    return connection.execute(text(query), {"day": day}).all()


def read_last_sheets(connection: Connection, day: date, lag_days: int, most: int) -> Sequence[Row]:
    """Return the last periods of each entity's balance sheets that were known on a day, the latest first.

    `known_on` is when the first sheet of each was published, or is presumed to have been.
    """
    query = """SELECT code, period_end, known_on FROM store.entities, LATERAL (
                   SELECT period_end, min(coalesce(published_on, period_end + :lag)) AS known_on
                   FROM store.balance_sheets WHERE entity = code AND coalesce(published_on, period_end + :lag) <= :day
                   GROUP BY period_end ORDER BY period_end DESC LIMIT :most) AS periods
               ORDER BY code, period_end DESC"""
    return connection.execute(text(query), {"day": day, "lag": lag_days, "most": most}).all()


def read_standing_refusals(connection: Connection) -> Sequence[Row]:
    """Return the refused files of whose name none has come since."""
    query = text("""SELECT id, file, error FROM store.loads AS refused
                    WHERE status = 'refused' AND NOT EXISTS (
                        SELECT FROM store.loads WHERE file = refused.file AND id > refused.id)
                    ORDER BY id""")
    return connection.execute(query).all()


def reasons_for_absence(connection: Connection, family: str, day: date) -> Sequence[Row]:
    """Return each entity with a sentence on why it lacks a figure, or one for a family that is not computed at all."""
    query = text("""SELECT entity, CASE WHEN date IS NOT NULL THEN detail
                                        ELSE 'The ' || source || ' family is not computed: ' || detail || '.' END
                    FROM risk.data_issues WHERE source = :family AND (date = :day OR date IS NULL)""")
    return connection.execute(query, {"family": family, "day": day}).all()


def names_with_held_values(connection: Connection) -> list[str]:
    return list(connection.scalars(text("SELECT DISTINCT entity FROM store.withheld WHERE status = 'held' ORDER BY 1")))


def names_not_loaded(connection: Connection) -> list[str]:
    query = text("SELECT DISTINCT entity FROM store.input_issues WHERE kind = 'unknown_entity' ORDER BY 1")
    return list(connection.scalars(query))


def last_day_with_reasons(connection: Connection, family: str, day: date) -> date:
    """Return the last day of the week up to `day` on which a family has reasons, as a weekly one has only once."""
    query = text("SELECT max(date) FROM store.absences WHERE family = :family AND date BETWEEN :since AND :day")
    return connection.scalar(query, {"family": family, "since": day - timedelta(days=7), "day": day}) or day


def families_without_figures(connection: Connection, since: date, through: date) -> list[str]:
    """Return the families that were computed for a period's last day, and gave nobody a figure in it."""
    computed = text("SELECT family FROM store.digests WHERE family = ANY (:families) AND date = :day ORDER BY 1")
    idle, lately = [], "date BETWEEN :since AND :through"
    for family in connection.scalars(computed, {"families": list(FAMILIES), "day": through}).all():
        # What is neither shown nor ranked, such as the returns that a backtest needs, is of no use alone.
        measures = measures_of(family)
        keys = [each.key for each in measures if each.shown or each.ranked] or [each.key for each in measures]
        query = text(f"""SELECT EXISTS (SELECT FROM store.figures_{family}, store.catalog
                                        WHERE {lately} AND measure = ANY (:keys) AND value[slot] IS NOT NULL)
                             OR EXISTS (SELECT FROM store.pairs WHERE family = :family AND {lately})""")
        if not connection.scalar(query, {"family": family, "keys": keys, "since": since, "through": through}):
            idle.append(family)
    return idle


# Notices and messages


def queue_notices(connection: Connection, kind: str, addresses: Iterable[str], **topic: object) -> None:
    """Owe each address this notice, unless it has been owed before."""
    rows = [{"kind": kind, "recipient": address, **topic} for address in addresses]
    if rows:
        connection.execute(insert(notices).on_conflict_do_nothing(), rows)


def told_of(connection: Connection, alert_id: int) -> Sequence[str]:
    """Return the recipients of an alert's start."""
    return connection.scalars(select(notices.c.recipient).filter_by(alert_id=alert_id, kind="fired")).all()


def waiting_notices(connection: Connection) -> Sequence[Row]:
    """Return the notices that are in no message yet, the oldest first."""
    return connection.execute(select(notices).filter_by(message_id=None).order_by(notices.c.id)).all()


def queue_message(connection: Connection, notice_ids: Collection[int], **message: Any) -> None:
    """Store a message to be sent, as the one that carries these notices."""
    queued = connection.scalar(insert(messages).values(message).returning(messages.c.id))
    connection.execute(update(notices).where(notices.c.id.in_(notice_ids)).values(message_id=queued))


def read_weekly(connection: Connection) -> dict[tuple[str, str], Row]:
    """Return each recipient's last summary of the week, by address and weekday."""
    return {(row.recipient, row.weekday): row for row in connection.execute(select(weekly))}


def record_weekly(connection: Connection, recipient: str, weekday: str, due: date, through: date | None) -> None:
    statement = insert(weekly).values(recipient=recipient, weekday=weekday, due=due, through=through)
    latest = {"due": due, "through": through}
    connection.execute(statement.on_conflict_do_update(index_elements=["recipient", "weekday"], set_=latest))


def undelivered_messages(connection: Connection) -> list[dict[str, Any]]:
    columns = messages.c["id", "recipient", "subject", "queued_at", "attempts", "next_attempt_at", "last_error"]
    return [row._asdict() for row in connection.execute(select(*columns).where(_WAITING).order_by(messages.c.id))]


def unreachable_recipients(connection: Connection, long: timedelta) -> Sequence[Row]:
    """Return each recipient whose mail has failed, an error that it met, and whether it has waited for so `long`."""
    facts = func.max(messages.c.last_error), func.min(messages.c.queued_at) < func.now() - long
    query = select(messages.c.recipient, *facts).where(_WAITING, messages.c.last_error.is_not(None))
    return connection.execute(query.group_by(messages.c.recipient)).all()


def waiting_messages(connection: Connection, first_for: str) -> Sequence[int]:
    """Return the ids of the messages to send: those of one recipient first, and otherwise the oldest first."""
    query = select(messages.c.id).where(_WAITING).order_by(messages.c.recipient != first_for, messages.c.id)
    return connection.scalars(query).all()


def read_waiting_message(connection: Connection, number: int, only_due: bool) -> Row | None:
    """Return a message, or None if it is sent or cancelled or, with `only_due`, must wait longer."""
    query = select(messages).where(_WAITING).filter_by(id=number)
    return connection.execute(query.where(messages.c.next_attempt_at <= func.now()) if only_due else query).first()


def record_delivery(connection: Connection, number: int) -> None:
    _record_attempt(connection, number, sent_at=func.clock_timestamp(), content=None, last_error=None)


def record_failed_delivery(connection: Connection, number: int, content: bytes, error: str, wait: timedelta) -> None:
    """Record a failed attempt, with the `content` to try after the `wait`."""
    # It may have been cancelled meanwhile.
    kept = case((_WAITING, literal(content, LargeBinary)))
    _record_attempt(connection, number, content=kept, last_error=error, next_attempt_at=func.clock_timestamp() + wait)


def _record_attempt(connection: Connection, number: int, **values: Any) -> None:
    connection.execute(update(messages).filter_by(id=number).values(attempts=messages.c.attempts + 1, **values))


def cancel_message(connection: Connection, number: int) -> bool:
    """Give up a message, and say whether it was waiting."""
    statement = update(messages).where(messages.c.id == number, _WAITING).values(content=None, cancelled_at=func.now())
    return bool(connection.execute(statement).rowcount)


def last_days_with_figures(
    connection: Connection, measure: str, since: date, through: date, codes: Sequence[str] | None = None
) -> dict[str, date]:
    """Return the last day with a figure in a period, of each entity or of some."""
    table = f"store.figures_{MEASURES[measure].family}"
    # Hops through the index from one entity to the next, and reads each one's days backwards until it has a figure.
    everyone = f"""SELECT min(entity) FROM {table} UNION ALL
                   SELECT (SELECT min(entity) FROM {table} WHERE entity > code) FROM found WHERE code IS NOT NULL"""
    asked = everyone if codes is None else "SELECT unnest(CAST(:codes AS text[]))"
    query = f"""WITH RECURSIVE found (code) AS ({asked})
                SELECT entity, date FROM found, LATERAL (
                    SELECT entity, date FROM risk.measures
                    WHERE measure = :measure AND entity = code AND date BETWEEN :since AND :through
                    ORDER BY date DESC LIMIT 1) AS figure"""
    if since == through and codes is None:
        # The index on the date has one day's rows together.
        query = "SELECT entity, date FROM risk.measures WHERE measure = :measure AND date = :through"
    rows = connection.execute(text(query), {"measure": measure, "since": since, "through": through, "codes": codes})
    return {row.entity: row.date for row in rows}


def has_figures(connection: Connection, measure: str, entity: str, since: date, through: date, count: int) -> bool:
    """Say whether an entity has at least `count` figures in a period."""
    query = text("""SELECT true FROM risk.measures
                    WHERE measure = :measure AND entity = :entity AND date BETWEEN :since AND :through
                    OFFSET :others LIMIT 1""")
    chosen = {"measure": measure, "entity": entity, "since": since, "through": through, "others": count - 1}
    return bool(connection.scalar(query, chosen))


def days_of_the_week(connection: Connection, through: date, last: int) -> list[int]:
    """Return the weekday, from 0 for Monday, of each of the `last` trading days up to a day."""
    query = text("SELECT date FROM store.days WHERE date <= :through ORDER BY date DESC LIMIT :last")
    return [day.weekday() for day in connection.scalars(query, {"through": through, "last": last})]


def trading_day_before(connection: Connection, day: date, days: int) -> date | None:
    """Return the trading day that lies so many before `day`, or None if there are too few."""
    query = text("SELECT date FROM store.days WHERE date < :day ORDER BY date DESC OFFSET :between LIMIT 1")
    return connection.scalar(query, {"day": day, "between": days - 1})
