"""`update`, `daily` and `schedule`."""

from contextlib import nullcontext
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from jobs.commands.common import date_option, open_context
from jobs.memory import lasting_imports
from monitor.errors import MonitorError

if TYPE_CHECKING:
    from monitor.store.context import Context

Through = Annotated[date | None, date_option("--through", help="Stop at this date. Default: the last trading day.")]


def register(app: typer.Typer) -> None:
    for command in (update, daily, schedule):
        app.command()(command)


def update(
    invocation: typer.Context,
    through: Through = None,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Fit and compute everything again.")] = False,
) -> None:
    """Compute the measures, rankings and backtests that are missing or out of date."""
    from jobs.pool import head_start

    context = open_context(invocation)
    with head_start(context.settings) if rebuild else nullcontext():
        _update(context, through, rebuild)


def _update(context: "Context", through: date | None, rebuild: bool) -> None:
    with lasting_imports():
        from jobs.runs import recorded_run
        from jobs.update import update as run_update

    with recorded_run(context, "update") as run:
        report = run_update(run.connection, context.settings, through, rebuild, run.got_further)
        run.through, run.summary = report.last_day, str(report)
        report.show()
        if report.errors:
            raise MonitorError("\n".join(report.errors))


def daily(invocation: typer.Context, through: Through = None) -> None:
    """Fetch, load inbox/, update, check the alerts, write the bulletin and send the mail. Safe to repeat."""
    with lasting_imports():
        from jobs.daily import run_daily

    if not run_daily(open_context(invocation), through).complete:
        raise typer.Exit(1)


def schedule(invocation: typer.Context) -> None:
    """Run the daily job on its timetable, and retry mail in between, until stopped."""
    from jobs.scheduler import run_scheduler

    run_scheduler(open_context(invocation))
