"""Bringing a database to the schema that this code expects."""

from sqlalchemy import Connection, Engine, text

from monitor.errors import MonitorError
from monitor.resources import MIGRATIONS
from monitor.store.catalog import catalog_is_current, register_stored_measures
from monitor.store.locks import Lock, lock_for_transaction


def known_revisions() -> list[str]:
    """Oldest first. A revision's file is named after it, which spares every command the import of Alembic."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    """The database's revision, or None if it is empty."""
    if connection.scalar(text("SELECT to_regclass('store.alembic_version')")) is None:
        return None
    return connection.scalar(text("SELECT version_num FROM store.alembic_version"))


def check_known(revision: str | None, what: str = "The database") -> None:
    if revision is not None and revision not in known_revisions():
        raise MonitorError(
            f"{what} is newer than this program: its schema is at revision {revision}, and the program knows "
            f"those up to {known_revisions()[-1]}. Install a newer release. Nothing was changed."
        )


def migrate(connection: Connection, revision: str = "head") -> None:
    """Run the migrations inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    lock_for_transaction(connection, Lock.SCHEMA)
    encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding != "UTF8" and stored_revision(connection) is None:
        raise MonitorError(
            f"The database's encoding is {encoding}, and the monitor needs UTF8. Make one with "
            "CREATE DATABASE monitor ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0. Nothing was changed."
        )
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


def ensure_schema(engine: Engine) -> str | None:
    """Create or upgrade the schema, all or nothing. Gives the revision that was found."""
    with engine.begin() as connection:
        revision = stored_revision(connection)
        check_known(revision)
        if revision != known_revisions()[-1] or not catalog_is_current(connection):
            migrate(connection)
        register_stored_measures(connection)
    return revision
