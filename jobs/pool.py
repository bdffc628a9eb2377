"""This machine's worker processes. It imports little, so that they can start while the command is still loading."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from importlib import import_module

from jobs.memory import lasting_imports
from monitor.errors import MonitorError
from monitor.settings import Settings


class _Pool:
    """It starts no process until it is given something to do."""

    def __init__(self, workers: int) -> None:
        self._others = set(multiprocessing.active_children())
        # Not forked: a child would inherit the database connection, and keep its lock alive.
        self.executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_set_up_worker)
        self.warm_ups: list[Future] = []

    def close(self, at_once: bool = False) -> None:
        if at_once or not all(each.done() for each in self.warm_ups):
            for worker in set(multiprocessing.active_children()) - self._others:
                worker.kill()
        self.executor.shutdown(cancel_futures=True)


_started_early: list[_Pool] = []


def worker_count(settings: Settings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return settings.models.workers or cores


def load_models(for_fitting: bool = True) -> None:
    """Only to save time later. If they are broken, the update says so."""
    with lasting_imports(), suppress(Exception):
        import_module("monitor.measures.tasks")
        import_module("monitor.measures.margins")
        if for_fitting:
            import_module("monitor.models.slsqp")


@contextmanager
def head_start(settings: Settings, warm_up: Callable[[], None] = load_models, most: int = 1) -> Iterator[None]:
    """Start workers now, on cores that would be idle, for the next `local_pool`. `warm_up` only saves time later."""
    if (workers := worker_count(settings)) > 1 and most and not settings.cluster.scheduler:
        pool = _started_early.pop() if _started_early else _Pool(workers)
        _started_early.append(pool)
        pool.warm_ups += [pool.executor.submit(warm_up) for _ in range(min(most, workers - 1))]
    try:
        yield
    finally:
        while _started_early:
            _started_early.pop().close()


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    pool, finished = _started_early.pop() if _started_early else _Pool(workers), False
    try:
        yield pool.executor
        finished = True
    except BrokenProcessPool:
        raise MonitorError("A worker process was killed. If memory ran out, lower models.workers.") from None
    finally:
        pool.close(at_once=not finished)


def _set_up_worker() -> None:
    _follow_parent()
    atexit.register(gc.freeze)  # The pool waits for the exit, which need not scan every object.
    load_models()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and don't outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
