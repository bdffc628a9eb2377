"""`monitor fetch`."""

from datetime import date
from typing import Annotated

import typer

from jobs.commands.common import date_option, open_context
from jobs.console import warn
from jobs.fetch import check_sources, choose_sources, fetch_sources
from jobs.runs import recorded_run


def fetch(
    invocation: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Default: all the sources.")] = None,
    since: Annotated[date | None, date_option("--since", help="Also ask again for everything from this date.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Try each source once, and store nothing.")] = False,
) -> None:
    context = open_context(invocation)
    sources = choose_sources(context.settings, names or ())
    if since and since > context.settings.schedule.today():
        raise typer.BadParameter(f"{since} is in the future", param_hint="--since")
    if check:
        complete = True
        for works, line in check_sources(context, sources):
            (print if works else warn)(line)
            complete &= works
    else:
        with recorded_run(context, "fetch") as run:
            report = fetch_sources(context, run, sources, since)
        complete = report.complete
        for failure in report.failures:
            warn(failure)
    if not complete:
        raise typer.Exit(1)
