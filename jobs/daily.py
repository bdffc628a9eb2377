"""The daily job: fetch, load, update, check, write, send. A step that fails doesn't stop the others."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from jobs.console import warn
from jobs.failures import describe_failure, format_bug, is_bug
from jobs.fetch import fetch_sources
from jobs.inbox import REFUSED, load_inbox
from jobs.mail import mail_without_store, queue_mail, send_mail
from jobs.runs import Run, recorded_run
from jobs.studies import run_due_studies
from jobs.update import update
from monitor.alerts.check import check_alerts
from monitor.alerts.health_checks import Problem, failed_run, find_problems
from monitor.alerts.problems import record_problems
from monitor.alerts.queries import count_firing
from monitor.context import Context
from monitor.errors import MonitorError
from monitor.settings import Settings
from monitor.store.figures import last_computed_day


@dataclass
class DailyReport:
    """`complete` is false if a source failed, a file was refused or mail is still waiting."""

    complete: bool = True
    bulletin: Path | None = None
    errors: list[str] = field(default_factory=list)
    errors_queued: bool = False


def run_daily(context: Context, through: date | None = None) -> DailyReport:
    settings = context.settings
    report = DailyReport()
    try:
        with recorded_run(context, "daily") as run:
            _run_steps(context, run, through, report)
            if report.errors:
                raise MonitorError("\n".join(report.errors))
    except Exception as error:
        if not report.errors_queued:
            _tell_of_failure(context, settings, describe_failure(error))
        raise
    return report


def _run_steps(context: Context, run: Run, through: date | None, report: DailyReport) -> None:
    settings, connection = context.settings, run.connection
    if settings.sources:
        with _step(connection, report):
            fetched = fetch_sources(context, connection, settings.sources, through=through)
            # The scheduler repeats a run that leaves something waiting.
            report.complete, run.files_waiting = fetched.complete, fetched.postponed
    with _step(connection, report):
        inbox = load_inbox(context)
        for line in inbox.lines():
            print(line)
        report.complete &= not inbox.refused
        run.files_waiting += len(inbox.waiting)
    with _step(connection, report):
        updated = update(connection, settings, through)
        updated.show()
        run.summary = str(updated)
        report.errors += updated.errors
    day = run.through = last_computed_day(connection, through)
    if day:
        with _step(connection, report):
            check_alerts(connection, settings, day)
            print(f"Alerts firing: {count_firing(connection)}")

    problems: list[Problem] = []
    looked = False
    with _step(connection, report):
        today = min(through or date.max, settings.schedule.today())
        problems = find_problems(connection, settings, context.folder / REFUSED, today)
        looked = True
    if day:
        with _step(connection, report):
            for study in run_due_studies(context, day):
                if study.error:
                    report.errors.append(str(study))
                else:
                    print(study)
    # Problems that are over go before the bulletin is written, and a failure to write it comes after.
    record_problems(connection, settings, [*problems, *map(failed_run, report.errors)], all_there_are=looked)
    connection.commit()
    for problem in problems:
        warn(f"Problem: {problem.detail}")
    if day:
        with _step(connection, report):
            from monitor.reports.bulletin import write_bulletin

            report.bulletin = write_bulletin(connection, settings, context.folder, day)
            print(f"Bulletin: {report.bulletin}")
    record_problems(connection, settings, [failed_run(error) for error in report.errors], all_there_are=False)
    queue_mail(context, connection)
    report.errors_queued = bool(report.errors)
    report.complete &= all(attempt.sent for attempt in send_mail(context))


@contextmanager
def _step(connection: Connection, report: DailyReport) -> Iterator[None]:
    try:
        yield
        connection.commit()
    except Exception as error:
        # A lost connection took the job lock with it, so nothing more may be done.
        if connection.invalidated:
            raise
        connection.rollback()
        if is_bug(error):
            warn(format_bug(error))
        report.errors.append(describe_failure(error))


def _tell_of_failure(context: Context, settings: Settings, error: str) -> None:
    try:
        with context.engine.connect() as connection:
            record_problems(connection, settings, [failed_run(error)], all_there_are=False)
            queue_mail(context, connection)
        send_mail(context)
    except Exception:  # The store is what failed.
        mail_without_store(settings, context.folder, error)
