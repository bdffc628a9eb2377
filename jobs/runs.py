"""Running a job alone, and recording how it went."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection, Engine

from jobs.console import warn
from jobs.failures import describe_failure
from monitor.context import Context
from monitor.store.locks import Lock, locked_connection
from monitor.store.runs import finish_run, start_run


@dataclass
class Run:
    """The job fills in what it did. `connection` holds the job lock."""

    id: int
    connection: Connection
    through: date | None = None
    summary: str | None = None
    files_waiting: int = 0


def job_lock(context: Context) -> AbstractContextManager[Connection]:
    return locked_connection(context.engine, Lock.JOB, lambda: warn("Waiting for another job to finish."))


@contextmanager
def recorded_run(context: Context, job: str) -> Iterator[Run]:
    """Wait for any other job on this database, then run. A second job finds the work done."""
    with job_lock(context) as connection:
        run = Run(start_run(connection, job), connection)
        connection.commit()
        try:
            yield run
        except Exception as error:
            _finish(context.engine, run, "failed", describe_failure(error))
            raise
        except BaseException:
            _finish(context.engine, run, "interrupted")
            raise
        connection.commit()
        _finish(context.engine, run, "succeeded")


def _finish(engine: Engine, run: Run, outcome: str, error: str | None = None) -> None:
    # On a connection of its own, since the job's may be what failed.
    with engine.begin() as connection:
        done = {"through": run.through, "summary": run.summary, "files_waiting": run.files_waiting}
        finish_run(connection, run.id, outcome=outcome, error=error, **done)
