"""Compiling the numerical kernels, and keeping the machine code for the next run."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_CODE = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
# No kernel is passed as a value, and the wrapper for that takes a fifth of the compiling.
_OPTIONS: dict[str, Any] = {"no_cfunc_wrapper": True}


class _QuickCache(FunctionCache):
    """numba readies its whole compiler before it reads its cache, which takes longer than a day's calculations.

    Compiled code needs only the runtime. If a later numba lacks these private names, it does as it usually does.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(AttributeError, ImportError, OSError):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)


def compiled(**options: Any) -> Callable[[Callable], Any]:
    """numba's `njit`, with a cache that holds only for today's models.

    numba builds constants and kernels of other files into a kernel, but notices changes to its own file alone.
    """

    def decorate(function: Callable) -> Any:
        # numba names the files of its cache after this.
        function.__qualname__ += f"_{_CODE}"
        kernel = njit(cache=True, **_OPTIONS, **options)(function)
        kernel._cache = _QuickCache(function)
        return kernel

    return decorate
