"""Running unattended.

The timetable only wakes the scheduler. Whether the daily job is due is decided from the runs in the store, so a
missed wake-up, a restart and a second scheduler all come to the same thing. Each run is a process of its own,
which reads monitor.toml afresh and gives its memory back.
"""

import logging
import signal
import subprocess
import sys
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from sqlalchemy import Connection

from jobs.console import warn
from jobs.failures import describe_failure
from jobs.inbox import INBOX
from jobs.mail import mail_without_store, queue_mail, send_mail
from jobs.timetable import Timetable
from monitor.context import Context
from monitor.settings import Settings
from monitor.store import progress
from monitor.store.locks import Lock, is_held, try_locked_connection
from monitor.store.runs import daily_runs_since

_STOP_PATIENCE_SECONDS = 8
_POLL_SECONDS = 0.2
_LONGEST_RETRY = timedelta(hours=4)


def run_scheduler(context: Context) -> None:
    """Until SIGTERM or Ctrl-C."""
    schedule = context.settings.schedule
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    # A wrong address or a newer database is better found now than at the first run.
    _ = context.engine
    context.close()

    keeper = _Keeper(context.config, context.settings, stopping)
    # A tick that is skipped because a long run is still going is no news.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    scheduler = BackgroundScheduler(
        executors={"default": ThreadPoolExecutor(1)},
        # By default a job that is a second late is dropped.
        job_defaults={"misfire_grace_time": None, "coalesce": True},
        timezone=UTC,
    )
    scheduler.add_job(keeper.tick, kwargs={"starting": True})
    scheduler.add_job(keeper.tick, keeper.timetable)
    scheduler.add_job(keeper.tick, "interval", minutes=schedule.retry_minutes)
    scheduler.start()
    first = keeper.timetable.next_due(datetime.now(UTC)).astimezone(schedule.zone)
    _log(f"Scheduler started. The daily job is next due on {first:%A %Y-%m-%d at %H:%M} ({schedule.timezone}).")
    while not stopping.wait(_POLL_SECONDS):
        pass
    scheduler.shutdown()
    _log("Scheduler stopped.")


class _Keeper:
    def __init__(self, config: Path, settings: Settings, stopping: threading.Event) -> None:
        self._config, self._settings, self._stopping = config, settings, stopping
        self.timetable = Timetable(settings.schedule)
        self._retry = timedelta(minutes=settings.schedule.retry_minutes)
        self._covered: datetime | None = None

    def tick(self, starting: bool = False) -> None:
        """Run the daily job if it is due, and otherwise retry the mail."""
        if self._stopping.is_set():
            return
        due = self.timetable.last_due(datetime.now(UTC))
        try:
            with closing(Context(self._config)) as context:
                self._settings = context.settings
                with try_locked_connection(context.engine, Lock.TIMETABLE) as connection:
                    if connection:
                        self._work(context, connection, due, starting)
        except Exception as error:  # The scheduler outlives any failure, and tries again at the next tick.
            _log(describe_failure(error))
            if self._covered != due:
                mail_without_store(self._settings, self._config.parent, describe_failure(error))

    def _work(self, context: Context, connection: Connection, due: datetime, starting: bool) -> None:
        attempts = daily_runs_since(connection, due)
        done = bool(attempts) and attempts[-1].outcome == "succeeded" and not attempts[-1].files_waiting
        self._covered = due if done else None
        if starting:
            wanted = not done or _work_is_waiting(context, connection)
        elif attempts and not done:
            wait = min(self._retry * (2 ** min(len(attempts), 16) - 1) / 2, _LONGEST_RETRY)
            wanted = datetime.now(UTC) >= attempts[-1].started_at + wait
        else:
            wanted = not done
        # A job under way may have started too early to count, so the next tick looks again.
        busy = is_held(connection, Lock.JOB)
        connection.commit()
        if wanted and not (busy and attempts):
            code = self._run_daily()
            recorded = len(daily_runs_since(connection, due)) > len(attempts)
            # A job reports its own failures, unless it was killed or couldn't even start.
            if code and (code < 0 or not recorded) and not self._stopping.is_set():
                how = f"was killed by {signal.Signals(-code).name}" if code < 0 else "could not start"
                mail_without_store(self._settings, context.folder, f"it {how}. See the scheduler's log.")
            return
        if not busy:
            queue_mail(context, connection)
        send_mail(context, only_due=True)

    def _run_daily(self) -> int:
        _log("Running the daily job.")
        # -P keeps a folder named jobs in the working directory from being imported.
        command = [sys.executable, "-P", "-m", "jobs", "--config", str(self._config), "daily"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as job:
            while job.poll() is None and not self._stopping.wait(_POLL_SECONDS):
                pass
            job.terminate()
            try:
                job.wait(_STOP_PATIENCE_SECONDS)
            except subprocess.TimeoutExpired:
                job.kill()
        _log(f"The daily job ended with exit code {job.returncode}.")
        return job.returncode


def _work_is_waiting(context: Context, connection: Connection) -> bool:
    files = (path for path in (context.folder / INBOX).glob("[!.]*") if path.is_file())
    return any(files) or not progress.is_current(connection)


def _log(message: str) -> None:
    warn(f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z} {message}")
