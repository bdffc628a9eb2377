"""Progress on standard error: a bar on a terminal, and a few plain lines in a log."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_LINES_IN_A_LOG = 10


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    if total and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, label, total=total, console=Console(stderr=True), transient=True)
        return
    for done, item in enumerate(items, 1):
        yield item
        if done * _LINES_IN_A_LOG // total > (done - 1) * _LINES_IN_A_LOG // total:
            print(f"{label}: {done} of {total}", file=sys.stderr, flush=True)
