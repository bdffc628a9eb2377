"""A finished message for one recipient, and what to make of one that is refused."""

import re
import secrets
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from email import message_from_bytes, policy
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime, formataddr, parseaddr

from monitor.errors import MonitorError
from monitor.settings.email import EmailSettings, bare_address

ATTACHED = "The bulletin is attached, with rankings, history and a view of each firm."
LEFT_OUT = "The mail server refused the attached bulletin, so it is left out. The setting email.attach can avoid that."
# Python's own folding of long headers loses spaces beside letters that are not ASCII.
_AS_WRITTEN = policy.SMTP.clone(cte_type="7bit", refold_source="none")
_ATTEMPT = "X-Monitor-Attempt"


class DeliveryError(MonitorError):
    """The message was not taken. `final` is a refusal for good, and `of_content` one that a lighter one may escape."""

    def __init__(self, message: str, final: bool = False, of_content: bool = False) -> None:
        super().__init__(message)
        self.final, self.of_content = final, of_content


class ServerError(DeliveryError):
    """No message would be taken just now."""


@dataclass(frozen=True)
class Letter:
    """A message as it is sent. It keeps its `message_id` on every attempt, so that a repeat can be known as one."""

    message_id: str
    recipient: str
    content: bytes


def new_message_id(email: EmailSettings) -> str:
    """Make a unique Message-ID in the sender's domain."""
    # It starts with the time, so that the files in outbox/, which are named after it, sort in order.
    token = f"{datetime.now(UTC):%Y%m%d.%H%M%S.%f}.{secrets.token_hex(4)}"
    return f"<{token}@{bare_address(email.sender).partition('@')[2]}>"


def plain_text(message: EmailMessage) -> str:
    """Return a message's plain body, which is empty if it has none."""
    part = message.get_body(("plain",))
    return str(part.get_content()) if part else ""


def address(message: EmailMessage, email: EmailSettings, recipient: str) -> Letter:
    """Set the headers of `message` for one recipient, in place, and return it as a letter."""
    headers = {
        "Subject": _folded(str(message["Subject"])),
        "From": formataddr(parseaddr(email.sender)),
        "To": recipient,
        "Date": format_datetime(datetime.now(UTC)),
        "Message-ID": new_message_id(email),
        "Auto-Submitted": "auto-generated",
    }
    for name, value in headers.items():
        del message[name]
        message.set_raw(name, value)
    return Letter(headers["Message-ID"], recipient, message.as_bytes(policy=_AS_WRITTEN))


def lightened(letter: Letter) -> Letter | None:
    """Return the letter without its attachment, or else as plain text alone. None if it is that already."""
    message = _parse(letter)
    if message.get_content_type() == "multipart/mixed":
        kept = next(message.iter_parts())
        for part in kept.walk():
            if part.get_content_maintype() == "text":
                text = part.get_content().replace(ATTACHED, LEFT_OUT)
                part.set_content(text, subtype=part.get_content_subtype(), cte="quoted-printable")
        message.clear_content()
        message["Content-Type"] = kept["Content-Type"]
        message.set_payload(kept.get_payload())
    elif message.is_multipart():
        text = plain_text(message)
        message.clear_content()
        message.set_content(text, cte="quoted-printable")
    else:
        return None
    return replace(letter, content=message.as_bytes(policy=_AS_WRITTEN))


def restamped(letter: Letter, attempt: int) -> Letter:
    """Date a letter afresh: what a server has refused for good must not be offered to it again as it was."""
    message = _parse(letter)
    del message["Date"], message[_ATTEMPT]
    message["Date"] = format_datetime(datetime.now(UTC))
    message[_ATTEMPT] = str(attempt)
    return replace(letter, content=message.as_bytes(policy=_AS_WRITTEN))


def _parse(letter: Letter) -> EmailMessage:
    return message_from_bytes(letter.content, EmailMessage, policy=_AS_WRITTEN)


def _folded(subject: str) -> str:
    fit_to_stand = subject.isascii() and not re.search(r"=\?|\S{60}", subject)
    return Header(subject, "us-ascii" if fit_to_stand else "utf-8", header_name="Subject").encode(splitchars=" ")
