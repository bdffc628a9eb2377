"""Sending the queued messages, each until it is taken."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from email.message import EmailMessage
from pathlib import Path

from sqlalchemy import Engine

from monitor.alerts import queries
from monitor.alerts.digest import Digest
from monitor.alerts.letters import DeliveryError, Letter, ServerError, address, lightened, restamped
from monitor.alerts.transport import send_email
from monitor.alerts.webhook import WEBHOOK, send_post, shortened_post, write_post
from monitor.settings import Settings
from monitor.store.locks import own_session, try_message_lock

_FIRST_WAIT = timedelta(minutes=1)
_LONGEST_WAIT = timedelta(hours=1)
# Some gateways never refuse what they dislike, but hang up or put it off each time.
_ATTEMPTS_IN_FULL = 3


@dataclass(frozen=True)
class Attempt:
    """The outcome of one try at sending a message.

    `letter` is the form to try next, or the one that was taken. `refusal` is why the whole one was not.
    """

    letter: Letter
    where: str | None = None
    error: DeliveryError | None = None
    refusal: str | None = None

    @property
    def sent(self) -> bool:
        return self.error is None

    @property
    def what(self) -> str:
        return "message for the webhook" if self.letter.recipient == WEBHOOK else f"email for {self.letter.recipient}"

    def __str__(self) -> str:
        if self.error:
            return f"The {self.what} was not delivered, and stays queued: {self.error}"
        lighter = f" (in a lighter form, as the whole was refused: {self.refusal})" if self.refusal else ""
        return f"{self.what[0].upper()}{self.what[1:]}: {self.where}{lighter}"


def back_off(attempts: int) -> timedelta:
    """Return the wait after so many failures. It doubles, up to an hour, and a message is never given up."""
    return min(_FIRST_WAIT * 2 ** min(attempts - 1, 20), _LONGEST_WAIT)


def write_letter(message: EmailMessage, digest: Digest, settings: Settings, recipient: str) -> Letter:
    """Make a message ready for one recipient: a post for the webhook, and an addressed email for anyone else."""
    if recipient == WEBHOOK:
        return write_post(message, digest, settings)
    return address(message, settings.email, recipient)


def attempt(letter: Letter, settings: Settings, folder: Path, number: int = 1) -> Attempt:
    """Send a letter for the `number`th time. If its content is refused, send it in ever lighter forms."""
    posted = letter.recipient == WEBHOOK
    lighten = shortened_post if posted else lightened
    refusal = None
    while True:
        try:
            where = send_post(letter, settings) if posted else send_email(letter, settings.email, folder)
            return Attempt(letter, where, refusal=refusal)
        except DeliveryError as error:
            hopeless = error.of_content and (error.final or (number > _ATTEMPTS_IN_FULL and not posted))
            lighter = lighten(letter) if hopeless else None
            if lighter is None:
                return Attempt(restamped(letter, number + 1) if error.final and not posted else letter, error=error)
            if not error.final:
                return Attempt(lighter, error=error)
            letter, refusal = lighter, refusal or str(error)


def deliver(
    engine: Engine,
    settings: Settings,
    folder: Path,
    only_due: bool = False,
    before_each: Callable[[], None] = lambda: None,
) -> list[Attempt]:
    """Try each waiting message once, oldest first. The webhook's go before the mail, which can stall for minutes."""
    attempts: list[Attempt] = []
    outages: dict[str, DeliveryError] = {}
    with own_session(engine) as connection:
        for number in queries.waiting_messages(connection, WEBHOOK):
            before_each()
            with try_message_lock(connection, number) as ours:
                row = queries.read_waiting_message(connection, number, only_due) if ours else None
                connection.commit()
                if row is None:
                    continue
                letter = Letter(row.message_id, row.recipient, row.content)
                channel = WEBHOOK if row.recipient == WEBHOOK else "mail"
                # Waiting out the timeout for each message in turn would gain nothing.
                outage = outages.get(channel)
                made = Attempt(letter, error=outage) if outage else attempt(letter, settings, folder, row.attempts + 1)
                if made.error:
                    wait = back_off(row.attempts + 1)
                    queries.record_failed_delivery(connection, number, made.letter.content, str(made.error), wait)
                else:
                    queries.record_delivery(connection, number)
                connection.commit()
            if isinstance(made.error, ServerError) and not made.error.final:
                outages[channel] = made.error
            attempts.append(made)
    return attempts
