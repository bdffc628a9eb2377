"""Gathering each recipient's notices into one message."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from datetime import date
from email.message import EmailMessage

from sqlalchemy import Connection, Row

from monitor.alerts import queries
from monitor.alerts.delivery import write_letter
from monitor.alerts.digest import AlertItem, Composed, Digest, ProblemItem
from monitor.alerts.letters import plain_text
from monitor.inputs.entities import Entity
from monitor.settings import Settings
from monitor.store.figures import read_figures
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.lookups import read_directory
from monitor.text.formats import plain
from monitor.text.words import header_text


def queue_digests(
    connection: Connection, settings: Settings, compose: Callable[[Digest], Composed], only: str | None = None
) -> None:
    """Turn the waiting notices into a message for each recipient, or `only` one, in the caller's transaction."""
    lock_for_transaction(connection, Lock.MAIL)
    waiting: dict[str, list[Row]] = defaultdict(list)
    for notice in queries.waiting_notices(connection):
        if only in (None, notice.recipient):
            waiting[notice.recipient].append(notice)
    composed: dict[Digest, Composed] = {}
    for recipient, owed in sorted(waiting.items()):
        digest = _digest(connection, recipient, owed)
        if digest not in composed:
            composed[digest] = compose(digest)
        message, order = composed[digest]
        letter = write_letter(message, replace(digest, order=order), settings, recipient)
        row = {**vars(letter), "subject": str(message["Subject"]), "body": plain_text(message)}
        queries.queue_message(connection, [notice.id for notice in owed], **row)


def _digest(connection: Connection, recipient: str, owed: Sequence[Row]) -> Digest:
    as_of = queries.checked_through(connection)
    fired = {notice.alert_id for notice in owed if notice.kind == "fired"}
    resolved = {notice.alert_id for notice in owed if notice.kind == "resolved"} - fired
    escalated = {notice.alert_id for notice in owed if notice.kind == "escalated"} - fired - resolved
    news = fired | resolved | escalated
    items = _items(connection, queries.read_alerts_of_digest(connection, recipient, news), as_of)
    problems = queries.read_problems(connection, [notice.problem_id for notice in owed if notice.problem_id])
    return Digest(
        as_of,
        fired=tuple(item for item in items if item.id in fired),
        resolved=tuple(item for item in items if item.id in resolved),
        continuing=tuple(item for item in items if item.id not in news),
        escalated=tuple(item for item in items if item.id in escalated),
        problems=tuple(ProblemItem(row.kind, row.detail) for row in problems),
    )


def _items(connection: Connection, rows: Sequence[Row], as_of: date | None) -> list[AlertItem]:
    figures = read_figures(connection, sorted({row.measure for row in rows}), as_of, as_of)
    current = {(row.entity, row.measure): row.value for row in figures.itertuples()}
    stored = [field.name for field in fields(AlertItem) if field.name not in ("name", "current_value", "exit_reason")]
    directory = read_directory(connection, as_of)
    items = []
    for row in rows:
        facts = {name: getattr(row, name) for name in stored}
        entity = directory.entities.get(row.entity, Entity(row.entity))
        facts |= {"name": entity.name or row.entity, "exit_reason": entity.exit_reason}
        items.append(AlertItem(**facts, current_value=current.get((row.entity, row.measure))))
    return sorted(items, key=lambda item: item.seriousness)


def plain_message(settings: Settings, digest: Digest) -> EmailMessage:
    """Write the bare facts, for when the full email can't be made. It needs neither the store nor a template."""
    lines = [f"Problem: {problem.detail}" for problem in digest.problems]
    groups = {"New": digest.fired, "Worse": digest.escalated, "Resolved": digest.resolved}
    for heading, items in {**groups, "Continuing": digest.continuing}.items():
        for item in items:
            ending = f" Ended on {item.resolved_on}: {item.resolution}." if item.resolved_on else ""
            lines.append(
                f"{heading} ({item.severity}): {item.name}, {item.rule}. {item.condition}: "
                f"{plain(item.value, 6)} against {plain(item.threshold, 6)} on {item.fired_on}, "
                f"and {plain(item.latest, 6)} at the latest.{ending}"
            )
            lines += [f"  In doubt: {doubt}" for doubt in (item.doubt or "").splitlines()]
    news = f"{len(digest.fired)} new, {len(digest.escalated)} worse and {len(digest.resolved)} resolved alerts"
    subject = f"{settings.system.name}: {news if any(groups.values()) else 'the monitor needs attention'}"
    message = EmailMessage()
    label = "[Simulated] " if settings.system.simulated else ""
    message["Subject"] = label + header_text(subject)
    message.set_content("\n".join(lines))
    return message
