"""Words and lists as they are written for readers."""

from collections.abc import Iterable


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 firm`, `20 firms`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int | None = None) -> str:
    """`a, b and c`; or with `most`, `a, b and 5 others`."""
    words = [str(item) for item in items]
    if most is not None and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} others"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def printable(text: str) -> str:
    """Loaded text, made unable to break a line or steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def one_line(text: str) -> str:
    """The same, with single spaces."""
    return " ".join(printable(text).split())


def header_text(text: str) -> str:
    """For a mail header, where "=?" opens an encoded word that could be decoded into anything, even a line break."""
    return one_line(text).replace("=?", "= ?")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
