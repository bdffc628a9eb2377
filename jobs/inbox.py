"""A step of the daily job: load what has arrived in inbox/, and put each file away."""

import hashlib
import itertools
import os
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from importlib import import_module
from pathlib import Path

import psutil
import psycopg
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from jobs.failures import describe_failure
from jobs.memory import lasting_imports
from monitor.errors import MonitorError
from monitor.ingest.folders import folder_entries, loading_rank
from monitor.ingest.loader import load_file, printable_name
from monitor.ingest.queries import record_refusal
from monitor.ingest.reading.files import read_bytes
from monitor.ingest.report import FileReport, Outcome
from monitor.inputs.kinds import Kind
from monitor.inputs.load_options import LoadOptions
from monitor.settings.inbox import inbox_options
from monitor.store.context import INBOX, Context

ARCHIVE = "archive"

# Browsers and copying programs write under such a name, and rename the file when it is complete.
UNFINISHED_SUFFIXES = {".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".temp"}
# A file must have stood still this long. One that is older is still watched briefly: a share's clock may be off.
STILL_SECONDS = 1.5
SHORTEST_WATCH_SECONDS = 0.2
# Some programs create the file first, and fill it when their query has run.
EMPTY_GRACE_SECONDS = 600
# Leaves room, within the 255 bytes of a file's name, for a counter and the suffix of the note.
LONGEST_NAME_BYTES = 230
BEING_WRITTEN = "as it is still being written"


@dataclass(frozen=True)
class InboxReport:
    """What became of each entry of the inbox."""

    files: list[FileReport]

    @property
    def loaded(self) -> list[FileReport]:
        return [file for file in self.files if file.outcome is Outcome.LOADED]

    @property
    def waiting(self) -> list[FileReport]:
        return [file for file in self.files if file.outcome is Outcome.WAITING]

    @property
    def refused(self) -> list[FileReport]:
        return [file for file in self.files if file.outcome is Outcome.REFUSED]

    def lines(self) -> list[str]:
        warnings = filter(None, (file.skipped_sheets() for file in self.files))
        return [*(line for file in self.files for line in file.lines()), *warnings]


@dataclass(frozen=True)
class _Stamp:
    """A file's size and times, which change whenever it is written to, replaced or moved."""

    size: int
    modified: int
    changed: int

    @classmethod
    def of(cls, path: Path) -> "_Stamp | None":
        try:
            status = path.stat()
        except OSError:
            return None
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    @property
    def age(self) -> float:
        return time.time() - self.changed / 1e9


def load_inbox(context: Context, only: Kind | None = None) -> InboxReport:
    """Load the finished files in inbox/, or those of `only` one kind, and move each to archive/ or refused/.

    A crash at any point is harmless: a file is moved only after its commit, and loading it twice changes nothing.
    """
    inbox = context.folder / INBOX
    entries = folder_entries(inbox) if inbox.is_dir() else []
    options = {path: inbox_options(context.settings.inbox, printable_name(path)) for path in entries}
    if only:
        entries = [path for path in entries if path.is_file() and loading_rank(path, options[path].kind) == only.order]
    reports = [FileReport(path, Outcome.SKIPPED, "as it is a folder") for path in entries if path.is_dir()]
    stamps = {path: _Stamp.of(path) for path in entries if not path.is_dir()}
    if not stamps:
        return InboxReport(reports)
    unfinished = _unfinished(stamps)
    ranks = {path: loading_rank(path, options[path].kind) for path in stamps}
    awaited = None
    with context.engine.connect() as connection:
        for path in sorted(stamps, key=ranks.__getitem__):
            if reason := unfinished.get(path) or awaited:
                reports.append(FileReport(path, Outcome.WAITING, reason))
            else:
                reports.append(_take(context, connection, path, stamps[path], options[path]))
            # The other files may bring values for entities that this one adds.
            if ranks[path] == Kind.ENTITIES.order and reports[-1].reason == BEING_WRITTEN:
                awaited = f"until {printable_name(path)} is complete"
    return InboxReport(reports)


def _unfinished(stamps: dict[Path, _Stamp | None]) -> dict[Path, str]:
    """Watch the files for a moment, and return why each unfinished one must wait."""
    youngest = min((stamp.age for stamp in stamps.values() if stamp), default=STILL_SECONDS)
    watched_until = time.monotonic() + min(max(STILL_SECONDS - youngest, SHORTEST_WATCH_SECONDS), STILL_SECONDS)
    # Loading the models meanwhile saves a tenth of an ordinary day. If they are broken, the update says so.
    with lasting_imports(), suppress(Exception):
        import_module("monitor.measures.margins")
    time.sleep(max(0.0, watched_until - time.monotonic()))
    being_written = _open_for_writing()
    reasons = {}
    for path, stamp in stamps.items():
        if path.suffix.lower() in UNFINISHED_SUFFIXES:
            reasons[path] = "as its name marks it as unfinished"
        elif _Stamp.of(path) != stamp or str(path.resolve()) in being_written:
            reasons[path] = BEING_WRITTEN
        elif stamp and stamp.size == 0 and stamp.age < EMPTY_GRACE_SECONDS:
            reasons[path] = "as it is still empty"
    return reasons


def _open_for_writing() -> set[str]:
    """Return the paths that are open for writing.

    That catches a copy that has stalled, if its program runs on this machine and may be looked at.
    """
    return {
        file.path
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
        if getattr(file, "mode", "r") != "r"
    }


def _take(
    context: Context, connection: Connection, path: Path, stamp: _Stamp | None, options: LoadOptions
) -> FileReport:
    """Load one file and put it away, unless it has changed since `stamp`."""
    changing = FileReport(path, Outcome.WAITING, BEING_WRITTEN)
    data = None
    try:
        data = read_bytes(path)
        if _Stamp.of(path) != stamp:
            return changing
        report = load_file(connection, context.settings, path, data, options)
    except Exception as error:
        if is_database_trouble(error):
            raise
        if _Stamp.of(path) != stamp:
            return changing
        reason = str(error) if isinstance(error, MonitorError) else f"{printable_name(path)}: {describe_failure(error)}"
        _record_refusal(connection, path, data, stamp, reason)
        target = free_path(context.refused, path)
        target.with_name(f"{target.name}.reason.txt").write_text(reason + "\n", encoding="utf-8", errors="replace")
        shutil.move(path, target)
        return FileReport(path, Outcome.REFUSED, reason)
    # A file that was replaced meanwhile stays, for the next run.
    if _Stamp.of(path) == stamp:
        today = datetime.now(context.settings.schedule.zone).date()
        shutil.move(path, free_path(context.folder / ARCHIVE / today.isoformat(), path))
    return report


def is_database_trouble(error: Exception) -> bool:
    """Return whether the database is at fault and not the file, which then stays for the next run."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    return isinstance(cause, psycopg.Error) and not isinstance(cause, psycopg.DataError | psycopg.IntegrityError)


def _record_refusal(connection: Connection, path: Path, data: bytes | None, stamp: _Stamp | None, reason: str) -> None:
    digest = None if data is None else hashlib.sha256(data).hexdigest()
    error = reason.encode(errors="replace").decode()
    with connection.begin():
        record_refusal(connection, printable_name(path), digest, error, stamp.changed if stamp else None)


def free_path(folder: Path, path: Path) -> Path:
    """Make `folder`, and return an unused path in it for the file: prices.csv, then prices (2).csv.

    The name still announces its kind, if the file is loaded again.
    """
    folder.mkdir(parents=True, exist_ok=True)
    stem = printable_name(Path(path.stem)).encode()[: LONGEST_NAME_BYTES - len(path.suffix)].decode(errors="ignore")
    numbered = (f"{stem} ({number}){path.suffix}" for number in itertools.count(2))
    names = itertools.chain([stem + path.suffix], numbered)
    return next(folder / name for name in names if not os.path.lexists(folder / name))
