"""The record of each run of a job."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Row, func, insert, select, update

from monitor.store.locks import Lock, is_held
from monitor.store.tables.results import runs


def start_run(connection: Connection, job: str) -> int:
    """The caller holds the job lock, so any run still marked as running was killed."""
    connection.execute(update(runs).where(runs.c.outcome == "running").values(outcome="interrupted"))
    return int(connection.execute(insert(runs).values(job=job).returning(runs.c.id)).scalar_one())


def finish_run(connection: Connection, run_id: int, **values: object) -> None:
    connection.execute(update(runs).where(runs.c.id == run_id).values(finished_at=func.now(), **values))


def daily_runs_since(connection: Connection, moment: datetime) -> Sequence[Row]:
    query = select(runs).where(runs.c.job == "daily", runs.c.started_at >= moment)
    return connection.execute(query.order_by(runs.c.id)).all()


def last_runs(connection: Connection) -> list[dict[str, Any]]:
    """Each job's last run, newest first."""
    working = is_held(connection, Lock.JOB)
    newest = select(func.max(runs.c.id)).group_by(runs.c.job)
    query = select(runs).where(runs.c.id.in_(newest)).order_by(runs.c.id.desc())
    found = [row._asdict() for row in connection.execute(query)]
    for run in found:
        if run["outcome"] == "running" and not (working or is_held(connection, Lock.JOB)):
            run["outcome"] = "interrupted"
    return found


def last_day_reported(connection: Connection) -> date | None:
    """The last day of figures at the last daily job that went through."""
    query = select(runs.c.through).filter_by(job="daily", outcome="succeeded").order_by(runs.c.id.desc())
    return connection.scalar(query.limit(1))
