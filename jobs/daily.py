"""The daily job: fetch, load, update, check, write, send. A step that fails doesn't stop the others."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

from jobs.console import warn
from jobs.failures import describe_failure, format_bug, is_bug
from jobs.inbox import load_inbox
from jobs.mail import queue_mail, queue_weekly_mail, send_mail, tell_of_failure
from jobs.runs import Run, recorded_run
from jobs.stopping import exit_if_asked
from jobs.studies import run_due_studies
from jobs.time_limit import TimeLimitError
from jobs.update import update
from monitor.alerts.check import check_alerts
from monitor.alerts.health_checks import failed_run, find_problems
from monitor.alerts.letters import DeliveryError
from monitor.alerts.problems import Problem, record_problems, unacknowledged
from monitor.alerts.queries import count_firing
from monitor.alerts.web_calls import call
from monitor.errors import MonitorError
from monitor.reports.publishing import publish
from monitor.reports.snapshot import Snapshot
from monitor.store.context import Context
from monitor.store.lookups import last_computed_day
from monitor.store.published import mark_notices_told

HEARTBEAT_VARIABLE = "MONITOR_HEARTBEAT_URL"
_FORMS_OF_A_MESSAGE = 3


@dataclass
class DailyReport:
    """How a daily job went. `complete` is false if a source failed, a file was refused or mail is still waiting."""

    complete: bool = True
    bulletin: Path | None = None
    errors: list[str] = field(default_factory=list)
    errors_queued: bool = False


def run_daily(context: Context, through: date | None = None, repeat: bool = False) -> DailyReport:
    """Run the daily job up to `through`. If a step failed, tell the recipients and raise once the rest is done.

    A `repeat` doesn't ask the sources again for what they have answered since the job was last due.
    """
    settings = context.settings
    report = DailyReport()
    try:
        with recorded_run(context, "daily") as run:
            _run_steps(context, run, through, repeat, report)
            if report.errors:
                raise MonitorError("\n".join(report.errors))
    except Exception as error:
        if not report.errors_queued:
            tell_of_failure(context, settings, describe_failure(error))
        raise
    if report.complete:
        _call_heartbeat()
    return report


def _call_heartbeat() -> None:
    """Call the heartbeat's URL, if one is set. If this fails, the service that waits for the call raises the alarm."""
    if url := os.environ.get(HEARTBEAT_VARIABLE, "").strip():
        try:
            call("GET", url, HEARTBEAT_VARIABLE)
        except DeliveryError as error:
            warn(f"The heartbeat was not taken: {error}")


def _run_steps(context: Context, run: Run, through: date | None, repeat: bool, report: DailyReport) -> None:
    settings = context.settings
    connection = run.connection
    if settings.sources:
        with _step(run, report):
            # It loads requests, a fiftieth of a daily job that has no sources.
            from jobs.fetch import fetch_sources  # noqa: PLC0415

            due = settings.schedule.last_due(datetime.now(UTC)) if repeat else None
            fetched = fetch_sources(context, run, settings.sources, through=through, answered_since=due)
            report.complete = fetched.complete
            # The scheduler repeats a run that leaves something waiting.
            run.files_waiting = fetched.postponed
    with _step(run, report):
        inbox = load_inbox(context)
        for line in inbox.lines():
            print(line)
        report.complete &= not inbox.refused
        run.files_waiting += len(inbox.waiting)
    with _step(run, report):
        updated = update(connection, settings, through, on_progress=run.got_further)
        updated.show()
        run.summary = str(updated)
        report.errors += updated.errors
    day = run.through = last_computed_day(connection, through)
    if day:
        with _step(run, report):
            check_alerts(connection, settings, day)
            print(f"Alerts firing: {count_firing(connection)}")

    problems: list[Problem] = []
    looked = False
    with _step(run, report):
        today = min(through or date.max, settings.schedule.today())
        problems = find_problems(connection, settings, context.refused, today)
        looked = True
    if day:
        with _step(run, report):
            for study in run_due_studies(context, day):
                if study.error:
                    report.errors.append(str(study))
                else:
                    print(study)
    # Problems that are over go before the bulletin is written, and a failure to write it comes after.
    record_problems(connection, settings, [*problems, *map(failed_run, report.errors)], all_there_are=looked)
    report.complete &= not any(problem.fails_the_job for problem in unacknowledged(connection, problems))
    connection.commit()
    for problem in problems:
        warn(f"Problem: {problem.detail}")
    snapshot = None
    if day:
        # Before the bulletin, so that none is ever without its figures.
        with _step(run, report):
            publish(connection, settings, day)
        with _step(run, report):
            # Within the step, so that a broken library for templates can't hold up the alerts.
            from monitor.reports.bulletin import write_bulletin  # noqa: PLC0415

            snapshot = Snapshot(connection, settings, day)
            report.bulletin = write_bulletin(snapshot, context.folder, keep_histories=True)
            mark_notices_told(connection, day)
            print(f"Bulletin: {report.bulletin}")
    record_problems(connection, settings, [failed_run(error) for error in report.errors], all_there_are=False)
    queue_mail(context, connection, snapshot=snapshot)
    report.errors_queued = bool(report.errors)
    if snapshot:
        with _step(run, report):
            queue_weekly_mail(context, connection, snapshot, through, bool(report.errors or run.files_waiting))
    # Stopping the wait for a slow mail server would deliver the message twice.
    time_for_a_message = timedelta(seconds=_FORMS_OF_A_MESSAGE * settings.email.data_timeout_seconds)
    attempts = send_mail(context, before_each=partial(run.got_further, time_for_a_message))
    report.complete &= all(attempt.sent for attempt in attempts)


@contextmanager
def _step(run: Run, report: DailyReport) -> Iterator[None]:
    """Note a failure of the block in the report, and let the job go on."""
    try:
        yield
    except (Exception, TimeLimitError) as error:
        exit_if_asked()
        # A lost connection took the job lock with it, so nothing more may be done.
        if run.connection.invalidated:
            raise
        run.connection.rollback()
        if is_bug(error):
            warn(format_bug(error))
        report.errors.append(describe_failure(error))
    exit_if_asked()
    run.got_further()
