"""Advisory locks. The server drops them with the connection, so a killed process leaves none behind."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from sqlalchemy import Connection, Engine, func, select

# Sets our locks apart from those of other programs in the same database.
NAMESPACE = 0x5249534B


class Lock(IntEnum):
    SCHEMA = 1
    JOB = 2
    LOAD = 3


def lock_for_transaction(connection: Connection, lock: Lock) -> None:
    connection.execute(select(func.pg_advisory_xact_lock(NAMESPACE, int(lock))))


@contextmanager
def locked_connection(engine: Engine, lock: Lock, on_wait: Callable[[], None] = lambda: None) -> Iterator[Connection]:
    """A connection that holds the lock. Do the guarded work on it, so that losing the lock stops the work."""
    with engine.connect() as connection:
        # Closing then ends the session, and the lock with it, where the pool would keep both.
        connection.detach()
        if not connection.scalar(select(func.pg_try_advisory_lock(NAMESPACE, int(lock)))):
            on_wait()
            connection.execute(select(func.pg_advisory_lock(NAMESPACE, int(lock))))
        connection.commit()
        yield connection
