"""Loading the libraries, which takes nearly half of a day's run."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module


@contextmanager
def lasting_imports() -> Iterator[None]:
    """What imports make lasts to the end, so the collector need not scan it, now or later."""
    known = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        # Garbage is frozen too, so a process that comes here again must not keep adding to it.
        if len(sys.modules) > known:
            gc.freeze()
        gc.enable()


def load_models(for_fitting: bool = True) -> None:
    """Only to save time later. If they are broken, the update says so."""
    with lasting_imports(), suppress(Exception):
        import_module("monitor.measures.tasks")
        import_module("monitor.measures.margins")
        if for_fitting:
            import_module("monitor.models.slsqp")
