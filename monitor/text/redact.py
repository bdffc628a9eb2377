"""Keeping passwords out of logs and errors."""

import os
import re
from collections.abc import Iterable
from urllib.parse import unquote

_PASSWORDS_IN_URL = (re.compile(r"://[^:/@]*:(.+)@"), re.compile(r"(?:password|pwd)\s*=\s*([^&\s]+)", re.IGNORECASE))
_SECRET_VARIABLES = ("MONITOR_SMTP_PASSWORD", "MONITOR_ANALYST_PASSWORD", "PGPASSWORD")
_TOKEN_VARIABLES = (
    "MONITOR_FRED_KEY",
    "MONITOR_TIINGO_TOKEN",
    "MONITOR_SMTP_CLIENT_SECRET",
    "MONITOR_WEBHOOK_URL",
    "MONITOR_HEARTBEAT_URL",
)
_URL_VARIABLES = ("MONITOR_DATABASE_URL", "HTTPS_PROXY", "HTTP_PROXY", "https_proxy", "http_proxy")


def passwords_in(url: str) -> list[str]:
    """Return the passwords that a URL or a connection string holds."""
    return [found for pattern in _PASSWORDS_IN_URL for found in pattern.findall(url)]


def redact(text: str, others: Iterable[str] = ()) -> str:
    """Return `text` without any password or token that the environment holds, and without the `others`."""
    secrets = [*others, *(os.environ.get(name, "") for name in _SECRET_VARIABLES)]
    secrets += [os.environ.get(name, "").strip() for name in _TOKEN_VARIABLES]
    secrets += [found for name in _URL_VARIABLES for found in passwords_in(os.environ.get(name, ""))]
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        # Whole words only, so that a short password doesn't shred the message.
        if secret in text:
            text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", text)
    return text
