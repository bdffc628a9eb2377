"""Stopping a job that has hung."""

import faulthandler
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from monitor.text.formats import plain

_LONGEST_GRACE = timedelta(minutes=1)
_SHORTEST_GRACE = timedelta(seconds=3)


class TimeLimitError(KeyboardInterrupt):
    """The job has hung.

    Like Ctrl-C it passes the handlers that take an error for a bad file or fit, and makes psycopg cancel a query.
    """


def hung(limit: timedelta) -> str:
    """Return the message for a job that was stopped at its time limit."""
    minutes = plain(limit / timedelta(minutes=1), 3)
    return f"It got no further for {minutes} minutes (schedule.time_limit_minutes), and was stopped."


def grace(limit: timedelta) -> timedelta:
    """Return how long a job is given to stop by itself."""
    return min(max(limit, _SHORTEST_GRACE), _LONGEST_GRACE)


class TimeLimit:
    """A timer that raises `TimeLimitError` where the job is.

    A job that doesn't answer, being in compiled code, is ended outright.
    """

    def __init__(self, limit: timedelta) -> None:
        self.limit = limit
        self._can_interrupt = hasattr(signal, "SIGALRM") and threading.current_thread() is threading.main_thread()

    def restart(self, allowed: timedelta | None = None) -> None:
        """Give the job `allowed` from now, or else the whole limit."""
        allowed = allowed or self.limit
        if self._can_interrupt:
            signal.setitimer(signal.ITIMER_REAL, allowed.total_seconds())
        # A process without a standard error has only the scheduler to end it.
        with suppress(OSError, ValueError, RuntimeError):
            seconds = (allowed + grace(self.limit)).total_seconds()
            faulthandler.dump_traceback_later(seconds, exit=True, file=sys.__stderr__ or 2)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Hold the block to the limit."""

        def interrupt(*_: object) -> None:
            raise TimeLimitError(hung(self.limit))

        usual = signal.signal(signal.SIGALRM, interrupt) if self._can_interrupt else None
        self.restart()
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            if self._can_interrupt:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, usual or signal.SIG_DFL)
