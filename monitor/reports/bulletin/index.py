"""The page that links the bulletins in a folder."""

import html
import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from monitor.reports.rendering import render, write_page
from monitor.settings import Settings

_HEADLINE = re.compile(r'<meta name="description" content="([^"]*)"')
# A bulletin's headline stands within this many bytes of its start.
_HEAD_BYTES = 2048


def write_index(folder: Path, settings: Settings) -> None:
    """Write `folder`/index.html, with a link to each bulletin there and its headline."""
    entries = []
    for path in sorted(folder.glob("????-??-??.html"), reverse=True):
        # A file that is no bulletin, or is being deleted, is not listed.
        with suppress(ValueError, OSError), path.open("rb") as stream:
            found = _HEADLINE.search(stream.read(_HEAD_BYTES).decode(errors="replace"))
            entries.append((date.fromisoformat(path.stem), html.unescape(found[1]) if found else ""))
    write_page(folder / "index.html", render("bulletin/index.html", system=settings.system, entries=entries))
