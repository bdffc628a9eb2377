"""This machine's worker processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from importlib import import_module

from jobs.memory import lasting_imports, spare_the_collector
from monitor.errors import MonitorError
from monitor.settings import Settings


def worker_count(settings: Settings) -> int:
    """Return `models.workers`, or else the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return settings.models.workers or cores


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """Yield a pool, which starts no process until it is given a task. If the block fails, kill its workers."""
    others = set(multiprocessing.active_children())
    # Not forked: a child would inherit the database connection, and keep its lock alive.
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_set_up_worker)
    try:
        yield executor
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenProcessPool):
            raise MonitorError("A worker process was killed. If memory ran out, lower models.workers.") from None
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _set_up_worker() -> None:
    _follow_parent()
    spare_the_collector()
    # If the models are broken, the task says so.
    with lasting_imports(), suppress(Exception):
        import_module("monitor.measures.tasks")
        import_module("monitor.measures.margins")


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and don't outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
