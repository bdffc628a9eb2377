"""Advisory locks. The server drops them with the connection, so a killed process leaves none behind."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import IntEnum

from sqlalchemy import Connection, Engine, func, select, text

# Sets our locks apart from those of other programs in the same database.
NAMESPACE = 0x5249534B
_MESSAGES = NAMESPACE + 1
_POLL_SECONDS = 0.2
_HOLDERS = """FROM pg_locks JOIN pg_database ON pg_database.oid = database
              WHERE locktype = 'advisory' AND granted AND datname = current_database()
                AND classid = :namespace AND objid = :lock"""


class Lock(IntEnum):
    """What an advisory lock guards. The value is its number on the server."""

    SCHEMA = 1
    JOB = 2
    LOAD = 3
    TIMETABLE = 4
    MAIL = 5
    OWNER = 6
    FINDINGS = 7


def lock_for_transaction(connection: Connection, lock: Lock) -> None:
    """Wait for a lock, and hold it to the end of the transaction."""
    connection.execute(select(func.pg_advisory_xact_lock(NAMESPACE, int(lock))))


@contextmanager
def try_locked_connection(engine: Engine, lock: Lock) -> Iterator[Connection | None]:
    """Yield a connection that holds the lock, or None if another has it."""
    with own_session(engine) as connection:
        yield connection if _try(connection, NAMESPACE, lock) else None


@contextmanager
def locked_connection(engine: Engine, lock: Lock, while_waiting: Callable[[Connection], None]) -> Iterator[Connection]:
    """Wait for the lock, and yield the connection that holds it.

    Do the guarded work on that connection, so that losing the lock stops the work.
    """
    with own_session(engine) as connection:
        # Asking again and again, since a server's lock_timeout or statement_timeout would end one long wait.
        while not _try(connection, NAMESPACE, lock):
            while_waiting(connection)
            connection.commit()
            time.sleep(_POLL_SECONDS)
        yield connection


def own_session(engine: Engine) -> Connection:
    """Open a connection whose closing ends its session, and its locks with it, where the pool would keep both."""
    connection = engine.connect()
    connection.detach()
    return connection


@contextmanager
def try_message_lock(connection: Connection, number: int) -> Iterator[bool]:
    """Yield whether this session alone may send the message. After an error, the lock goes with the session."""
    taken = _try(connection, _MESSAGES, number)
    yield taken
    if taken:
        connection.execute(select(func.pg_advisory_unlock(_MESSAGES, number)))
        connection.commit()


def _try(connection: Connection, namespace: int, number: int) -> bool:
    taken = connection.scalar(select(func.pg_try_advisory_lock(namespace, int(number))))
    connection.commit()
    return bool(taken)


def is_held(connection: Connection, lock: Lock) -> bool:
    """Say whether any session holds the lock."""
    query = text(f"SELECT EXISTS (SELECT {_HOLDERS})")
    return bool(connection.scalar(query, {"namespace": NAMESPACE, "lock": int(lock)}))


def end_session_holding(connection: Connection, lock: Lock, begun_by: datetime) -> bool:
    """End the session that holds the lock, and say whether there was one.

    A session that began after `begun_by` is not the one that was meant, and is left alone.
    """
    older = "pid IN (SELECT pid FROM pg_stat_activity WHERE backend_start <= :begun_by)"
    query = text(f"SELECT pg_terminate_backend(pid) {_HOLDERS} AND {older}")
    return bool(connection.scalar(query, {"namespace": NAMESPACE, "lock": int(lock), "begun_by": begun_by}))
