"""`schedule`."""

import typer

from jobs.commands.common import open_context
from jobs.scheduler import run_scheduler


def schedule(invocation: typer.Context) -> None:
    run_scheduler(open_context(invocation))
