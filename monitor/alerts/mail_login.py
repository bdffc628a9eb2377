"""Logging in to the mail server, with a password or with a token (XOAUTH2)."""

import base64
import json
import os
import smtplib
from dataclasses import dataclass, field
from pathlib import Path

from monitor.alerts.letters import ServerError
from monitor.alerts.web_calls import call
from monitor.settings.email import THIS_MACHINE, EmailSettings, OAuthSettings, bare_address

PASSWORD_VARIABLE = "MONITOR_SMTP_PASSWORD"
SECRET_VARIABLE = "MONITOR_SMTP_CLIENT_SECRET"
_ACCEPTED, _GO_ON = 235, 334


@dataclass(frozen=True)
class Login:
    """A user of the mail server, with a password or a token as `secret`."""

    user: str
    secret: str = field(repr=False)
    is_token: bool

    def perform(self, server: smtplib.SMTP) -> None:
        """Log in, or raise `smtplib.SMTPAuthenticationError`."""
        if not self.is_token and (self.user + self.secret).isascii():
            server.login(self.user, self.secret)
            return
        server.ehlo_or_helo_if_needed()
        if self.is_token:
            # On a line of its own, since a token is longer than a command may be.
            code, reply = server.docmd("AUTH", "XOAUTH2")
            if code == _GO_ON:
                code, reply = server.docmd(_encoded(f"user={self.user}\1auth=Bearer {self.secret}\1\1"))
            # A server may first explain its refusal, and wait for an empty line.
            if code == _GO_ON:
                code, reply = server.docmd("")
        else:
            # smtplib takes only ASCII, though the PLAIN mechanism is defined for UTF-8.
            code, reply = server.docmd("AUTH", "PLAIN " + _encoded(f"\0{self.user}\0{self.secret}"))
        if code != _ACCEPTED:
            raise smtplib.SMTPAuthenticationError(code, reply)


def prepare_login(email: EmailSettings, folder: Path) -> Login | None:
    """Return the login that the settings and the environment give, fetching its token if it needs one, or None."""
    variable = SECRET_VARIABLE if email.oauth else PASSWORD_VARIABLE
    secret = os.environ.get(variable)
    if not secret:
        if email.oauth or email.username:
            key = "oauth" if email.oauth else "username"
            raise ServerError(f"email.{key} is set, but the environment variable {variable} is not.")
        return None
    if email.security == "none" and email.host not in THIS_MACHINE:
        raise ServerError('The password would cross the network in the clear. Set email.security to "starttls".')
    if email.oauth:
        secret = _fetch_token(email.oauth, secret.strip(), str(folder / email.ca_file) if email.ca_file else None)
    return Login(email.username or bare_address(email.sender), secret, is_token=bool(email.oauth))


def _fetch_token(oauth: OAuthSettings, secret: str, ca_file: str | None) -> str:
    form = {"grant_type": "client_credentials", "client_id": oauth.client_id, "client_secret": secret}
    try:
        reply = call("POST", oauth.token_url, "email.oauth.token_url", ca_file, data={**form, "scope": oauth.scope})
        return str(json.loads(reply)["access_token"])
    except ServerError as error:
        # It says nothing of the message.
        raise ServerError(str(error)) from None
    except (ValueError, KeyError, TypeError):
        raise ServerError("email.oauth.token_url answered with no access_token.") from None


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()
