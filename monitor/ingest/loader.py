"""Loads files into the store, each in a transaction of its own."""

import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from sqlalchemy import Connection, Engine

from monitor.errors import MonitorError
from monitor.ingest import queries
from monitor.ingest.checks.refresh import refresh_issues
from monitor.ingest.folders import folder_entries, loading_rank
from monitor.ingest.reading.files import TABLE_SUFFIXES, read_bytes
from monitor.ingest.reading.reader import UnknownKindError, read_contents
from monitor.ingest.reading.table import Table
from monitor.ingest.report import Counts, FileReport, Outcome
from monitor.ingest.storing.balance_sheets import store_balance_sheets
from monitor.ingest.storing.change import Change
from monitor.ingest.storing.dated import store_dated
from monitor.ingest.storing.entities import store_entities
from monitor.ingest.storing.interventions_and_events import store_events, store_interventions
from monitor.input_kinds import DATED_KINDS, Kind, kind_from_name
from monitor.load_options import LoadOptions
from monitor.settings import Settings

_STORE_RECORDS = {
    Kind.ENTITIES: store_entities,
    Kind.BALANCE_SHEETS: store_balance_sheets,
    Kind.INTERVENTIONS: store_interventions,
    Kind.EVENTS: store_events,
}


def load_paths(
    engine: Engine,
    settings: Settings,
    paths: Iterable[Path | str],
    options: LoadOptions | Callable[[Path], LoadOptions] | None = None,
    *,
    dry_run: bool = False,
    on_file: Callable[[FileReport], None] = lambda report: None,
) -> list[FileReport]:
    """Loads files and folders in dependency order. A refused file is reported, and doesn't stop the others.

    `options` holds for all files, or is a function that gives each file's. A dry run does the same work and
    takes it back.
    """
    options_for = options if callable(options) else lambda path: options or LoadOptions()
    files = [(path, named, options_for(path)) for path, named in _expand(map(Path, paths))]
    if len(files) > 1:
        files.sort(key=lambda file: loading_rank(file[0], file[2].kind))
    reports = []
    with engine.connect() as connection:
        if dry_run:
            connection.begin()
        for path, named, own_options in files:
            reports.append(_try_to_load(connection, settings, path, named, own_options))
            on_file(reports[-1])
        connection.rollback()
    return reports


def load_file(connection: Connection, settings: Settings, path: Path, data: bytes, options: LoadOptions) -> FileReport:
    """Loads a file's bytes, all or nothing. Commits, unless the connection is already in a transaction."""
    name = printable_name(path)
    contents = read_contents(data, name, options)
    with connection.begin_nested() if connection.in_transaction() else connection.begin():
        change = Change(connection, settings)
        queries.start_load(change, name, hashlib.sha256(data).hexdigest())
        counts = {
            kind: _store(change, kind, list(tables))
            for kind, tables in itertools.groupby(contents.tables, key=lambda table: table.kind)
        }
        queries.save_revisions(change)
        refresh_issues(change)
        notes = contents.notes + change.notes
        if not any(len(table.frame) for table in contents.tables):
            notes.append("The file has a header and no values.")
        report = FileReport(path, Outcome.LOADED, None, counts, notes, contents.skipped, change.issues)
        queries.finish_load(change, report.summary())
    return report


def printable_name(path: Path) -> str:
    """A file's name may hold bytes that are not text."""
    return path.name.encode(errors="replace").decode()


def _expand(paths: Iterable[Path]) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether the user named it or only its folder."""
    for path in paths:
        if not path.is_dir():
            yield path, True
        elif entries := folder_entries(path):
            yield from ((entry, False) for entry in entries)
        else:
            yield path, False


def _try_to_load(
    connection: Connection, settings: Settings, path: Path, named: bool, options: LoadOptions
) -> FileReport:
    if not named and (reason := _reason_to_skip(path, options)):
        return FileReport(path, Outcome.SKIPPED, reason)
    try:
        return load_file(connection, settings, path, read_bytes(path), options)
    except MonitorError as error:
        if isinstance(error, UnknownKindError) and not named:
            return FileReport(path, Outcome.SKIPPED, "as its name starts with no kind of input")
        return FileReport(path, Outcome.REFUSED, str(error))


def _reason_to_skip(path: Path, options: LoadOptions) -> str | None:
    if path.is_dir():
        return "as it is a folder within a folder" if folder_entries(path) else "as it is an empty folder"
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return "as it is not a CSV file or a workbook"
    announced = kind_from_name(path.name)
    if options.kind and announced not in (None, options.kind):
        return f"as its name says {announced}, not {options.kind}"
    return None


def _store(change: Change, kind: Kind, tables: list[Table]) -> Counts:
    if kind in DATED_KINDS:
        return store_dated(change, tables)
    return sum((_STORE_RECORDS[kind](change, table) for table in tables), Counts())
