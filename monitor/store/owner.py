"""The folder that a database belongs to. Another folder's settings would replace its figures and end its alerts."""

import hashlib
import json
import secrets
import socket
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection, Row, delete, insert, select, text, update

from monitor.errors import MonitorError
from monitor.files.atomic import write_atomically
from monitor.settings import Settings
from monitor.store.embedded import uses_embedded_server
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.tables.results import owner

# A random word in this file lets a folder be known after a move, or from another machine.
MARK_FILE = ".monitor-id"
_THIS_DATABASE = text("SELECT datname || ':' || oid FROM pg_database WHERE datname = current_database()")


def require_ownership(connection: Connection, folder: Path, settings: Settings) -> None:
    """Refuse a second folder, unless its settings are the same. A database that has no folder becomes this one's."""
    lock_for_transaction(connection, Lock.OWNER)
    known = _read_owner(connection)
    if known is None or uses_embedded_server() or _is_same_folder(known, folder):
        take_over(connection, folder, settings)
    elif known.settings != _digest(settings):
        raise MonitorError(
            f"This database belongs to the folder {known.folder} on {known.machine}, which has other settings. A job "
            "from here would replace its figures, and end or misdirect its alerts, so none was run. Give this folder a "
            "database of its own, or run `monitor db take-over` to make it the owner."
        )
    elif known.machine == socket.gethostname() and not any(Path(known.folder).glob("*.toml")):
        # It was moved without its hidden files.
        take_over(connection, folder, settings)


def take_over(connection: Connection, folder: Path, settings: Settings) -> None:
    """Record a folder, with its settings, as the database's owner, and mark it if it has no mark yet."""
    mark = _mark(folder)
    if not mark:
        mark = secrets.token_hex(16)
        # A folder that can't be written to is still known by its path.
        with suppress(OSError):
            write_atomically(folder / MARK_FILE, mark.encode())
    where = {"database": connection.scalar(_THIS_DATABASE), "folder": _path(folder), "machine": socket.gethostname()}
    known = _read_owner(connection)
    row = {**where, "mark": mark, "settings": _digest(settings), "scheduled": bool(known and known.scheduled)}
    if known is None or known._asdict() != row:
        forget_owner(connection)
        connection.execute(insert(owner).values(row))


def forget_owner(connection: Connection) -> None:
    connection.execute(delete(owner))


def note_scheduler(connection: Connection) -> None:
    """Record that `monitor schedule` has run on this database."""
    connection.execute(update(owner).filter_by(scheduled=False).values(scheduled=True))


def is_scheduled(connection: Connection) -> bool:
    """Say whether `monitor schedule` has ever run on this database."""
    known = _read_owner(connection)
    return bool(known and known.scheduled)


def _read_owner(connection: Connection) -> Row | None:
    return connection.execute(select(owner).filter_by(database=connection.scalar(_THIS_DATABASE))).first()


def _is_same_folder(known: Row, folder: Path) -> bool:
    """Say whether a folder is the recorded owner, perhaps moved or seen from another machine, and not a copy."""
    if known.folder == _path(folder):
        return known.machine == socket.gethostname() or known.mark == _mark(folder)
    # A copy has the mark too, but then the original is still in its place.
    original = Path(known.folder)
    return known.mark == _mark(folder) and (_mark(original) != known.mark or original.samefile(folder))


def _path(folder: Path) -> str:
    return str(folder.resolve()).encode(errors="replace").decode()


def _mark(folder: Path) -> str | None:
    try:
        return (folder / MARK_FILE).read_text(errors="replace").strip()
    except OSError:
        return None


def _digest(settings: Settings) -> str:
    """Hash the settings that decide the figures, the alerts and who is told of them."""
    alerting = settings.model_dump(mode="json", include={"alerts", "email", "teams", "indicators"})
    alerting["default_rules"] = settings.system.default_rules
    return hashlib.sha256(json.dumps([settings.behind_figures(), alerting], sort_keys=True).encode()).hexdigest()
