"""Keeping passwords out of logs and errors."""

import os
import re
from urllib.parse import unquote

_PASSWORDS_IN_URL = (re.compile(r"://[^:/@]*:(.+)@"), re.compile(r"password\s*=\s*([^&\s]+)"))
_SECRET_VARIABLES = ("MONITOR_SMTP_PASSWORD", "MONITOR_ANALYST_PASSWORD", "PGPASSWORD")


def redact(text: str) -> str:
    """`text` without any password that the environment holds."""
    url = os.environ.get("MONITOR_DATABASE_URL", "")
    secrets = [os.environ.get(name, "") for name in _SECRET_VARIABLES]
    secrets += [found for pattern in _PASSWORDS_IN_URL for found in pattern.findall(url)]
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        # Whole words only, so that a short password doesn't shred the message.
        text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", text)
    return text
