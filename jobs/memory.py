"""Telling the C library's allocator how a job uses memory."""

import ctypes
from contextlib import suppress

# glibc's number for the size from which a block goes straight back to the system.
_MMAP_THRESHOLD = -3
_LARGE_ARRAY_BYTES = 4 * 2**20


def give_back_freed_memory() -> None:
    """Return freed memory to the system: now, and for large arrays from now on.

    Left to itself, glibc holds 600 MB unused with 1,000 firms.
    """
    # Other C libraries lack these functions.
    with suppress(AttributeError, OSError, TypeError):
        library = ctypes.CDLL(None)
        library.malloc_trim(0)
        library.mallopt(_MMAP_THRESHOLD, _LARGE_ARRAY_BYTES)
