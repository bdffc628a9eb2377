"""[email] and [webhook]: where messages go."""

import re
from email.errors import HeaderParseError
from email.headerregistry import Address as ParsedAddress
from email.utils import parseaddr
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from monitor.catalog.section import Count, Number, Section, Text

_USUAL_PORTS = {"none": 25, "starttls": 587, "tls": 465}
THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def bare_address(address: str) -> str:
    """Return `ann@example.org` for `Ann <ann@example.org>`."""
    return parseaddr(address)[1]


def check_address(text: str) -> str:
    """Return `text` stripped, or raise `ValueError` if it is not one email address, with or without a name."""
    bare = bare_address(text)
    try:
        valid = text.isprintable() and text.count("@") == 1 and bool(ParsedAddress(addr_spec=bare).domain)
    except (ValueError, IndexError, HeaderParseError):
        valid = False
    if not valid or not bare.isascii():
        raise ValueError(f"{text!r} is not one email address")
    return text.strip()


def one_or_many(value: object) -> object:
    """Read a lone string as a list of one."""
    return [value] if isinstance(value, str) else value


Address = Annotated[str, AfterValidator(check_address)]
Addresses = Annotated[tuple[Address, ...], BeforeValidator(one_or_many)]


WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(name: str) -> str:
    if name.strip().lower() not in WEEKDAYS:
        raise ValueError(f"{name!r} is not a day of the week, such as friday")
    return name.strip().lower()


Weekday = Annotated[str, AfterValidator(_weekday)]


def _web_address(url: str) -> str:
    if not re.fullmatch(r"https?://\S+", url, re.IGNORECASE) or not url.isprintable():
        raise ValueError("must be an address that starts with https:// or http://, and has no spaces")
    return url


def _encrypted(url: str) -> str:
    if urlsplit(url).scheme != "https" and urlsplit(url).hostname not in THIS_MACHINE:
        raise ValueError("must start with https://, since the secret is sent there")
    return url


WebAddress = Annotated[str, AfterValidator(_web_address)]


class OAuthSettings(Section):
    """[email.oauth]: where to get a token for the mail server."""

    token_url: Annotated[WebAddress, AfterValidator(_encrypted)]
    client_id: Text
    scope: Text = "https://outlook.office365.com/.default"


class WebhookSettings(Section):
    """[webhook]: the format of a post, where the address does not show it."""

    format: Literal["slack", "teams", "json"] | None = None


class EmailSettings(Section):
    """[email]: the mail server, the sender and the general recipients. Without a `host`, mail goes to outbox/."""

    host: Text | None = None
    port: Annotated[Count, Field(le=65535)] | None = None
    security: Literal["none", "starttls", "tls"] = "starttls"
    username: Text | None = None
    ca_file: Text | None = None
    timeout_seconds: Annotated[Number, Field(gt=0)] = 30.0
    # RFC 5321, section 4.5.3.2.6: giving up sooner delivers the message twice.
    data_timeout_seconds: Annotated[Number, Field(gt=0, le=10**6)] = 600.0
    helo_name: Annotated[str, Field(pattern=r"^[!-~]+$")] | None = None
    oauth: OAuthSettings | None = None
    attach: Literal["html", "zip", "none"] = "html"
    bulletin_url: WebAddress | None = None
    sender: Address = "monitor@localhost"
    to: Addresses = ()
    digest: Weekday | None = None

    @property
    def server_port(self) -> int:
        return self.port or _USUAL_PORTS[self.security]

    def link_to(self, bulletin: str) -> str | None:
        """Return the link to a bulletin's file, or None without a `bulletin_url`.

        That is the address of the folder bulletins/, or else of one page that shows the latest.
        """
        url = self.bulletin_url
        if url is None or re.search(r"[?#]|\.(html?|aspx|php)$", url):
            return url
        return f"{url.rstrip('/')}/{bulletin}"
