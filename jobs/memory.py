"""Where the garbage collector and the C library's allocator need to be told how a job uses memory."""

import atexit
import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# glibc's number for the size from which a block goes straight back to the system.
_MMAP_THRESHOLD = -3
_LARGE_ARRAY_BYTES = 4 * 2**20


def spare_the_collector() -> None:
    """Keep the garbage collector from rescanning the million lasting objects that the libraries make as they load.

    With `lasting_imports`, this saves about a seventh of `rank`, `status` and an ordinary `daily`.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Exempt what the block imports from garbage collection, now and later."""
    known = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        # Garbage is frozen too, so a process that comes here again must not keep adding to it.
        if len(sys.modules) > known:
            gc.freeze()
        gc.enable()


def give_back_freed_memory() -> None:
    """Return freed memory to the system: now, and for large arrays from now on.

    Left to itself, glibc holds 600 MB unused with 1,000 firms.
    """
    # Other C libraries lack these functions.
    with suppress(AttributeError, OSError, TypeError):
        library = ctypes.CDLL(None)
        library.malloc_trim(0)
        library.mallopt(_MMAP_THRESHOLD, _LARGE_ARRAY_BYTES)
