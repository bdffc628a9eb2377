"""Progress and warnings, which go to standard error."""

import io
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_LINES_IN_A_LOG = 10


def tolerate_narrow_locale() -> None:
    """A character that the locale lacks is printed as a question mark. Standard error already escapes it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


def warn(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """A bar on a terminal, and a few plain lines in a log."""
    if total and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, label, total=total, console=Console(stderr=True), transient=True)
        return
    for done, item in enumerate(items, 1):
        yield item
        if done * _LINES_IN_A_LOG // total > (done - 1) * _LINES_IN_A_LOG // total:
            warn(f"{label}: {done} of {total}")
