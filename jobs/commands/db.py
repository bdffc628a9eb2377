"""`db`: looking after the database."""

import os
import secrets
from pathlib import Path
from typing import Annotated

import typer

from jobs.commands.common import open_context
from monitor.errors import MonitorError
from monitor.store.analysts import add_analyst as add_role
from monitor.store.backup import back_up
from monitor.store.backup import restore as restore_backup
from monitor.store.context import Context
from monitor.store.database import client_url, driver
from monitor.store.embedded import URL_VARIABLE, EmbeddedServer, uses_embedded_server
from monitor.store.owner import take_over as become_owner
from monitor.store.readiness import known_revisions, stored_revision
from monitor.store.schema import ensure_schema

db = typer.Typer(no_args_is_help=True)


@db.command()
def url(invocation: typer.Context) -> None:
    """Print the database's URL for psql and other tools, without any password."""
    print(client_url(open_context(invocation).engine.url))


@db.command()
def upgrade(invocation: typer.Context) -> None:
    """Bring the schema up to date. Other commands do so too, when they need to."""
    before = ensure_schema(open_context(invocation).server)
    after = known_revisions()[-1]
    if before == after:
        print(f"The schema is up to date, at revision {after}.")
    elif before:
        print(f"Upgraded the schema from revision {before} to {after}.")
    else:
        print(f"Made the schema, at revision {after}.")


@db.command()
def backup(invocation: typer.Context, file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Write everything in the database to one file."""
    context = open_context(invocation)
    with context.server.connect() as connection:
        empty = stored_revision(driver(connection)) is None
    # Not upgraded first: the time to take a backup is before an upgrade.
    counts = back_up(context.engine if empty else context.server, file)
    print(f"Wrote {sum(counts.values()):,} rows to {file}.")


@db.command()
def restore(
    invocation: typer.Context,
    file: Annotated[Path, typer.Argument(help="A file that `db backup` wrote.")],
    replace: Annotated[bool, typer.Option("--replace", help="Discard the data now in the database.")] = False,
) -> None:
    """Load a backup into an empty database."""
    counts = restore_backup(open_context(invocation).server, file, replace)
    print(f"Restored {sum(counts.values()):,} rows from {file}.")


@db.command("add-analyst")
def add_analyst(invocation: typer.Context, name: Annotated[str, typer.Argument(help="The role's name.")]) -> None:
    """Make a role that can only read the schema risk.

    Its password is MONITOR_ANALYST_PASSWORD, or else a random one that is printed once.
    """
    given = os.environ.get("MONITOR_ANALYST_PASSWORD")
    password = given or secrets.token_urlsafe(18)
    with open_context(invocation).engine.begin() as connection:
        add_role(connection, name, password)
    print(f"The role {name} can read the schema risk.")
    if not given:
        print(f"Password: {password}")
    if uses_embedded_server():
        print("The embedded server answers only its owner's account. For colleagues, use a separate server.")


@db.command("take-over")
def take_over(invocation: typer.Context) -> None:
    """Make this folder the one that the database belongs to. The next job applies its settings."""
    context = open_context(invocation)
    with context.engine.begin() as connection:
        become_owner(connection, context.folder, context.settings)
    print(f"The database now belongs to {context.folder}. The next job replaces what other settings made.")


@db.command()
def stop(invocation: typer.Context) -> None:
    """Stop the embedded server. The next command starts it again."""
    if not uses_embedded_server():
        raise MonitorError(f"{URL_VARIABLE} names a separate server, which is not the monitor's to stop.")
    stopped = EmbeddedServer(Context(invocation.find_root().obj).folder).stop()
    print("Stopped the embedded server." if stopped else "The embedded server is not running.")
