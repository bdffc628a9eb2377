"""`alerts list`, `silence` and `ack`."""

import getpass
from datetime import date
from typing import Annotated

import typer

from jobs.commands.common import AsCsv, date_option, open_context, print_table
from monitor.alerts import queries
from monitor.errors import MonitorError
from monitor.store.lookups import read_directory


def list_alerts(
    invocation: typer.Context,
    everything: Annotated[bool, typer.Option("--all", help="Include those that have resolved.")] = False,
    as_csv: AsCsv = False,
) -> None:
    with open_context(invocation).engine.connect() as connection:
        print_table(*queries.list_alerts(connection, everything), as_csv=as_csv)


def silence(
    invocation: typer.Context,
    rule: Annotated[str | None, typer.Option(help="A rule's name. Default: all rules.")] = None,
    entity: Annotated[str | None, typer.Option(help="An entity's code, alias or name. Default: all entities.")] = None,
    until: Annotated[date | None, date_option("--until", help="The last trading day to mute.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the record.")] = None,
    show: Annotated[bool, typer.Option("--list", help="Show the silences in force instead.")] = False,
    lift: Annotated[int | None, typer.Option(metavar="ID", help="End this silence instead.")] = None,
) -> None:
    context = open_context(invocation)
    with context.engine.begin() as connection:
        checked = queries.checked_through(connection)
        if show:
            columns = ["id", "rule", "entity", "until", "reason", "created_by"]
            rows = queries.read_silences(connection, checked)
            print_table(columns, [[getattr(row, name) for name in columns] for row in rows])
        elif lift is not None:
            if not queries.lift_silence(connection, lift):
                raise MonitorError(f"There is no silence {lift}. `monitor alerts silence --list` shows them.")
            print(f"Lifted silence {lift}.")
        elif until is None:
            raise MonitorError("A silence needs an end: give --until DATE.")
        elif checked and until < checked:
            raise MonitorError(f"--until {until} is already past: alerts have been checked through {checked}.")
        else:
            rule = _find_rule([each.name for each in context.settings.rules], rule) if rule else None
            entity = read_directory(connection).require(entity) if entity else None
            number = queries.add_silence(
                connection, rule=rule, entity=entity, until=until, reason=reason, created_by=_user()
            )
            print(f"Silence {number} mutes {rule or 'every rule'} for {entity or 'every entity'} through {until}.")


def ack(
    invocation: typer.Context,
    ids: Annotated[list[int], typer.Argument(metavar="ID...", help="From `alerts list`, or `status`.")],
    note: Annotated[str | None, typer.Option(help="What is being done about it.")] = None,
    by: Annotated[str | None, typer.Option(help="Who acknowledges. Default: your user name.")] = None,
    problem: Annotated[bool, typer.Option("--problem", help="The IDs are of problems that `status` shows.")] = False,
) -> None:
    with open_context(invocation).engine.begin() as connection:
        if problem and (missing := set(ids) - queries.acknowledge_problems(connection, ids)):
            raise MonitorError(f"There is no open problem {min(missing)}. `monitor status` shows them.")
        if not problem and (missing := set(ids) - queries.acknowledge_alerts(connection, ids, by or _user(), note)):
            raise MonitorError(f"There is no alert {min(missing)}. `monitor alerts list` shows them.")
    print(f"Acknowledged {', '.join(map(str, ids))}.")


def _find_rule(names: list[str], wanted: str) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise MonitorError(f"There is no rule {wanted!r}. The rules are: {'; '.join(names)}.")


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unknown"
