"""Running a job alone and within its time limit, and recording how it went."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from jobs.console import warn
from jobs.failures import describe_failure
from jobs.time_limit import TimeLimit, TimeLimitError, grace, hung
from monitor.alerts.health_checks import failed_run
from monitor.alerts.problems import record_problems
from monitor.errors import MonitorError
from monitor.store.context import Context
from monitor.store.locks import Lock, locked_connection
from monitor.store.runs import end_run_overdue_by, extend_run, fail_overdue_run, finish_run, start_run


@dataclass
class Run:
    """A job under way, which fills in what it did. `connection` holds the job lock."""

    id: int
    connection: Connection
    clock: TimeLimit
    through: date | None = None
    summary: str | None = None
    files_waiting: int = 0

    def got_further(self, extra: timedelta = timedelta()) -> None:
        """Start the time limit afresh, so that long work isn't taken for a hang. It commits."""
        self.clock.restart(self.clock.limit + extra)
        extend_run(self.connection, self.id, self.clock.limit + extra)
        self.connection.commit()


@contextmanager
def recorded_run(context: Context, job: str) -> Iterator[Run]:
    """Wait for any other job on this database, then run. A second job finds the work done."""
    clock = TimeLimit(context.settings.schedule.time_limit)
    try:
        with _job_lock(context, clock) as connection:
            run = Run(start_run(connection, job, clock.limit), connection, clock)
            connection.commit()
            try:
                with clock.running():
                    yield run
                    connection.commit()
            except BaseException as error:
                # If the database is what failed, the next run finds this one unfinished.
                with suppress(DBAPIError):
                    if isinstance(error, Exception | TimeLimitError):
                        _finish(context.engine, run, "failed", describe_failure(error))
                    else:
                        _finish(context.engine, run, "interrupted")
                raise
            _finish(context.engine, run, "succeeded")
    except TimeLimitError as error:
        raise MonitorError(str(error)) from None


@contextmanager
def _job_lock(context: Context, clock: TimeLimit) -> Iterator[Connection]:
    say_once = cache(warn)

    def while_waiting(connection: Connection) -> None:
        say_once("Waiting for another job to finish.")
        # A job that is frozen, or whose machine is, can't stop itself.
        if end_run_overdue_by(connection, 2 * grace(clock.limit)):
            failure = hung(clock.limit)
            fail_overdue_run(connection, failure)
            record_problems(connection, context.settings, [failed_run(failure)], all_there_are=False)
            warn(f"The other job has hung. {failure}")

    context.require_ownership()
    with locked_connection(context.engine, Lock.JOB, while_waiting) as connection:
        yield connection


def _finish(engine: Engine, run: Run, outcome: str, error: str | None = None) -> None:
    # On a connection of its own, since the job's may be what failed, and may hold the run's row.
    if outcome != "succeeded":
        with suppress(Exception):
            run.connection.rollback()
    with engine.begin() as connection:
        done = {"through": run.through, "summary": run.summary, "files_waiting": run.files_waiting}
        finish_run(connection, run.id, outcome=outcome, error=error, **done)
