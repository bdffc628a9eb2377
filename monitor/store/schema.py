"""Bringing a database to the schema that this code expects."""

from sqlalchemy import Connection, Engine, text

from monitor.errors import MonitorError
from monitor.files.bundled import MIGRATIONS
from monitor.store.database import driver
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.readiness import is_up_to_date, known_revisions, register_stored_measures, stored_revision


def check_known(revision: str | None, what: str = "The database") -> None:
    """Refuse a revision that this program does not have. `what` names the database or the backup that is at it."""
    if revision is not None and revision not in known_revisions():
        raise MonitorError(
            f"{what} is newer than this program: its schema is at revision {revision}, and the program knows "
            f"those up to {known_revisions()[-1]}. Install a newer release. Nothing was changed."
        )


def migrate(connection: Connection, revision: str = "head") -> None:
    """Run the migrations inside the caller's transaction."""
    # Importing Alembic would add over a tenth to `status`, and few commands have anything to migrate.
    from alembic import command  # noqa: PLC0415
    from alembic.config import Config  # noqa: PLC0415

    lock_for_transaction(connection, Lock.SCHEMA)
    encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding != "UTF8" and stored_revision(driver(connection)) is None:
        raise MonitorError(
            f"The database's encoding is {encoding}, and the monitor needs UTF8. Make one with "
            "CREATE DATABASE monitor ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0. Nothing was changed."
        )
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


def ensure_schema(engine: Engine) -> str | None:
    """Create or upgrade the schema, all or nothing, and return the revision that was found."""
    with engine.begin() as connection:
        revision = stored_revision(driver(connection))
        check_known(revision)
        if not is_up_to_date(driver(connection)):
            migrate(connection)
        register_stored_measures(driver(connection))
    return revision
