"""Advisory locks. The server drops them with the connection, so a killed process leaves none behind."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from sqlalchemy import Connection, Engine, func, select, text

# Sets our locks apart from those of other programs in the same database.
NAMESPACE = 0x5249534B


class Lock(IntEnum):
    SCHEMA = 1
    JOB = 2
    LOAD = 3
    TIMETABLE = 4
    MAIL = 5


def lock_for_transaction(connection: Connection, lock: Lock) -> None:
    connection.execute(select(func.pg_advisory_xact_lock(NAMESPACE, int(lock))))


@contextmanager
def try_locked_connection(engine: Engine, lock: Lock) -> Iterator[Connection | None]:
    """A connection that holds the lock, or None if another has it."""
    with _session(engine) as connection:
        yield connection if _try(connection, lock) else None


@contextmanager
def locked_connection(engine: Engine, lock: Lock, on_wait: Callable[[], None]) -> Iterator[Connection]:
    """A connection that holds the lock. Do the guarded work on it, so that losing the lock stops the work."""
    with _session(engine) as connection:
        if not _try(connection, lock):
            on_wait()
            connection.execute(select(func.pg_advisory_lock(NAMESPACE, int(lock))))
            connection.commit()
        yield connection


def _session(engine: Engine) -> Connection:
    connection = engine.connect()
    # Closing then ends the session, and its locks with it, where the pool would keep both.
    connection.detach()
    return connection


def _try(connection: Connection, lock: Lock) -> bool:
    taken = connection.scalar(select(func.pg_try_advisory_lock(NAMESPACE, int(lock))))
    connection.commit()
    return bool(taken)


def is_held(connection: Connection, lock: Lock) -> bool:
    """Whether any session holds the lock."""
    query = text("""SELECT EXISTS (SELECT FROM pg_locks JOIN pg_database ON pg_database.oid = database
                    WHERE locktype = 'advisory' AND granted AND datname = current_database()
                      AND classid = :namespace AND objid = :lock)""")
    return bool(connection.scalar(query, {"namespace": NAMESPACE, "lock": int(lock)}))
