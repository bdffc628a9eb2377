"""The monitor's problems as states: raised, mailed, perhaps acknowledged, and cleared."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import Connection, Row, func, insert, select, update

from monitor.alerts.notices import queue_notices, recipients
from monitor.alerts.watch import Problem
from monitor.errors import MonitorError
from monitor.settings import Settings
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.tables.alerts import problems

REMINDER = timedelta(days=7)
_OPEN = problems.c.cleared_at.is_(None)


def open_problems(connection: Connection) -> dict[tuple[str, str], Row]:
    return {(row.kind, row.subject): row for row in connection.execute(select(problems).where(_OPEN))}


def record_problems(connection: Connection, settings: Settings, found: Sequence[Problem], all_there_are: bool) -> None:
    """Raise the new ones and queue their notices. If `found` is `all_there_are`, the others are cleared."""
    lock_for_transaction(connection, Lock.MAIL)
    # One that nobody has acknowledged is raised afresh each week, so that it can't be forgotten.
    overdue = _OPEN & problems.c.acknowledged_at.is_(None) & (problems.c.raised_at < func.now() - REMINDER)
    connection.execute(update(problems).where(overdue).values(cleared_at=func.now()))
    known = open_problems(connection)
    for key, problem in {(problem.kind, problem.subject): problem for problem in found}.items():
        if row := known.pop(key, None):
            connection.execute(update(problems).filter_by(id=row.id).values(detail=problem.detail))
        else:
            row = connection.execute(insert(problems).values(vars(problem)).returning(problems)).one()
        if row.acknowledged_at is None:
            queue_notices(connection, "problem", recipients(settings), problem_id=row.id)
    if all_there_are:
        gone = problems.c.id.in_([row.id for row in known.values()])
        connection.execute(update(problems).where(gone).values(cleared_at=func.now()))


def acknowledge_problems(connection: Connection, ids: Sequence[int]) -> None:
    """Stop the reminders, and let `status` pass."""
    statement = update(problems).where(_OPEN, problems.c.id.in_(ids)).values(acknowledged_at=func.now())
    if missing := sorted(set(ids) - set(connection.scalars(statement.returning(problems.c.id)))):
        raise MonitorError(f"There is no open problem {missing[0]}. `monitor status` shows them.")
