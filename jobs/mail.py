"""The mail step of the jobs."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from email.message import EmailMessage
from pathlib import Path

from sqlalchemy import Connection

from jobs.console import warn
from jobs.failures import describe_failure
from monitor.alerts.delivery import Attempt, deliver
from monitor.alerts.digest import Digest, ProblemItem
from monitor.alerts.health_checks import failed_run
from monitor.alerts.mailing import plain_message, queue_digests
from monitor.alerts.notices import recipients
from monitor.alerts.transport import DeliveryError, address, send
from monitor.context import Context
from monitor.files import write_atomically
from monitor.settings import Settings


def queue_mail(context: Context, connection: Connection) -> None:
    """Write the waiting notices up as one message for each recipient, and commit."""

    def compose(digest: Digest) -> EmailMessage:
        bulletin = context.folder / "bulletins" / f"{digest.as_of}.html"
        try:
            from monitor.reports.email import compose as compose_in_full

            with connection.begin_nested():
                return compose_in_full(connection, context.settings, digest, bulletin if bulletin.exists() else None)
        except Exception as error:  # A breach must arrive even if its presentation is broken.
            trouble = ProblemItem("plain_email", f"The full email could not be made: {describe_failure(error)}")
            warn(trouble.detail)
            return plain_message(context.settings, replace(digest, problems=(*digest.problems, trouble)))

    queue_digests(connection, context.settings, compose)
    connection.commit()


def send_mail(context: Context, only_due: bool = False) -> list[Attempt]:
    attempts = deliver(context.engine, context.settings.email, context.folder, only_due)
    for attempt in attempts:
        (print if attempt.sent else warn)(str(attempt))
    return attempts


def mail_without_store(settings: Settings, folder: Path, error: str) -> None:
    """Tell of a failure that the store can't record. Each recipient hears of it once a day."""
    message = plain_message(settings, Digest(None, problems=(ProblemItem("failed_run", failed_run(error).detail),)))
    record = folder / ".failure-mailed"
    today = str(settings.schedule.today())
    told = [line for line in record.read_text().splitlines() if line.startswith(today)] if record.exists() else []
    for recipient in recipients(settings):
        line = f"{today} {hashlib.sha256(f'{recipient} {error}'.encode()).hexdigest()}"
        if line not in told:
            try:
                warn(
                    str(
                        Attempt(
                            recipient, True, send(address(message, settings.email, recipient), settings.email, folder)
                        )
                    )
                )
                told.append(line)
            except DeliveryError as refusal:
                warn(f"Could not tell {recipient} of the failure: {refusal}")
    # A full disk may be the very failure.
    with suppress(OSError):
        write_atomically(record, "\n".join(told).encode())
