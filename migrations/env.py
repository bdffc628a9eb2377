"""Runs the revisions in one transaction, then makes the views that follow the catalog of measures."""

from pathlib import Path

from alembic import context
from sqlalchemy import Connection, text

from monitor.store.catalog import install_catalog
from monitor.store.database import connect, database_url
from monitor.store.tables import metadata


def _in_store(name: str | None, kind: str, _parents: object) -> bool:
    if kind == "table":
        return not str(name).startswith("figures_")
    return kind != "schema" or name == "store"


def run(connection: Connection) -> None:
    connection.execute(text("CREATE SCHEMA IF NOT EXISTS store"))
    context.configure(
        connection=connection,
        target_metadata=metadata,
        version_table_schema="store",
        include_schemas=True,
        include_name=_in_store,
    )
    context.run_migrations()
    if context.get_context().get_current_revision() == context.get_head_revision():
        install_catalog(connection)


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with connect(database_url(Path.cwd())).begin() as opened:
        run(opened)
