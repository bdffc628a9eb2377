"""Progress and warnings, which go to standard error."""

import io
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_LINES_IN_A_LOG = 10


def tolerate_narrow_locale() -> None:
    """Print a character that the locale lacks as a question mark. Standard error already escapes it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


def warn(message: str) -> None:
    """Print a line to standard error."""
    print(message, file=sys.stderr, flush=True)


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Yield the items and show how far they have got: a bar on a terminal, and a few plain lines in a log."""
    if total and sys.stderr.isatty():
        # Loading rich would add a third to `--help`.
        from rich.console import Console  # noqa: PLC0415
        from rich.progress import track  # noqa: PLC0415

        yield from track(items, label, total=total, console=Console(stderr=True), transient=True)
        return
    for done, item in enumerate(items, 1):
        yield item
        if done * _LINES_IN_A_LOG // total > (done - 1) * _LINES_IN_A_LOG // total:
            warn(f"{label}: {done} of {total}")
