"""Where tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from functools import partial

from jobs.pool import local_pool, worker_count
from monitor.errors import MonitorError
from monitor.measures.tasks import Computed, Task, run_task
from monitor.settings import Settings
from monitor.settings.schedule import ClusterSettings

# Starting workers takes longer than a day's update: one monthly task and one quarterly.
_MOST_TASKS_IN_PROCESS = 2
_TASKS_AHEAD_PER_WORKER = 2
_CHECK_SECONDS = 2.0
_POLL_SECONDS = 0.1

_Runner = Callable[[Iterable[Task]], Iterator[list[Computed]]]


def run_tasks(tasks: Iterable[Task], count: int, settings: Settings) -> Generator[list[Computed]]:
    """Yield the results of `count` tasks as they come.

    Tasks are drawn only as workers fall free, which bounds the memory used.
    """
    cores = worker_count(settings)
    if count and settings.cluster.scheduler:
        with _cluster(settings.cluster) as (executor, threads, check):
            run = partial(_feed, executor, workers=threads, check=check)
            yield from _share_out(tasks, threads, run, run) if count < threads else run(tasks)
    elif cores > 1:
        with local_pool(cores) as executor:
            run = partial(_feed, executor, workers=cores)
            if count <= _MOST_TASKS_IN_PROCESS:
                yield from _share_out(tasks, cores, run, partial(map, run_task))
            else:
                yield from _share_out(tasks, cores, run, run) if count < cores else run(tasks)
    else:
        yield from map(run_task, tasks)


def _share_out(
    tasks: Iterable[Task], workers: int, run_shares: _Runner, run_whole: _Runner
) -> Iterator[list[Computed]]:
    """Divide each task's members among the workers, where tasks are too few for them, as on a month's first day."""
    whole = []
    for task in tasks:
        if shares := task.shares(workers):
            done, rest = task.after(list(run_shares(shares)))
            yield done + next(run_whole([rest]))
        else:
            whole.append(task)
    yield from run_whole(whole)


def _feed(
    executor: Executor, tasks: Iterable[Task], workers: int, check: Callable[[], object] = lambda: None
) -> Iterator[list[Computed]]:
    """Keep the workers supplied with tasks, and yield the results as they come.

    `check` is called whenever nothing has come for a while, and raises if nothing will.
    """
    running: set[Future] = set()
    remaining = iter(tasks)
    while True:
        while len(running) < _TASKS_AHEAD_PER_WORKER * workers and (task := next(remaining, None)):
            running.add(executor.submit(run_task, task))
        if not running:
            return
        done, running = wait(running, _CHECK_SECONDS, FIRST_COMPLETED)
        if not done:
            check()
        for future in done:
            yield future.result()


@contextmanager
def _cluster(cluster: ClusterSettings) -> Iterator[tuple[Executor, int, Callable[[], None]]]:
    """Connect to Dask, and yield its executor, its number of threads, and a check that it still has a worker."""
    try:
        from distributed import Client, KilledWorker  # noqa: PLC0415 - Dask is optional.
        from distributed.client import ClosedClientError  # noqa: PLC0415
    except ImportError:
        raise MonitorError("cluster.scheduler is set, but Dask is missing. Install the extra `cluster`.") from None
    try:
        client = Client(cluster.scheduler, timeout=cluster.timeout_seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MonitorError(f"cluster.scheduler: can't reach {cluster.scheduler}: {error}") from None

    def await_a_worker() -> None:
        """Raise if no worker comes in time. Dask itself keeps a task for ever, in the hope that a worker will come."""
        deadline = time.monotonic() + cluster.timeout_seconds
        while not (client.status == "running" and client.nthreads(callback_timeout=cluster.timeout_seconds)):
            if time.monotonic() > deadline:
                raise TimeoutError(f"it has had no worker for {cluster.timeout_seconds} seconds.")
            time.sleep(_POLL_SECONDS)

    with client:
        try:
            await_a_worker()
            yield client.get_executor(pure=False), max(1, sum(client.nthreads().values())), await_a_worker
        except (OSError, KilledWorker, CancelledError, ClosedClientError) as error:
            reason = str(error) or "its scheduler is gone."
            raise MonitorError(f"The cluster at {cluster.scheduler} could not do the work: {reason}") from None
