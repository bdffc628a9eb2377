"""Words and lists as they are written for readers."""

import re
from collections.abc import Iterable

_SECOND_STOP = re.compile(r"\.(?<=\w\.)((?:</a>)?)\.(?=\s|<|$)")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun: `1 firm`, `20 firms`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int | None = None) -> str:
    """Join items as `a, b and c` or, with `most`, as `a, b and 5 others`."""
    words = [str(item) for item in items]
    if most is not None and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} others"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def single_stops(text: str) -> str:
    """Drop a sentence's full stop where it follows that of a name, such as "Inc."."""
    return _SECOND_STOP.sub(r".\1", text)


def printable(text: str) -> str:
    """Make loaded text unable to break a line or steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def one_line(text: str) -> str:
    """Make text `printable`, with single spaces."""
    return " ".join(printable(text).split())


def header_text(text: str) -> str:
    """Make text safe for a mail header, where "=?" opens an encoded word that could be anything, even a line break."""
    return one_line(text).replace("=?", "= ?")


def shortened(text: str, most: int) -> str:
    """Cut text to `most` characters, of which the last is then an ellipsis."""
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
