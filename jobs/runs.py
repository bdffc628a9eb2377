"""Running a job alone, and recording how it went."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection, Engine, func, insert, update

from jobs.commands.common import warn
from jobs.context import Context
from jobs.failures import describe_failure
from monitor.store.locks import Lock, locked_connection
from monitor.store.tables.results import runs


@dataclass
class Run:
    """The job fills in what it did. `connection` holds the job lock."""

    id: int
    connection: Connection
    through: date | None = None
    summary: str | None = None
    files_waiting: int = 0


@contextmanager
def recorded_run(context: Context, job: str) -> Iterator[Run]:
    """Wait for any other job on this database, then run. A second job finds the work done."""
    with locked_connection(context.engine, Lock.JOB, lambda: warn("Waiting for another job to finish.")) as connection:
        # With the lock in hand, any run still marked as running was killed.
        connection.execute(update(runs).where(runs.c.outcome == "running").values(outcome="interrupted"))
        run = Run(connection.execute(insert(runs).values(job=job).returning(runs.c.id)).scalar_one(), connection)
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
    values: dict[str, object] = {"outcome": outcome, "error": error, "through": run.through, "summary": run.summary}
    values["files_waiting"] = run.files_waiting
    with engine.begin() as connection:
        connection.execute(update(runs).where(runs.c.id == run.id).values(finished_at=func.now(), **values))
