"""One request to an address that may be a secret: a webhook, a heartbeat or a token service."""

from typing import Any
from urllib.parse import unquote, urlsplit

from monitor.alerts.letters import ServerError
from monitor.text.redact import redact
from monitor.text.words import one_line, shortened

_TIMEOUT_SECONDS = 30
_MOST_BYTES = 1 << 16


def call(method: str, url: str, setting: str, ca_file: str | None = None, **request: Any) -> bytes:
    """Make a request, and return the start of a good reply.

    A `ServerError` names the `setting` that holds the address, and never the address.
    """
    # Importing these would add a tenth to `status`, which makes no request.
    import requests  # noqa: PLC0415
    import urllib3  # noqa: PLC0415

    from monitor.sources.web import request_failure, usual_authorities  # noqa: PLC0415

    if not url.lower().startswith(("https://", "http://")):
        raise ServerError(f"{setting} must be an address that starts with https://.")
    options = {"timeout": _TIMEOUT_SECONDS, "verify": ca_file or usual_authorities(), "stream": True, **request}
    try:
        # After a redirect a POST becomes a GET, and a login page would pass for a delivery.
        with requests.request(method, url, allow_redirects=method == "GET", **options) as reply:
            body: bytes = reply.raw.read(_MOST_BYTES, decode_content=True)
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        raise ServerError(str(request_failure(setting, error, "REQUESTS_CA_BUNDLE"))) from None
    status = reply.status_code
    if 200 <= status < 300:
        return body
    parts = urlsplit(url)
    secrets = [word for word in (*parts.path.split("/"), *parts.query.replace("=", "&").split("&")) if len(word) > 7]
    words = redact(body.decode(errors="replace"), [*secrets, *map(unquote, secrets)])
    empty_or_html = words.lstrip()[:1] in ("", "<")
    said = "." if empty_or_html else f": {shortened(one_line(words), 300)}"
    raise ServerError(f"{setting} answered with status {status}{said}", final=status in (400, 413), of_content=True)
