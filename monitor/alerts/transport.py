"""Handing one message to the mail server, or to outbox/."""

import base64
import os
import secrets
import smtplib
import socket
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime
from pathlib import Path

from monitor.errors import MonitorError
from monitor.files import write_atomically
from monitor.redact import redact
from monitor.settings.email import EmailSettings, bare_address

PASSWORD_VARIABLE = "MONITOR_SMTP_PASSWORD"
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_HEADERS = ("From", "To", "Date", "Message-ID", "Auto-Submitted")


class DeliveryError(MonitorError):
    """The message was not taken."""


class ServerError(DeliveryError):
    """No message would be taken just now."""


@dataclass(frozen=True)
class Letter:
    """A finished message for one recipient. Every attempt sends these same bytes."""

    message_id: str
    recipient: str
    content: bytes


def address(message: EmailMessage, email: EmailSettings, recipient: str) -> Letter:
    # It starts with the time, so that the files in outbox/, which are named after it, sort in order.
    token = f"{datetime.now(UTC):%Y%m%d.%H%M%S.%f}.{secrets.token_hex(4)}"
    message_id = f"<{token}@{bare_address(email.sender).partition('@')[2]}>"
    values = (email.sender, recipient, format_datetime(datetime.now(UTC)), message_id, "auto-generated")
    for header, value in zip(_HEADERS, values, strict=True):
        del message[header]
        message[header] = value
    return Letter(message_id, recipient, message.as_bytes(policy=policy.SMTP.clone(cte_type="7bit")))


def send(letter: Letter, email: EmailSettings, folder: Path) -> str:
    """Deliver a letter, and say where it went."""
    if email.host is None:
        return str(_write_to_outbox(letter, folder))
    where = f"{email.host}:{email.server_port}"
    try:
        server = _connect(email, email.host, folder)
    except (OSError, UnicodeError) as error:
        raise ServerError(f"{where}: {_reason(error)}") from None
    with closing(server):
        try:
            server.sendmail(bare_address(email.sender), [letter.recipient], letter.content)
        except OSError as error:
            raise DeliveryError(f"{where}: {_reason(error)}") from None
        # The server has the message: a failed goodbye must not cause a repeat.
        with suppress(OSError):
            server.quit()
    return where


def _write_to_outbox(letter: Letter, folder: Path) -> Path:
    path = folder / "outbox" / f"{letter.message_id[1:].partition('@')[0]}.eml"
    try:
        write_atomically(path, letter.content)
    except OSError as error:
        raise ServerError(f"{path}: {error.strerror}") from None
    return path


def _connect(email: EmailSettings, host: str, folder: Path) -> smtplib.SMTP:
    password = os.environ.get(PASSWORD_VARIABLE)
    if email.username and not password:
        raise ServerError(f"email.username is set, but the environment variable {PASSWORD_VARIABLE} is not.")
    if password and email.security == "none" and host not in _THIS_MACHINE:
        raise ServerError('The password would cross the network in the clear. Set email.security to "starttls".')
    try:
        trust = ssl.create_default_context(cafile=folder / email.ca_file if email.ca_file else None)
    except OSError as error:
        raise ServerError(f"email.ca_file: can't use {email.ca_file}: {error}") from None
    server: smtplib.SMTP
    name, timeout = socket.gethostname(), email.timeout_seconds
    if email.security == "tls":
        server = smtplib.SMTP_SSL(host, email.server_port, name, timeout=timeout, context=trust)
    else:
        server = smtplib.SMTP(host, email.server_port, name, timeout=timeout)
    try:
        if email.security == "starttls":
            server.starttls(context=trust)
        if password:
            _log_in(server, email.username or bare_address(email.sender), password)
    except BaseException:
        server.close()
        raise
    return server


def _log_in(server: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        server.login(user, password)
        return
    # smtplib takes only ASCII, though the PLAIN mechanism is defined for UTF-8.
    server.ehlo_or_helo_if_needed()
    code, reply = server.docmd("AUTH", "PLAIN " + base64.b64encode(f"\0{user}\0{password}".encode()).decode())
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _reason(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error
        return redact(f"{error.smtp_code} {reply.decode(errors='replace') if isinstance(reply, bytes) else reply}")
    return redact(str(error) or type(error).__name__)
