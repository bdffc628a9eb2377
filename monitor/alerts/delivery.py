"""Sending the queued messages, each until it is taken."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Engine, func, select, update

from monitor.alerts.transport import DeliveryError, Letter, ServerError, send
from monitor.settings.email import EmailSettings
from monitor.store.tables.alerts import messages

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
    waiting = select(messages).where(messages.c.content.is_not(None))
    if only_due:
        waiting = waiting.where(messages.c.next_attempt_at <= func.now())
    waiting = waiting.order_by(messages.c.id).limit(1).with_for_update(skip_locked=True)
    attempts: list[Attempt] = []
    last_id, outage = 0, None
    while True:
        with engine.begin() as connection:
            row = connection.execute(waiting.where(messages.c.id > last_id)).first()
            if row is None:
                return attempts
            last_id = row.id
            changes: dict[str, object]
            try:
                if outage:
                    # Waiting out the timeout for each message in turn would gain nothing.
                    raise outage
                attempt = Attempt(
                    row.recipient, True, send(Letter(row.message_id, row.recipient, row.content), email, folder)
                )
                changes = {"sent_at": func.clock_timestamp(), "content": None, "last_error": None}
            except DeliveryError as error:
                outage = error if isinstance(error, ServerError) else None
                attempt = Attempt(row.recipient, False, str(error))
                retry_at = func.clock_timestamp() + back_off(row.attempts + 1)
                changes = {"last_error": str(error), "next_attempt_at": retry_at}
            connection.execute(update(messages).filter_by(id=row.id).values(attempts=row.attempts + 1, **changes))
            attempts.append(attempt)
