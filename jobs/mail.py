"""The mail step of the jobs."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from email.message import EmailMessage
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from jobs.console import warn
from jobs.failures import describe_failure
from monitor.alerts import webhook
from monitor.alerts.delivery import Attempt, attempt, deliver, write_letter
from monitor.alerts.digest import Composed, Digest, ProblemItem
from monitor.alerts.health_checks import failed_run, stuck_mail
from monitor.alerts.mailing import plain_message, queue_digests
from monitor.alerts.problems import record_problems
from monitor.alerts.routes import told_of_problems
from monitor.alerts.weekly import Week, queue_weekly
from monitor.files.atomic import write_atomically
from monitor.reports.snapshot import Snapshot
from monitor.settings import Settings
from monitor.store.context import Context


def queue_mail(
    context: Context, connection: Connection, only: str | None = None, snapshot: Snapshot | None = None
) -> None:
    """Write the waiting notices up as one message for each recipient, or for `only` one, and commit."""

    def compose(digest: Digest) -> Composed:
        bulletin = context.folder / "bulletins" / f"{digest.as_of}.html"
        try:
            # Here, so that a broken library for templates or images counts as a broken presentation.
            from monitor.reports.email import compose as compose_in_full  # noqa: PLC0415

            with connection.begin_nested():
                return compose_in_full(
                    connection, context.settings, digest, bulletin if bulletin.exists() else None, snapshot
                )
        except Exception as error:  # A breach must arrive even if its presentation is broken.
            # The notices stay owed, and get their full email when the database is back.
            if connection.invalidated:
                raise
            trouble = ProblemItem("plain_email", f"The full email could not be made: {describe_failure(error)}")
            warn(trouble.detail)
            return Composed(plain_message(context.settings, replace(digest, problems=(*digest.problems, trouble))))

    queue_digests(connection, context.settings, compose, only)
    connection.commit()


def queue_weekly_mail(
    context: Context, connection: Connection, snapshot: Snapshot, through: date | None, unfinished: bool
) -> None:
    """Queue the summaries of the week that are due, and commit. A historical data set goes by its own dates."""

    def compose(week: Week) -> EmailMessage:
        # Here, so that a broken library for templates can't hold up the alerts.
        from monitor.reports.email.weekly import compose_weekly  # noqa: PLC0415

        return compose_weekly(snapshot, week)

    schedule = context.settings.schedule
    today = min(through or (date.max if schedule.stale_after_days else snapshot.day), schedule.today())
    queue_weekly(connection, context.settings, today, snapshot.day, compose, unfinished)
    connection.commit()


def send_mail(
    context: Context, only_due: bool = False, before_each: Callable[[], None] = lambda: None
) -> list[Attempt]:
    """Deliver the waiting mail and show how each attempt went. The webhook is told of mail that is stuck."""
    send = partial(deliver, context.engine, context.settings, context.folder, before_each=before_each)
    attempts = send(only_due)
    if webhook.is_set() and any(not made.sent and made.letter.recipient != webhook.WEBHOOK for made in attempts):
        with context.engine.connect() as connection:
            record_problems(connection, context.settings, list(stuck_mail(connection)), all_there_are=False)
            queue_mail(context, connection, only=webhook.WEBHOOK)
        attempts += send(only_due=True)
    for made in attempts:
        (print if made.sent else warn)(str(made))
    return attempts


def tell_of_failure(context: Context, settings: Settings, error: str) -> None:
    """Queue and send word of a failed run, with whatever else is owed."""
    try:
        context.require_ownership()
        with context.engine.connect() as connection:
            record_problems(connection, settings, [failed_run(error)], all_there_are=False)
            queue_mail(context, connection)
        send_mail(context)
    except Exception:  # The store is what failed, or is not ours.
        mail_without_store(settings, context.folder, error)


def mail_without_store(settings: Settings, folder: Path, error: str) -> None:
    """Tell of a failure that the store can't record. Each recipient hears of it once a day."""
    digest = Digest(None, problems=(ProblemItem("failed_run", failed_run(error).detail),))
    message = plain_message(settings, digest)
    record = folder / ".failure-mailed"
    today = str(settings.schedule.today())
    told = [line for line in record.read_text().splitlines() if line.startswith(today)] if record.exists() else []
    for recipient in told_of_problems(settings):
        line = f"{today} {hashlib.sha256(f'{recipient} {error}'.encode()).hexdigest()}"
        if line not in told:
            made = attempt(write_letter(message, digest, settings, recipient), settings, folder)
            warn(str(made) if made.sent else f"Could not tell {recipient} of the failure: {made.error}")
            if made.sent:
                told.append(line)
    # A full disk may be the very failure.
    with suppress(OSError):
        write_atomically(record, "\n".join(told).encode())
