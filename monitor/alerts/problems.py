"""The monitor's problems as states: raised, mailed, perhaps acknowledged, and cleared."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import Connection

from monitor.alerts import queries
from monitor.alerts.health_checks import Problem
from monitor.alerts.routes import told_of_problems
from monitor.settings import Settings
from monitor.store.locks import Lock, lock_for_transaction

REMINDER = timedelta(days=7)


def record_problems(connection: Connection, settings: Settings, found: Sequence[Problem], all_there_are: bool) -> None:
    """Raise the new ones and queue their notices. If `found` is `all_there_are`, the others are cleared."""
    lock_for_transaction(connection, Lock.MAIL)
    # One that nobody has acknowledged is raised afresh each week, so that it can't be forgotten.
    queries.clear_unacknowledged_problems(connection, REMINDER)
    known = queries.open_problems(connection)
    distinct = {(problem.kind, problem.subject): problem for problem in found}
    for key, problem in distinct.items():
        if row := known.pop(key, None):
            queries.reword_problem(connection, row.id, problem.detail)
        else:
            row = queries.raise_problem(connection, *key, problem.detail)
        if row.acknowledged_at is None:
            told = [problem.only_for] if problem.only_for else told_of_problems(settings)
            queries.queue_notices(connection, "problem", told, problem_id=row.id)
    if all_there_are:
        queries.clear_problems(connection, [row.id for row in known.values()])
