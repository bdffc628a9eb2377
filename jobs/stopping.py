"""Ending a command in good order on SIGTERM, so that a job records that it was interrupted and stops its workers."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

_asked_to_stop = Event()


@contextmanager
def exiting_on_sigterm() -> Iterator[None]:
    """Make SIGTERM raise `SystemExit` within the block."""

    def stop(*_: object) -> None:
        _asked_to_stop.set()
        exit_if_asked()

    usual = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
        _asked_to_stop.clear()


def exit_if_asked() -> None:
    """Exit if SIGTERM has come. A library in which it strikes may swallow the exit, or raise an error in its place."""
    if _asked_to_stop.is_set():
        sys.exit(128 + signal.SIGTERM)
