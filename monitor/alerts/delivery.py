"""Sending the queued messages, each until it is taken."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Engine

from monitor.alerts import queries
from monitor.alerts.transport import DeliveryError, Letter, ServerError, send
from monitor.settings.email import EmailSettings

_FIRST_WAIT = timedelta(minutes=1)
_LONGEST_WAIT = timedelta(hours=1)


@dataclass(frozen=True)
class Attempt:
    """`outcome` is where the message went, or why it did not."""

    recipient: str
    sent: bool
    outcome: str

    def __str__(self) -> str:
        if self.sent:
            return f"Email for {self.recipient}: {self.outcome}"
        return f"The email for {self.recipient} was not delivered, and stays queued: {self.outcome}"


def back_off(attempts: int) -> timedelta:
    """The wait after so many failures: it doubles, up to an hour, and a message is never given up."""
    return min(_FIRST_WAIT * 2 ** min(attempts - 1, 20), _LONGEST_WAIT)


def deliver(engine: Engine, email: EmailSettings, folder: Path, only_due: bool = False) -> list[Attempt]:
    """Try each waiting message once, oldest first. Its row stays locked meanwhile, so no two senders take it."""
    attempts: list[Attempt] = []
    last_id, outage = 0, None
    while True:
        with engine.begin() as connection:
            row = queries.lock_next_message(connection, last_id, only_due)
            if row is None:
                return attempts
            last_id = row.id
            try:
                if outage:
                    # Waiting out the timeout for each message in turn would gain nothing.
                    raise outage
                where = send(Letter(row.message_id, row.recipient, row.content), email, folder)
            except DeliveryError as error:
                outage = error if isinstance(error, ServerError) else None
                queries.record_failed_delivery(connection, row.id, str(error), back_off(row.attempts + 1))
                attempts.append(Attempt(row.recipient, False, str(error)))
            else:
                queries.record_delivery(connection, row.id)
                attempts.append(Attempt(row.recipient, True, where))
