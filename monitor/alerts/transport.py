"""Handing one message to the mail server, or to outbox/."""

import re
import smtplib
import socket
import ssl
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

from monitor.alerts.letters import DeliveryError, Letter, ServerError
from monitor.alerts.mail_login import Login, prepare_login
from monitor.files.atomic import write_atomically
from monitor.settings.email import EmailSettings, bare_address
from monitor.text.redact import redact

_FULL_NAME = re.compile(r"(?!localhost\b)([a-z\d]([a-z\d-]*[a-z\d])?\.)+[a-z][a-z\d-]*", re.IGNORECASE)
# A server may refuse a message for its announced size, before it has seen it.
_TOO_LARGE = re.compile(r"(552|523) |\d+ \d\.(3\.4|2\.3) ")


def send_email(letter: Letter, email: EmailSettings, folder: Path) -> str:
    """Deliver a letter, and say where it went."""
    if email.host is None:
        return str(_write_to_outbox(letter, folder))
    where = f"{email.host}:{email.server_port}"
    login = prepare_login(email, folder)
    try:
        server = _connect(email, email.host, login, folder)
    except (OSError, UnicodeError) as error:
        raise ServerError(f"{where}: {_reason(error, login)}") from None
    with closing(server):
        try:
            server.sendmail(bare_address(email.sender), [letter.recipient], letter.content)
        except OSError as error:
            reason = _reason(error, login)
            of_content = server.began_data or bool(_TOO_LARGE.match(reason))
            raise DeliveryError(f"{where}: {reason}", final=reason.startswith("5"), of_content=of_content) from None
        # The server has the message: a failed goodbye must not cause a repeat.
        with suppress(OSError):
            server.quit()
    return where


class _Client(smtplib.SMTP):
    """A client that waits longer once it has begun to send the message, which a gateway may scan before it answers."""

    data_timeout: float
    began_data = False

    def data(self, msg: Any) -> tuple[int, bytes]:
        self.began_data = True
        if self.sock:
            self.sock.settimeout(self.data_timeout)
        answer = super().data(msg)
        if self.sock:
            self.sock.settimeout(self.timeout)
        return answer


class _EncryptedClient(_Client, smtplib.SMTP_SSL):
    """The same, with TLS from the first byte."""


def _write_to_outbox(letter: Letter, folder: Path) -> Path:
    path = folder / "outbox" / f"{letter.message_id[1:].partition('@')[0]}.eml"
    try:
        write_atomically(path, letter.content)
    except OSError as error:
        raise ServerError(f"{path}: {error.strerror}") from None
    return path


def _connect(email: EmailSettings, host: str, login: Login | None, folder: Path) -> _Client:
    try:
        trust = ssl.create_default_context(cafile=folder / email.ca_file if email.ca_file else None)
    except OSError as error:
        raise ServerError(f"email.ca_file: can't use {email.ca_file}: {error}") from None
    server: _Client
    name = email.helo_name or _full_name(socket.gethostname())
    if email.security == "tls":
        server = _EncryptedClient(host, email.server_port, name, timeout=email.timeout_seconds, context=trust)
    else:
        server = _Client(host, email.server_port, name, timeout=email.timeout_seconds)
    server.data_timeout = email.data_timeout_seconds
    try:
        if not name and server.sock:
            # What RFC 5321 asks of a machine without a full name. Servers refuse a bare one.
            own = server.sock.getsockname()[0].partition("%")[0]
            server.local_hostname = f"[IPv6:{own}]" if ":" in own else f"[{own}]"
        if email.security == "starttls":
            server.starttls(context=trust)
        if login:
            login.perform(server)
    except BaseException:
        server.close()
        raise
    return server


@cache
def _full_name(machine: str) -> str:
    """Return a machine's fully qualified name, which is empty if it has none that a server would take."""
    name = machine if "." in machine else socket.getfqdn(machine)
    return name if _FULL_NAME.fullmatch(name) else ""


def _reason(error: Exception, login: Login | None) -> str:
    """Put an error in words, beginning with the server's code if there is one, and without the login's secret."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    reason = str(error) or type(error).__name__
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error
        reason = f"{error.smtp_code} {reply.decode(errors='replace') if isinstance(reply, bytes) else reply}"
    return redact(reason, [login.secret] if login else [])
