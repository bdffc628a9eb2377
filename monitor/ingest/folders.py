"""Which files a folder offers, and the order in which to load files."""

import re
import zipfile
from pathlib import Path, PurePosixPath

from monitor.errors import MonitorError
from monitor.ingest.reading.files import ZIP_MAGIC, is_container, is_workbook, open_zip, read_bytes
from monitor.ingest.reading.workbook import Workbook
from monitor.input_kinds import Kind, kind_from_name

# What file managers and office programs leave beside real files.
CLUTTER = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini", re.IGNORECASE)


def folder_entries(folder: Path) -> list[Path]:
    """In order of name, with numbers by their value, so that of two files for one date the later-named wins."""

    def by_name(path: Path) -> list[str | int]:
        parts = re.split(r"([0-9]+)", path.name.casefold())
        return [int(part) if at % 2 else part for at, part in enumerate(parts)]

    return sorted((path for path in sorted(folder.iterdir()) if not CLUTTER.fullmatch(path.name)), key=by_name)


def loading_rank(path: Path, kind: Kind | None) -> int:
    """A file takes the place of the earliest kind in it."""
    if kind is not None:
        return kind.order
    kinds = filter(None, map(kind_from_name, [path.name, *_names_inside(path)]))
    return min((found.order for found in kinds), default=Kind.PRICES.order)


def _names_inside(path: Path) -> list[str]:
    if not is_container(path):
        return []
    try:
        data = read_bytes(path)
        if data.startswith(ZIP_MAGIC) and not is_workbook(archive := open_zip(data, path.name)):
            return [PurePosixPath(name).name for name in archive.namelist()]
        return Workbook(data, path.name, []).sheets
    except (MonitorError, zipfile.BadZipFile, ValueError, NotImplementedError):
        # Loading the file will report what is wrong with it.
        return []
