"""Compiling the numerical kernels, and keeping the machine code for the next run."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_CODE = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
# No kernel is passed as a value, and the wrapper for that takes a fifth of the compiling.
_OPTIONS: dict[str, Any] = {"no_cfunc_wrapper": True}


def compiled(**options: Any) -> Callable[[Callable], Any]:
    """Return a decorator like numba's `njit`, with a cache that holds only for today's models.

    numba builds constants and kernels of other files into a kernel, but notices changes to its own file alone.
    """

    def decorate(function: Callable) -> Any:
        # numba names the files of its cache after this.
        function.__qualname__ += f"_{_CODE}"
        kernel = numba.njit(cache=True, **_OPTIONS, **options)(function)
        with suppress(AttributeError):
            _load_without_compiler(kernel._cache)
        return kernel

    return decorate


def _load_without_compiler(cache: Any) -> None:
    """Make a kernel's cache start only numba's runtime, which is all that compiled code needs.

    numba readies its whole compiler first, and that adds 9% to an ordinary `daily` with the benchmark's four families.
    The names used here are private: where a numba lacks one, the cache loads as it usually does.
    """
    load_as_usual = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        with suppress(AttributeError, TypeError, OSError):
            numba.core.runtime.rtsys.initialize(context)
            return cache._load_overload(signature, context)
        return load_as_usual(signature, context)

    cache.load_overload = load
