"""Backups: a zip of every table in COPY format, with the schema's revision.

Unlike pg_dump's, they need no client programs, and go between any two supported versions of PostgreSQL.
"""

import json
import os
import tempfile
import zipfile
import zlib
from graphlib import TopologicalSorter
from pathlib import Path
from typing import IO, Any

from psycopg import sql
from sqlalchemy import Connection, Engine, inspect, text

from monitor.errors import MonitorError
from monitor.store.analysts import grant_reading, read_analysts
from monitor.store.database import consistent_reading, driver
from monitor.store.ddl import run_sql
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.owner import forget_owner
from monitor.store.readiness import stored_revision
from monitor.store.schema import check_known, migrate
from monitor.store.tables.results import figures_table

FORMAT = 1
_MANIFEST = "manifest.json"
_BLOCK_BYTES = 1 << 20
# A command on an empty database fills these, so they don't make it "in use".
_BOOKKEEPING = {"catalog", "progress", "runs", "changes"}
_LEFT_OUT = {"alembic_version", "owner"}


def back_up(engine: Engine, path: Path) -> dict[str, int]:
    """Write one consistent snapshot, and give each table's count of rows. Jobs may run meanwhile."""
    if not path.parent.is_dir():
        raise MonitorError(f"Can't write {path}: there is no folder {path.parent}.")
    counts = {}
    with (
        consistent_reading(engine) as connection,
        tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as scratch,
    ):
        draft = Path(scratch, "backup")
        draft.touch(mode=0o600)
        tables = _tables(connection)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for table, columns in tables.items():
                with archive.open(table, "w", force_zip64=True) as member:
                    counts[table] = _copy_out(connection, _copy(table, columns, "TO STDOUT"), member)
            revision = stored_revision(driver(connection))
            manifest = {"format": FORMAT, "revision": revision, "tables": tables, "rows": counts}
            archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    return counts


def restore(engine: Engine, path: Path, replace: bool = False) -> dict[str, int]:
    """Load a backup, all or nothing, upgrade it to the current schema, and return each table's count of rows."""
    try:
        with zipfile.ZipFile(path) as archive, engine.begin() as connection:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != FORMAT:
                raise MonitorError(f"{path} is in a newer backup format than this program reads.")
            check_known(manifest["revision"], str(path))
            analysts = read_analysts(connection)
            _prepare(connection, manifest, replace)
            for table in _tables(connection):
                if table.startswith("figures_") and table not in manifest["tables"]:
                    continue
                with archive.open(table) as member, driver(connection).cursor() as cursor:
                    if table == "changes":
                        # Only the backup's own notes count, not those that restoring the inputs left.
                        cursor.execute("TRUNCATE store.changes")
                    with cursor.copy(_copy(table, manifest["tables"][table], "FROM STDIN")) as copy:
                        while block := member.read(_BLOCK_BYTES):
                            copy.write(block)
            _advance_identities(connection)
            migrate(connection)
            forget_owner(connection)
            for name in analysts:
                grant_reading(connection, name)
            run_sql(connection, "; ".join(f"ANALYZE {_name(table)}" for table in _tables(connection)))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise MonitorError(f"{path} is not a whole monitor backup ({error}). Nothing was changed.") from None
    return manifest["rows"]


def _prepare(connection: Connection, manifest: dict[str, Any], replace: bool) -> None:
    """Leave empty tables at the backup's revision, with one for each of its families, installed or not."""
    revision = manifest["revision"]
    for lock in (Lock.JOB, Lock.LOAD):
        lock_for_transaction(connection, lock)
    found = stored_revision(driver(connection))
    check_known(found)
    used = (name for name in _tables(connection) if name not in _BOOKKEEPING)
    if not replace and any(connection.scalar(text(f"SELECT EXISTS (SELECT FROM {_name(name)})")) for name in used):
        raise MonitorError("The database already holds data. Restore into an empty one, or add --replace to lose it.")
    if found is not None and found > revision:
        run_sql(connection, "DROP SCHEMA risk, store CASCADE")
    migrate(connection, revision)
    for table in manifest["tables"]:
        if table.startswith("figures_"):
            figures_table(table.removeprefix("figures_")).create(connection, checkfirst=True)
    run_sql(connection, f"TRUNCATE {', '.join(map(_name, _tables(connection)))} RESTART IDENTITY")


def _tables(connection: Connection) -> dict[str, list[str]]:
    """Return the columns of each table, in an order to restore them in: `entities` first, and `changes` last."""
    inspector = inspect(connection)
    keys = inspector.get_multi_foreign_keys("store")
    columns = inspector.get_multi_columns("store")
    graph = {name: {key["referred_table"] for key in keys[schema, name]} - {name} for schema, name in sorted(keys)}
    order = sorted(TopologicalSorter(graph).static_order(), key=lambda name: (name != "entities", name == "changes"))
    return {name: [column["name"] for column in columns["store", name]] for name in order if name not in _LEFT_OUT}


def _name(table: str) -> str:
    return sql.Identifier("store", table).as_string()


def _copy(table: str, columns: list[str], direction: str) -> bytes:
    names = sql.SQL(", ").join(map(sql.Identifier, columns)).as_string()
    return f"COPY {_name(table)} ({names}) {direction}".encode()


def _copy_out(connection: Connection, statement: bytes, member: IO[bytes]) -> int:
    """Write the rows of a COPY to a member of the zip, and return their count."""
    with driver(connection).cursor() as cursor:
        # The server sends a row at a time, and compressing each on its own is slow.
        pending = bytearray()
        with cursor.copy(statement) as copy:
            for row in copy:
                pending += row
                if len(pending) >= _BLOCK_BYTES:
                    member.write(pending)
                    pending.clear()
        member.write(pending)
        return cursor.rowcount


def _advance_identities(connection: Connection) -> None:
    """Make each generated id go on after the highest that was restored."""
    identities = text("""SELECT table_name, column_name FROM information_schema.columns
                         WHERE table_schema = 'store' AND is_identity = 'YES'""")
    for table, column in connection.execute(identities).all():
        highest = f"SELECT max({sql.Identifier(column).as_string()}) FROM {_name(table)}"
        advance = text(f"SELECT setval(pg_get_serial_sequence(:table, :column), ({highest}))")
        connection.execute(advance, {"table": _name(table), "column": column})
