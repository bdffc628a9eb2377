"""The record of each run of a job."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, func, insert, select, update

from monitor.store.locks import Lock, end_session_holding, is_held
from monitor.store.tables.results import runs

_RUNNING = runs.c.outcome == "running"


def start_run(connection: Connection, job: str, allowed: timedelta) -> int:
    """Record a new run, and return its id. The caller holds the job lock, so any other still running was killed."""
    connection.execute(update(runs).where(_RUNNING).values(outcome="interrupted"))
    started = insert(runs).values(job=job, deadline=func.now() + allowed)
    return int(connection.execute(started.returning(runs.c.id)).scalar_one())


def extend_run(connection: Connection, run_id: int, allowed: timedelta) -> None:
    """Move a run's deadline to `allowed` from now."""
    connection.execute(update(runs).filter_by(id=run_id).values(deadline=func.clock_timestamp() + allowed))


def time_left(connection: Connection) -> timedelta | None:
    """Return the time until the deadline of the run that is under way, or None if there is no such run."""
    return connection.scalar(select(func.max(runs.c.deadline) - func.clock_timestamp()).where(_RUNNING))


def end_run_overdue_by(connection: Connection, margin: timedelta) -> bool:
    """Take the job lock from a run that is so far past its deadline. A run that was killed no longer has it."""
    overdue = select(func.max(runs.c.started_at)).where(_RUNNING, runs.c.deadline < func.clock_timestamp() - margin)
    started = connection.scalar(overdue)
    return started is not None and end_session_holding(connection, Lock.JOB, started)


def fail_overdue_run(connection: Connection, error: str) -> None:
    """Record a run that is past its deadline as failed."""
    overdue = update(runs).where(_RUNNING, runs.c.deadline < func.now())
    connection.execute(overdue.values(outcome="failed", error=error, finished_at=func.now()))


def finish_run(connection: Connection, run_id: int, **values: object) -> None:
    """Record how a run ended. One that was found hung keeps that verdict."""
    unfinished = update(runs).where(runs.c.id == run_id, runs.c.finished_at.is_(None))
    connection.execute(unfinished.values(finished_at=func.now(), **values))


def daily_runs_since(connection: Connection, moment: datetime) -> Sequence[Row]:
    query = select(runs).where(runs.c.job == "daily", runs.c.started_at >= moment)
    return connection.execute(query.order_by(runs.c.id)).all()


def last_runs(connection: Connection) -> list[dict[str, Any]]:
    """Return each job's last run, newest first. One that is marked as running, but was killed, shows as interrupted."""
    working = is_held(connection, Lock.JOB)
    newest = select(func.max(runs.c.id)).group_by(runs.c.job)
    query = select(runs).where(runs.c.id.in_(newest)).order_by(runs.c.id.desc())
    found = [row._asdict() for row in connection.execute(query)]
    for run in found:
        if run["outcome"] == "running" and not (working or is_held(connection, Lock.JOB)):
            run["outcome"] = "interrupted"
    return found


def last_day_reported(connection: Connection) -> date | None:
    """Return the last day of figures at the last daily job that went through."""
    query = select(runs.c.through).filter_by(job="daily", outcome="succeeded").order_by(runs.c.id.desc())
    return connection.scalar(query.limit(1))
