"""Putting a failure into words, with no password in them."""

import traceback

import psycopg
from sqlalchemy.exc import DBAPIError

from jobs.time_limit import TimeLimitError
from monitor.errors import MonitorError
from monitor.store.session import database_error
from monitor.text.redact import redact


def is_bug(error: BaseException) -> bool:
    """Whether the fault is the program's, so that a traceback would help someone."""
    return not isinstance(error, MonitorError | TimeLimitError | OSError | DBAPIError | psycopg.Error)


def describe_failure(error: BaseException) -> str:
    if isinstance(error, DBAPIError | psycopg.Error):
        return f"The database said: {database_error(error)}"
    if isinstance(error, OSError) and error.filename:
        return redact(f"{error.filename}: {error.strerror}")
    return redact(
        str(error) if isinstance(error, MonitorError | TimeLimitError) else f"{type(error).__name__}: {error}"
    )


def format_bug(error: BaseException) -> str:
    return redact("".join(traceback.format_exception(error)).rstrip())
