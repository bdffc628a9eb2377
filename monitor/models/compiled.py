"""Compiling the numerical kernels, and keeping the machine code for the next run."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_CODE = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def compiled(**options: Any) -> Callable[[Callable], Any]:
    """numba's `njit`, with a cache that holds only for today's models.

    numba builds constants and kernels of other files into a kernel, but notices changes to its own file alone.
    """

    def decorate(function: Callable) -> Any:
        # numba names the files of its cache after this.
        function.__qualname__ += f"_{_CODE}"
        return njit(cache=True, **options)(function)

    return decorate
