"""Putting a failure into words, with no password in them."""

import traceback

import psycopg
from sqlalchemy.exc import DBAPIError

from jobs.time_limit import TimeLimitError
from monitor.errors import MonitorError
from monitor.store.session import database_error
from monitor.text.redact import redact


def is_bug(error: BaseException) -> bool:
    """Return whether the fault is the program's, so that a traceback would help someone."""
    return not isinstance(error, MonitorError | TimeLimitError | OSError | DBAPIError | psycopg.Error)


def describe_failure(error: BaseException) -> str:
    """Return what went wrong, for a user to read."""
    if isinstance(error, DBAPIError | psycopg.Error):
        return f"The database said: {database_error(error)}"
    if isinstance(error, OSError) and error.filename:
        return redact(f"{error.filename}: {error.strerror}")
    if isinstance(error, MonitorError | TimeLimitError):
        return redact(str(error))
    return redact(f"{type(error).__name__}: {error}")


def format_bug(error: BaseException) -> str:
    """Return the traceback."""
    return redact("".join(traceback.format_exception(error)).rstrip())
