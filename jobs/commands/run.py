"""`update` and `daily`."""

from typing import Annotated

import typer

from jobs.commands.common import Through, open_context
from jobs.daily import run_daily
from jobs.runs import recorded_run
from jobs.update import update as run_update
from monitor.errors import MonitorError


def update(
    invocation: typer.Context,
    through: Through = None,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Fit and compute everything again.")] = False,
) -> None:
    context = open_context(invocation)
    with recorded_run(context, "update") as run:
        report = run_update(run.connection, context.settings, through, rebuild, run.got_further)
        run.through = report.last_day
        run.summary = str(report)
        report.show()
        if report.errors:
            raise MonitorError("\n".join(report.errors))


def daily(
    invocation: typer.Context,
    through: Through = None,
    repeat: Annotated[
        bool, typer.Option("--repeat", help="Fetch only what no source has answered since the job was last due.")
    ] = False,
) -> None:
    if not run_daily(open_context(invocation), through, repeat).complete:
        raise typer.Exit(1)
