"""`monitor entities list`, `exit` and `join`."""

from dataclasses import astuple, fields
from datetime import date
from typing import Annotated

import typer

from jobs.commands.common import WHAT_FOLLOWS, AsCsv, date_option, open_context, print_table
from monitor.errors import MonitorError
from monitor.ingest import firm_events
from monitor.ingest.roster import RosterRow, read_roster
from monitor.inputs.entities import ExitReason
from monitor.text.words import counted

entities = typer.Typer(no_args_is_help=True)

Undo = Annotated[bool, typer.Option("--undo", help="Take it back.")]


@entities.command("list")
def list_(
    invocation: typer.Context,
    gone: Annotated[bool, typer.Option("--gone", help="Only those that stopped trading with no exit date.")] = False,
    as_csv: AsCsv = False,
) -> None:
    """List the firms, with their first and last prices, their exits, and the likely new code of any that stopped."""
    with open_context(invocation).engine.connect() as connection:
        rows = read_roster(connection, gone)
    if rows or as_csv:
        print_table([field.name for field in fields(RosterRow)], map(astuple, rows), as_csv)
    else:
        print("No firm has stopped trading without an exit date." if gone else "No firms are loaded.")


@entities.command("exit")
def exit_(
    invocation: typer.Context,
    name: Annotated[str, typer.Argument(metavar="CODE", help="A firm's code, alias or name.")],
    day: Annotated[date | None, date_option("--date", help="Its last day. Default: that of its last price.")] = None,
    reason: Annotated[ExitReason | None, typer.Option(case_sensitive=False, help="Why it left.")] = None,
    successor: Annotated[str | None, typer.Option(metavar="CODE", help="The firm that took it over.")] = None,
    undo: Undo = False,
) -> None:
    """Record that a firm failed, was taken over or was delisted. Its history stays."""
    context = open_context(invocation)
    if undo:
        print(f"{firm_events.undo_exit(context.engine, context.settings, name)} has no exit date any more.")
    elif reason is None:
        raise MonitorError("Say why it left, with --reason failed, acquired or delisted.")
    else:
        code, day = firm_events.record_exit(context.engine, context.settings, name, day, reason, successor)
        print(f"{code} left after {day}: {reason}.")
    print(WHAT_FOLLOWS)


@entities.command()
def join(
    invocation: typer.Context,
    new: Annotated[str, typer.Argument(metavar="NEW", help="The firm's new code, which becomes an alias.")],
    old: Annotated[str, typer.Option("--into", metavar="OLD", help="Its old code, which it keeps.")],
    undo: Undo = False,
) -> None:
    """Make two codes one firm with one history."""
    context = open_context(invocation)
    if undo:
        parted = firm_events.undo_join(context.engine, context.settings, new, old)
        print(f"{parted.new} and {parted.old} are two firms again.")
    else:
        joined = firm_events.join(context.engine, context.settings, new, old)
        print(f"{joined.old} now has the history of {joined.new} too, from {joined.since}. {joined.new} is its alias.")
        if joined.displaced:
            print(
                f"Both had a value on the same day {counted(joined.displaced, 'time')}. Those of {joined.new} are used."
            )
    print(WHAT_FOLLOWS)
