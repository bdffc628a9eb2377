"""[email]: where messages go."""

from email.errors import HeaderParseError
from email.headerregistry import Address as ParsedAddress
from email.utils import parseaddr
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from monitor.settings.base import Count, Number, Section, Text

_USUAL_PORTS = {"none": 25, "starttls": 587, "tls": 465}


def bare_address(address: str) -> str:
    """`ann@example.org` from `Ann <ann@example.org>`."""
    return parseaddr(address)[1]


def check_address(text: str) -> str:
    bare = bare_address(text)
    try:
        valid = text.isprintable() and text.count("@") == 1 and bool(ParsedAddress(addr_spec=bare).domain)
    except (ValueError, IndexError, HeaderParseError):
        valid = False
    if not valid or not bare.isascii():
        raise ValueError(f"{text!r} is not one email address")
    return text.strip()


def one_or_many(value: object) -> object:
    return [value] if isinstance(value, str) else value


Address = Annotated[str, AfterValidator(check_address)]
Addresses = Annotated[tuple[Address, ...], BeforeValidator(one_or_many)]


class EmailSettings(Section):
    host: Text | None = None
    port: Annotated[Count, Field(le=65535)] | None = None
    security: Literal["none", "starttls", "tls"] = "starttls"
    username: Text | None = None
    ca_file: Text | None = None
    timeout_seconds: Annotated[Number, Field(gt=0)] = 30.0
    sender: Address = "monitor@localhost"
    to: Addresses = ()

    @property
    def server_port(self) -> int:
        return self.port or _USUAL_PORTS[self.security]
