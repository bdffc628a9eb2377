"""Which files a folder offers, and the order in which to load files."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from monitor.errors import MonitorError
from monitor.ingest.reading.files import ZIP_MAGIC, is_container, is_workbook, open_zip, read_bytes
from monitor.ingest.reading.workbook import Workbook
from monitor.inputs.kinds import Kind, kind_from_name

# What file managers and office programs leave beside real files.
CLUTTER = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini", re.IGNORECASE)


@dataclass(frozen=True)
class FileToLoad:
    """`named` says whether the user named the file or only its folder. Messages call it `label`."""

    path: Path
    named: bool
    label: str
    # The name of its folder, where that is the entity's code.
    entity: str | None = None
    has_namesake: bool = False


def files_to_load(paths: Sequence[Path], *, entity_from_folder: bool = False) -> list[FileToLoad]:
    """List each named file, and what each named folder holds."""
    files = [file for path in paths for file in _expand(path, entity_from_folder)]
    names = Counter(path.name for path in {file.path for file in files})
    return [
        replace(file, label=_shown(file.path), has_namesake=True) if names[file.path.name] > 1 else file
        for file in files
    ]


def _expand(path: Path, entity_from_folder: bool) -> Iterator[FileToLoad]:
    if not path.is_dir():
        yield FileToLoad(path, True, _shown(path), path.absolute().parent.name if entity_from_folder else None)
    elif not (entries := folder_entries(path)):
        yield FileToLoad(path, False, _shown(path))
    elif not entity_from_folder:
        yield from (FileToLoad(entry, False, _shown(Path(entry.name))) for entry in entries)
    else:
        # A folder of folders is not itself a firm's.
        entity = None if any(entry.is_dir() for entry in entries) else path.resolve().name
        for entry in entries:
            if entry.is_dir() and not entry.is_symlink():
                yield from _expand(entry, entity_from_folder)
            else:
                yield FileToLoad(entry, False, _shown(entry), entity)


def _shown(path: Path) -> str:
    """Write a path from the working folder on, if it is within it. It may hold bytes that are not text."""
    short = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return short.as_posix().encode(errors="replace").decode()


def folder_entries(folder: Path) -> list[Path]:
    """List a folder by name, with numbers by their value, so that of two files for one date the later-named wins."""

    def by_name(path: Path) -> list[str | int]:
        parts = re.split(r"([0-9]+)", path.name.casefold())
        return [int(part) if at % 2 else part for at, part in enumerate(parts)]

    return sorted((path for path in sorted(folder.iterdir()) if not CLUTTER.fullmatch(path.name)), key=by_name)


def loading_rank(path: Path, kind: Kind | None) -> int:
    """Return a file's place in the order of loading, which is that of the earliest kind in it."""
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
